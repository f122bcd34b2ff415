"""The sampler of `Smc2`, where the observations that come in one after another are whole series."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.progress import with_progress
from esmc2._base.types import Bools, Floats, Ints
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.space import Space
from esmc2._inference.tempering import StepInfo, Tempering
from esmc2._learning.panel import Series, log_likelihoods

_GROWTH = 0.25
"""Each batch adds this share to the series that are in."""
_NOISE_RUNS, _MOST_NOISE = 24, 1.3
"""The second is the sd of the summed log-likelihood at which moves still succeed."""


class _NoneKept:
    """A series is filtered to its end at once, so no particle carries an ensemble."""

    def resample(self, ancestors: Ints) -> None: ...

    def accept(self, accepted: Bools) -> None: ...


@dataclass(frozen=True)
class SharedTarget:
    space: Space
    earlier: Sequence[Series]
    batch: Sequence[Series]
    power: float
    filters = _NoneKept()
    changes_over_time = False

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        allowed, n = log_prior > -np.inf, len(self.earlier)
        past, pending = np.full(len(theta), -np.inf), np.zeros(len(theta))
        if allowed.any():
            each = self.power * log_likelihoods([*self.earlier, *self.batch], theta[allowed], key)
            past[allowed], pending[allowed] = each[:n].sum(axis=0), each[n:].sum(axis=0)
        possible = np.isfinite(past + pending)
        return np.where(possible, past, -np.inf), np.where(possible, pending, 0)


def sample_shared(
    series: Sequence[Series],
    space: Space,
    settings: Smc2Settings,
    power: float,
    seed: int,
    progress: bool | None,
) -> Cloud:
    """From the prior times the likelihood to this power. The series should be in random order."""
    cloud = Cloud.equally_weighted(space.sample(settings.n_theta, generator((seed, Purpose.PRIOR))))
    edges = [0]
    while edges[-1] < len(series):
        edges.append(min(edges[-1] + 1 + int(_GROWTH * edges[-1]), len(series)))
    batches = list(itertools.pairwise(edges))
    for step in with_progress(range(len(batches)), progress, "batch"):
        first, stop = batches[step]
        target = SharedTarget(space, series[:first], series[first:stop], power)
        new = log_likelihoods(target.batch, cloud.theta, (seed, Purpose.ADVANCE, step))
        tempering = Tempering(target, settings, (seed, Purpose.RESAMPLE, step))
        cloud = tempering.bring_in(replace(cloud, pending=power * new.sum(axis=0)), StepInfo())
    return cloud


def bearable_power(series: Sequence[Series], theta: Floats, seed: int) -> tuple[float, Bools]:
    """With which series are possible at θ.

    Each filter adds its noise to the sum. Beyond some level the sampler would follow that noise,
    so the likelihood is flattened instead, which only widens the posterior.
    """
    runs = log_likelihoods(series, np.tile(theta, (_NOISE_RUNS, 1)), (seed, Purpose.NOISE))
    possible = np.asarray(np.isfinite(runs).all(axis=1))
    noise = float(np.sqrt(runs[possible].var(axis=1, ddof=1).sum()))
    return _MOST_NOISE / max(noise, _MOST_NOISE), possible
