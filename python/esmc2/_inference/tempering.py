"""Brings a likelihood into the θ-particles: reweight, resample and move (Algorithm 2's PMMH)."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._inference.cloud import Cloud, effective_size
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.proposals import PROPOSALS, RandomWalk
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.target import Target, evaluated_afresh

MOST_STAGES = 30
MOST_AUTO_MOVES = 10


@dataclass
class StepInfo:
    """What happened at one observation."""

    ess: float = np.inf
    """The lowest effective size, before any resampling."""
    log_predictive: float = 0.0
    rejuvenations: int = 0
    moves: int = 0
    accepted: float = 0.0
    """The sum over moves of the share that was accepted."""
    distinct: int = 0
    """Distinct particles after the last rejuvenation, if there was one."""
    n_x: int = 0
    skipped: bool = False
    summary: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """parameters × statistics"""


@dataclass(frozen=True)
class Tempering:
    """Moves the particles along a target's path, from power 0 to 1."""

    target: Target
    settings: Smc2Settings
    key: Key
    most_stages: ClassVar[int] = MOST_STAGES

    def bring_in(self, cloud: Cloud, info: StepInfo) -> Cloud:
        """One stage does it, unless the whole likelihood would collapse the weights."""
        n, settings, remaining = len(cloud), self.settings, 1.0
        least_ess = n * min(settings.temper_threshold, settings.ess_threshold)
        while remaining > 0:
            if info.rejuvenations >= self.most_stages:
                least_ess = 0
            share = next_share(cloud.log_weights, cloud.pending, remaining, least_ess)
            cloud, log_mean = cloud.reweighted(share * cloud.pending)
            remaining -= share
            info.log_predictive += log_mean
            info.ess = min(info.ess, cloud.ess)
            if remaining > 0 or cloud.ess < settings.ess_threshold * n:
                cloud = self.rejuvenate(cloud, max(share, 1 - remaining), info)
        return cloud.settled()

    def rejuvenate(self, cloud: Cloud, power: float, info: StepInfo) -> Cloud:
        key, settings = (*self.key, info.rejuvenations), self.settings
        proposal = self._kind_of_proposal()(
            self.target.space.to_free(cloud.theta),
            cloud.weights,
            settings.proposal_scale,
            settings.shrink_correlations,
        )
        ancestors = core.stratified_resample(cloud.weights, key, len(cloud))
        cloud, unmoved = cloud.resampled(ancestors), 1.0
        self.target.filters.resample(ancestors)
        if self.target.changes_over_time:
            cloud = evaluated_afresh(self.target, cloud, key)
        for move in itertools.count():
            if self._enough(move, unmoved):
                break
            cloud, acceptance = self._move(cloud, proposal, power, (*key, move))
            unmoved *= 1 - acceptance
            info.moves += 1
            info.accepted += acceptance
        info.rejuvenations += 1
        info.distinct = len(np.unique(cloud.past + cloud.theta.sum(axis=1)))
        return cloud

    def _kind_of_proposal(self) -> type[RandomWalk]:
        return PROPOSALS[self.settings.proposal]

    def _enough(self, moves: int, unmoved: float) -> bool:
        if self.settings.moves == "auto":
            return 1 - unmoved > self.settings.moved_share or moves == MOST_AUTO_MOVES
        return moves == self.settings.moves

    def _move(
        self, cloud: Cloud, proposal: RandomWalk, power: float, key: Key
    ) -> tuple[Cloud, float]:
        """One PMMH move of every particle, and the share that was accepted."""
        rng, space = generator((*key, Purpose.PROPOSE)), self.target.space
        free, log_q_ratio = proposal.draw(space.to_free(cloud.theta), rng)
        theta = space.from_free(free)
        log_prior = space.log_prior(theta)
        past, pending = self.target.evaluate(theta, log_prior, (*key, Purpose.RERUN))
        log_target = log_prior + past + power * pending
        log_current = space.log_prior(cloud.theta) + cloud.past + power * cloud.pending
        accepted = log_target + log_q_ratio > log_current - rng.standard_exponential(len(cloud))
        self.target.filters.accept(accepted)
        proposed = Cloud(theta, cloud.log_weights, past, pending)
        return cloud.taking(proposed, accepted), float(accepted.mean())


def next_share(log_weights: Floats, log_likelihood: Floats, most: float, least_ess: float) -> float:
    """The largest power of the likelihood, up to `most`, that leaves an ESS of `least_ess`."""

    def ess(share: float) -> float:
        return effective_size(log_weights + share * log_likelihood)

    if ess(most) >= least_ess:
        return most
    # Bisection on a log scale: an outlier can call for a power of 1e-9. If particles of zero
    # likelihood alone take the ESS too low, it ends at the smallest power, which removes them.
    low, high = np.log(most) - 40, np.log(most)
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (middle, high) if ess(np.exp(middle)) >= least_ess else (low, middle)
    return float(np.exp(low))
