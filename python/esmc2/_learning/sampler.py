"""The sampler of `Smc2`, where the observations that come in one after another are whole series."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.errors import InferenceError
from esmc2._base.progress import with_progress
from esmc2._base.types import Bools, Floats, Ints
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.space import Space
from esmc2._inference.tempering import StepInfo, Tempering
from esmc2._learning.dependence import design_effect
from esmc2._learning.moves import LongTempering
from esmc2._learning.panel import Series, log_likelihoods

_GROWTH = 0.25
"""Each batch adds this share to the series that are in."""
_NOISE_RUNS, _MOST_NOISE = 24, 1.3
"""The second is the sd of the summed log-likelihood at which moves still succeed."""
_MOST_PASSES, _LIKE_POWERS = 4, 4
_LEAST_SURVIVING = 0.5


class _NoneKept:
    """A series is filtered from its start each time, so no particle carries an ensemble."""

    def resample(self, ancestors: Ints) -> None: ...

    def accept(self, accepted: Bools) -> None: ...


@dataclass(frozen=True)
class SharedTarget:
    space: Space
    earlier: Sequence[Series]
    batch: Sequence[Series]
    steps: range
    """Those of the batch's series that are being brought in."""
    power: float
    filters = _NoneKept()
    changes_over_time = False

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        allowed = log_prior > -np.inf
        past, pending = np.full(len(theta), -np.inf), np.zeros(len(theta))
        if allowed.any():
            before, gained = self.of_batch(theta[allowed], (*key, 1))
            earlier = self.power * log_likelihoods(self.earlier, theta[allowed], key)
            past[allowed] = earlier.sum(axis=0) + before.sum(axis=0)
            pending[allowed] = gained.sum(axis=0)
        possible = np.isfinite(past + pending)
        return np.where(possible, past, -np.inf), np.where(possible, pending, 0)

    def of_batch(self, theta: Floats, key: Key) -> tuple[Floats, Floats]:
        """series × θ, for the steps before these and for these."""
        before, after = (
            self.power * log_likelihoods(self.batch, theta, key, stop)
            for stop in (self.steps.start, self.steps.stop)
        )
        return before, after - np.where(np.isfinite(before), before, 0)


@dataclass(frozen=True)
class Sample:
    cloud: Cloud
    series: list[Series]
    """Those that it rests on. No θ that suited these could give the others."""


@dataclass(frozen=True)
class SharedSampler:
    space: Space
    settings: Smc2Settings
    seed: int
    progress: bool | None

    def run(self, series: Sequence[Series], start: Floats) -> Sample:
        """The right power is known only near the answer, so a pass that began far off is made again."""
        power = self._bearable_power(series, start)
        for _ in range(_MOST_PASSES):
            sample, used = self._pass(series, power), power
            centre = self.space.to_free(sample.cloud.theta).T @ sample.cloud.weights
            power = self._bearable_power(sample.series, self.space.from_free(centre[None])[0])
            if max(power / used, used / power) < _LIKE_POWERS:
                break
        return sample

    def _bearable_power(self, series: Sequence[Series], theta: Floats) -> float:
        """Of the likelihood. Series that share their surprises count for fewer. And the filters'
        noise adds up, until the sampler would follow that."""
        runs = log_likelihoods(series, np.tile(theta, (_NOISE_RUNS, 1)), (self.seed, Purpose.NOISE))
        possible = np.isfinite(runs).all(axis=1)
        noise = float(np.sqrt(runs[possible].var(axis=1, ddof=1).sum()))
        usable = [series[int(k)] for k in np.flatnonzero(possible)]
        return 1 / max(
            noise / _MOST_NOISE, design_effect(usable, theta, (self.seed, Purpose.PREDICT))
        )

    def _pass(self, series: Sequence[Series], power: float) -> Sample:
        """From the prior times the likelihood to this power. The series should be in random order."""
        rng, edges = generator((self.seed, Purpose.PRIOR)), [0]
        sample = Sample(Cloud.equally_weighted(self.space.sample(self.settings.n_theta, rng)), [])
        while edges[-1] < len(series):
            edges.append(min(edges[-1] + 1 + int(_GROWTH * edges[-1]), len(series)))
        batches = [series[first:stop] for first, stop in itertools.pairwise(edges)]
        for turn in with_progress(range(len(batches)), self.progress, "batch"):
            sample = self._with_batch(sample, batches[turn], power, turn)
        return sample

    def _with_batch(self, old: Sample, batch: Sequence[Series], power: float, turn: int) -> Sample:
        """Tempering is no help against a likelihood of 0, so then fewer steps come in at a time."""
        cloud, length = old.cloud, max((len(own) for own in batch), default=0)
        steps = range(length)
        while steps:
            target = SharedTarget(self.space, old.series, batch, steps, power)
            key = (turn, steps.start)
            gained = target.of_batch(cloud.theta, (self.seed, Purpose.ADVANCE, *key))[1]
            surviving = np.isfinite(gained).cumprod(axis=0) @ cloud.weights
            if surviving[-1] < _LEAST_SURVIVING and len(steps) > 1:
                steps = steps[: len(steps) // 2]
                continue
            if not surviving[-1]:
                lost = batch[int(surviving.argmin())]
                return self._with_batch(old, [s for s in batch if s is not lost], power, turn)
            tempering = LongTempering(target, self.settings, (self.seed, Purpose.RESAMPLE, *key))
            cloud = _brought_in(tempering, replace(cloud, pending=gained.sum(axis=0)), batch)
            steps = range(steps.stop, length)
        return Sample(cloud, [*old.series, *batch])


def _brought_in(tempering: Tempering, cloud: Cloud, batch: Sequence[Series]) -> Cloud:
    try:
        with np.errstate(all="ignore"):
            cloud = tempering.bring_in(cloud, StepInfo())
        if cloud.distinct > min(cloud.theta.shape[1], len(cloud) / 16) + 1:
            return cloud
    except np.linalg.LinAlgError:  # of copies of one particle
        pass
    raise InferenceError(
        f"The θ-particles collapsed at {batch[0].label}, so nothing was learnt. If the series "
        "differ in some parameter, leave it out of shared. Else allow overdispersion, or raise n_theta."
    )
