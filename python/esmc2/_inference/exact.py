"""From an approximate posterior to the exact one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.doubts import with_doubts
from esmc2._inference.filters import FilterChoice
from esmc2._inference.impossible import non_finite_note, skipped_notes, stop_unless_skippable
from esmc2._inference.keys import Key, Purpose
from esmc2._inference.posterior import Posterior
from esmc2._inference.relaunch import likelihood_variance, relaunch
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.smc2 import AIMED_VARIANCE, HIGHEST_VARIANCE, Checkpoint
from esmc2._inference.tempering import MOST_STAGES
from esmc2._model.base import Problem

PILOT_FILTERS, FEWEST_PARTICLES = 32, 128
MOST_THETAS = 2000


def run_exact(
    start: Posterior, n_theta: int | None, n_x: int | None, max_n_x: int, seed: int
) -> Posterior:
    settings = Smc2Settings(
        min(len(start.theta), MOST_THETAS) if n_theta is None else n_theta,
        # The draws are independent to begin with, so few stages and moves are needed.
        moves=6,
        temper_threshold=0.25,
        max_n_x=max_n_x,
        on_impossible=getattr(start.request.settings, "on_impossible", "skip"),
    )
    request = replace(start.request, method="exact", settings=settings, seed=seed)
    key = (seed, Purpose.EXACT)
    inner = FilterChoice("bootstrap", n_x or 2 * FEWEST_PARTICLES, precision=start.inner.precision)
    filters = FilterBank(request.problem, inner, request.threads)
    old = Cloud.weighted(start.theta, start.weights)
    skipped = _skip_impossible(filters, old, settings.on_impossible, key)
    filters, variance = _sized(filters, old, settings.max_n_x if n_x is None else None, key)
    filters.inner.check_memory(
        filters.compiled,
        3 * settings.n_theta,
        f"n_theta={settings.n_theta} with n_x={filters.inner.n_x}",
    )
    cloud, info = relaunch(filters, old, settings, len(filters.timeline), key)

    notes = skipped_notes(filters.timeline, skipped)
    if variance > 2 * HIGHEST_VARIANCE or info.rejuvenations > MOST_STAGES:
        notes.append(
            f"With {filters.inner.n_x} particles the log-likelihood's sd is still {np.sqrt(variance):.1f}, so the "
            "exact posterior is poorly sampled. Raise max_n_x, fit a shorter stretch, or allow more overdispersion."
        )
    if filters.non_finite:
        notes.append(non_finite_note(filters.non_finite))
    diagnostics = {
        "n_x": filters.inner.n_x,
        "likelihood_sd": np.sqrt(variance),
        "ess": cloud.ess,
        "rejuvenations": info.rejuvenations,
        "moves": info.moves,
        "acceptance": info.accepted / info.moves if info.moves else np.nan,
    }
    final = Checkpoint(
        cloud,
        filters.batch.read_ensembles(),
        filters.inner,
        (),
        info.log_predictive,
        filters.non_finite,
    )
    posterior = Posterior(
        replace(request, inner=filters.inner),
        Problem(filters.model, filters.timeline),
        filters.inner,
        cloud.theta,
        cloud.weights,
        pd.DataFrame([diagnostics]),
        tuple(notes),
        info.log_predictive,
        checkpoints=(final,),
    )
    return with_doubts(posterior)


def _skip_impossible(filters: FilterBank, old: Cloud, rule: str, key: Key) -> list[int]:
    """What is impossible for an EnKF may not be for the model, nor the other way round."""
    filters.start(old.theta[core.stratified_resample(old.weights, key, PILOT_FILTERS)], key)
    skipped: list[int] = []
    for step in range(len(filters.timeline)):
        if (filters.advance(step, (*key, Purpose.ADVANCE, step)) == -np.inf).all():
            stop_unless_skippable(filters.timeline, step, skipped, rule, filters.non_finite)
            skipped.append(step)
    filters.skip(skipped)
    return skipped


def _sized(filters: FilterBank, old: Cloud, most: int | None, key: Key) -> tuple[FilterBank, float]:
    """The variance falls as one over the number of particles, and faster while they are too few."""
    while True:
        n_x = filters.inner.n_x
        variance = likelihood_variance(
            filters, old, len(filters.timeline), (*key, Purpose.NOISE, n_x)
        )
        if most is None:
            return filters, variance
        wanted = int(
            np.clip(n_x * min(variance / AIMED_VARIANCE, 3), min(FEWEST_PARTICLES, most), most)
        )
        filters = filters.with_filter(replace(filters.inner, n_x=wanted))
        if variance <= 3 * AIMED_VARIANCE or n_x >= most:
            return filters, variance * n_x / wanted
