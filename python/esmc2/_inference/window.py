"""Rejuvenation that reruns only a recent stretch, so that a day's cost does not grow.

A Gaussian fitted to the particles at the stretch's start stands in for the prior and all earlier
data. A proposal borrows the stored ensemble of its nearest θ, from a little before that start, so
that the ensemble has settled under its new θ by the time the likelihood counts. A Gaussian has no
edge, so it is cut off where the model says that the earlier data rule a value out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Key
from esmc2._inference.proposals import Independent
from esmc2._inference.space import Space

FEWEST_STEPS = 4
_ROUNDING = 1e-9
_MOST_COMPARED = 1000
"""Up to here, comparing every pair is quicker than importing a search tree."""


@dataclass(frozen=True)
class Anchor:
    first: int
    """The step before which the ensembles were stored."""
    owners: Floats
    ensembles: Floats
    scored: int
    """The step before which the particles were, or will be, stored."""
    theta: Floats | None = None
    weights: Floats | None = None


class Window:
    """When anchors are stored and used. Its clock counts windows, and no later step changes it."""

    def __init__(self, days: int, edges: Ints) -> None:
        self._steps = np.maximum(FEWEST_STEPS, -(-days // np.diff(edges)))
        """How many steps like each one make a window."""
        self._settling = -(-self._steps // 4)
        self._clock = np.append(0, np.cumsum(1 / self._steps))
        ahead = self._settling[0] / self._steps[0]
        self._begins = np.diff(np.floor(self._clock + ahead + _ROUNDING), prepend=0) > 0

    def anchors_before(
        self, step: int, anchors: tuple[Anchor, ...], cloud: Cloud, filters: FilterBank
    ) -> tuple[Anchor, ...]:
        """One is begun every window, and kept until a later one is old enough."""
        if self._begins[step]:
            alive, scored = cloud.weights > 0, step + int(self._settling[step])
            ensembles = filters.batch.read_ensembles()[alive]
            anchors = (*anchors, Anchor(step, cloud.theta[alive], ensembles, scored))
        anchors = tuple(
            replace(a, theta=cloud.theta, weights=cloud.weights) if a.scored == step else a
            for a in anchors
        )
        ripe = [k for k, anchor in enumerate(anchors) if self.is_ripe(anchor, step)]
        return anchors[max(ripe, default=0) :]

    def is_ripe(self, anchor: Anchor, step: int) -> bool:
        if anchor.theta is None:
            return False
        half = self._steps[anchor.scored] // 2 / self._steps[anchor.scored]
        return bool(self._clock[step] - self._clock[anchor.scored] + _ROUNDING >= half)


@dataclass(frozen=True)
class RecentStretch:
    """The target whose filters start from an anchor."""

    filters: FilterBank
    space: Space
    stop: int
    anchor: Anchor
    least: Floats
    """Of each parameter, by the reports before the anchor."""
    changes_over_time = True

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        anchor = self.anchor
        # Particles that lie below the edge have explained those reports otherwise, as wild ones.
        edge = np.minimum(self.least, anchor.owners.min(axis=0))
        inside = (log_prior > -np.inf) & (theta >= edge).all(axis=1)
        free, sources = self.space.to_free(theta[inside]), np.zeros(len(theta), np.int64)
        if theta.shape[1] and inside.any():
            sources[inside] = self._nearest_owners(self._density.whitened(free))
        past, last = self.filters.propose_from(
            theta, inside, (anchor.first, anchor.scored, self.stop), anchor.ensembles, sources, key
        )
        past[inside] += self._density.log_kernel(free) - log_prior[inside]
        return past, last

    @cached_property
    def _density(self) -> Independent:
        assert self.anchor.theta is not None
        assert self.anchor.weights is not None
        return Independent(
            self.space.to_free(self.anchor.theta), self.anchor.weights, 1, shrink=True
        )

    @cached_property
    def _owners(self) -> Floats:
        return self._density.whitened(self.space.to_free(self.anchor.owners))

    def _nearest_owners(self, points: Floats) -> Ints:
        owners = self._owners
        if len(owners) > _MOST_COMPARED:
            from scipy.spatial import KDTree

            return np.asarray(KDTree(owners).query(points)[1])
        products = np.einsum("ni,mi->nm", points, owners)
        return np.asarray((0.5 * (owners**2).sum(axis=1) - products).argmin(axis=1))
