"""Drives the outer loop through a series, and says how it went."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.progress import with_progress
from esmc2._base.types import Floats
from esmc2._data.timeline import Timeline
from esmc2._inference.bank import FilterBank
from esmc2._inference.impossible import non_finite_note, skipped_notes
from esmc2._inference.posterior import Posterior, Request
from esmc2._inference.smc2 import Checkpoint, Smc2
from esmc2._inference.tempering import MOST_STAGES, StepInfo
from esmc2._model.base import Problem

FEW_DISTINCT = 0.05


def run_smc2(request: Request, earlier: Sequence[Checkpoint] = ()) -> Posterior:
    """`earlier` are checkpoints of this same request, in order. It goes on from the last."""
    timeline, start = request.problem.timeline, earlier[-1] if earlier else None
    sampler = _sampler(request, start)
    # Later data may change the steps after `settled`, so an update must be able to return there.
    fallback = [c for c in earlier if len(c.steps) <= timeline.settled][-1:]
    for step in with_progress(range(len(sampler.steps), len(timeline)), request.progress, "period"):
        if step == timeline.settled > 0:
            fallback = [sampler.checkpoint()]
        sampler.assimilate()
    return _posterior(request, sampler, fallback if timeline.settled < len(timeline) else [])


def _sampler(request: Request, start: Checkpoint | None) -> Smc2:
    filters = FilterBank(request.problem, start.inner if start else request.inner, request.threads)
    n_theta = request.settings.n_theta
    largest = replace(request.inner, n_x=max(request.inner.n_x, request.settings.max_n_x or 0))
    # The particles' ensembles, their proposals, and the copies that the result keeps.
    largest.check_memory(
        filters.compiled,
        (8 if request.settings.window else 4) * n_theta,
        f"n_theta={n_theta} with n_x={largest.n_x}",
    )
    return Smc2(filters, request.settings, request.seed, _least_values(request), start)


def _least_values(request: Request) -> Floats:
    priors, timeline = request.problem.model.priors, request.problem.timeline
    known, least = request.model.least_values(timeline), np.empty((len(timeline), len(priors)))
    for column, name in zip(least.T, priors, strict=True):
        column[:] = known.get(name, -np.inf)
    return least


def _posterior(request: Request, sampler: Smc2, fallback: Sequence[Checkpoint]) -> Posterior:
    filters, steps = sampler.filters, sampler.steps
    return Posterior(
        request=request,
        problem=Problem(filters.model, filters.timeline),
        inner=filters.inner,
        theta=sampler.cloud.theta,
        weights=sampler.cloud.weights,
        diagnostics=_diagnostics(steps, filters.timeline),
        notes=tuple(_notes(sampler)),
        log_evidence=sampler.log_evidence,
        history=np.array([step.summary for step in steps]),
        checkpoints=(*fallback, sampler.checkpoint()),
    )


def _diagnostics(steps: list[StepInfo], timeline: Timeline) -> pd.DataFrame:
    columns = {
        "time": timeline.index[: len(steps)],
        "ess": [step.ess for step in steps],
        "rejuvenations": [step.rejuvenations for step in steps],
        "moves": [step.moves for step in steps],
        "acceptance": [step.accepted / step.moves if step.moves else np.nan for step in steps],
        "distinct": [step.distinct or np.nan for step in steps],
        "log_predictive": [step.log_predictive for step in steps],
        "n_x": [step.n_x for step in steps],
        "skipped": [step.skipped for step in steps],
    }
    return pd.DataFrame(columns)


def _notes(sampler: Smc2) -> list[str]:
    timeline = sampler.filters.timeline
    notes = skipped_notes(timeline, sampler.skipped)
    few = FEW_DISTINCT * len(sampler.cloud) if sampler.space.priors else 0
    if collapsed := [
        t
        for t, s in enumerate(sampler.steps)
        if 0 < s.distinct < few or s.rejuvenations > MOST_STAGES
    ]:
        notes.append(
            f"The θ-particles collapsed onto a few values on {timeline.describe_all(collapsed)}, so "
            "the posterior may be too narrow. Check the counts there; allow more overdispersion; "
            "or raise n_x or moves."
        )
    if sampler.filters.non_finite:
        notes.append(non_finite_note(sampler.filters.non_finite))
    return notes
