"""Draws the errors in completeness that neighbouring periods share, one set for each filter."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._data.timeline import Timeline
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay, as_samples

THETAS, CANDIDATES = 16, 32
"""So many θ each try so many sets of errors."""
_JUDGED_DAYS, _FEWEST_JUDGED = 28, 6


def drawn_errors(posterior: Posterior, n: int) -> list[Floats]:
    """For each late stream: errors × n. Those that make the counts a plausible outbreak are favoured."""
    timeline, key = posterior.problem.timeline, (posterior.request.seed, Purpose.LATENESS)
    if not timeline.late:
        return []
    if "late_errors" not in posterior.memo:
        posterior.memo["late_errors"] = _weighed(posterior, key)
    candidates, weights, rng = posterior.memo["late_errors"]
    chosen = core.stratified_resample(weights, (*key, Purpose.RESAMPLE), n)
    chosen = copy.deepcopy(rng).permutation(chosen)
    return [errors[:, chosen] for errors in candidates]


def _weighed(posterior: Posterior, key: Key) -> tuple[list[Floats], Floats, np.random.Generator]:
    """Candidate errors and their weights, with the generator as it then stands."""
    timeline, rng, size = posterior.problem.timeline, generator(key), THETAS * CANDIDATES
    candidates = [rng.standard_normal((late.n_errors, size)) for late in timeline.late]
    first = max(len(timeline) - max(_JUDGED_DAYS // timeline.step_days, _FEWEST_JUDGED), 0)
    replay = Replay(posterior, THETAS)
    replay.run_to(first)
    filters = replay.filters.with_filter(replay.filters.inner)
    ensembles = replay.filters.batch.read_ensembles()
    filters.restore(replay.theta.repeat(CANDIDATES, axis=0), ensembles.repeat(CANDIDATES, axis=0))
    # These ensembles took the earlier counts at face value, so only the change since can be judged.
    factors = _factors(timeline, candidates)
    given = as_samples(
        factors / factors[first - 1] if first else factors, range(first, len(timeline))
    )
    scores = filters.batch.trace(filters.series, first, len(timeline), key, given, 0)
    # θ has seen these counts already, so each θ keeps its weight.
    scores = np.nan_to_num(scores, nan=-1e300, neginf=-1e300).reshape(THETAS, CANDIDATES)
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    return candidates, weights.ravel(), rng


def factors_of(timeline: Timeline, errors: Sequence[Floats]) -> Floats | None:
    """steps × streams × filters: each one's completeness, over that in the timeline's scale."""
    return _factors(timeline, errors) if errors else None


def _factors(timeline: Timeline, errors: Sequence[Floats]) -> Floats:
    factors = np.ones((*timeline.values.shape, errors[0].shape[1]))
    for late, own in zip(timeline.late, errors, strict=True):
        rows = late.completeness > 0
        ratios = late.completeness_given(own)[rows] / late.completeness[rows, None]
        factors[late.steps[rows], late.stream] = ratios
    return factors
