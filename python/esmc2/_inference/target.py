"""The distribution that θ-particles are moved toward."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Key, Purpose
from esmc2._inference.space import Space


class Carried(Protocol):
    """What the particles carry apart from θ, which must follow them."""

    def resample(self, ancestors: Ints) -> None: ...

    def accept(self, accepted: Bools) -> None: ...


class Target(Protocol):
    """The path prior × exp(past + power × pending), which reaches the posterior at power 1.

    Targets differ in where that path begins, at power 0:

    - `WholeSeries`: the posterior before the last observation;
    - `window.RecentStretch`: the same, with a Gaussian in place of the prior and the early data;
    - `relaunch.FromDensity`: a density fitted to the particles of another filter;
    - `SharedTarget`, in `_learning`: the posterior before the last batch of series.
    """

    @property
    def filters(self) -> Carried: ...

    @property
    def space(self) -> Space: ...

    @property
    def changes_over_time(self) -> bool:
        """Whether a particle's `past` from an earlier observation may be that of another path."""

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        """`past` and `pending` from proposed filters. None is run for a θ outside the prior."""


@dataclass(frozen=True)
class WholeSeries:
    filters: FilterBank
    space: Space
    stop: int
    """How many steps of the series it has seen."""
    changes_over_time = False

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        return self.filters.propose(theta, log_prior > -np.inf, self.stop, key)


def evaluated_afresh(target: Target, cloud: Cloud, key: Key) -> Cloud:
    """The particles with likelihoods that a proposal's can be compared with."""
    log_prior = target.space.log_prior(cloud.theta)
    past, pending = target.evaluate(cloud.theta, log_prior, (*key, Purpose.WINDOW))
    possible: Bools = past > -np.inf
    target.filters.accept(possible)
    return replace(cloud, past=past, pending=np.where(possible, pending, cloud.pending))
