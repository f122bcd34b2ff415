"""Fits the rate at which counts gain cases, or lose them, by their age and the day."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats, Ints
from esmc2._delays.design import TAIL_POWER, Design
from esmc2._delays.triangle import Triangle

GAINS, LOSSES = 1, -1
_USUAL_SIZE = {GAINS: 1, LOSSES: 0.01}
"""Before any data."""


@dataclass(frozen=True)
class Cells:
    """The changes at one look, in one bin of ages. A term is one period's share of the time since
    the look before."""

    changed: dict[int, Floats]
    exposed: Floats
    starts: Ints
    times: Ints
    bins: Ints
    weights: Floats


@dataclass(frozen=True)
class Rates:
    design: Design
    today: int
    size: float
    """A factor of every rate."""
    coefficients: Floats
    covariance: Floats
    drift_variance: float
    clumping: float
    scatter: float


class CellSums:
    """Adds up the cells of triangles that end on the same look."""

    def __init__(self, design: Design) -> None:
        self._n_bins = design.n_bins
        self._totals: dict[tuple[int, int], Floats] = {}

    def add(self, triangle: Triangle) -> CellSums:
        for k, span in enumerate(itertools.pairwise(triangle.times.tolist())):
            if not triangle.rewrites[k]:
                self._totals[span] = self._totals.get(span, 0) + _between_looks(triangle, k)
        return self

    def cells(self, without: Ints) -> Cells:
        """`without` are the times of the looks to leave out."""
        sums, terms, n_cells = [np.zeros((0, 3))], [np.zeros((4, 0))], 0
        for (_, now), table in self._totals.items():
            table = table[(table[:, 2] > 0) & (now not in without)]
            cell, place = np.nonzero(table[:, 3:])
            lag, bins = np.divmod(place, self._n_bins)
            weights = table[cell, 3 + place] / table[cell, 2]
            terms.append(np.array([n_cells + cell, now - lag, bins, weights]))
            sums.append(table[:, :3])
            n_cells += len(table)
        (gained, lost, exposed), every = np.vstack(sums).T, np.hstack(terms)
        owners, times, bins = every[:3].astype(np.int64)
        starts = np.searchsorted(owners, np.arange(n_cells + 1))
        return Cells({GAINS: gained, LOSSES: lost}, exposed, starts, times, bins, every[3])


def _between_looks(triangle: Triangle, k: int) -> Floats:
    """A row for each bin: its gains, losses and exposure, and then its weights by lag and bin.

    The larger count is the exposure, so a period that began at 0 still tells.
    """
    design, n = triangle.design, triangle.design.n_bins
    (before, after), (then, now) = triangle.counts[k : k + 2], triangle.times[k : k + 2]
    ages, exposed = triangle.ages + now, np.maximum(before, after)
    seen = (np.minimum(before, after) >= 0) & (triangle.ages + then >= 0) & (ages <= design.oldest)
    ages, exposed, change = ages[seen], exposed[seen], (after - before)[seen]
    cells, lags = design.bins(ages), np.arange(now - then)
    parts = (np.maximum(change, 0), np.maximum(-change, 0) * triangle.routine_losses[k], exposed)
    passed = ages[:, None] - lags
    places = (cells[:, None] * len(lags) + lags) * n + design.bins(passed)
    weights = exposed[:, None] * passed**TAIL_POWER
    by_term = np.bincount(places.ravel(), weights.ravel(), n * len(lags) * n).reshape(n, -1)
    return np.column_stack([*(np.bincount(cells, part, n) for part in parts), by_term])


def fitted_rates(
    design: Design, today: int, cells: Cells, sign: int, borrowed: Floats | None
) -> Rates:
    """`borrowed` are the coefficients of all regions together."""
    size = _USUAL_SIZE[sign]
    columns, values = design.terms(cells.times, cells.bins, today)
    centre = design.usual if borrowed is None else borrowed
    offsets = np.log(size * cells.weights) + (centre[columns] * values).sum(axis=1)
    priors = design.priors(borrowing=borrowed is not None)
    own, covariance, sds, clumping, scatter = core.fit_hazards(
        cells.changed[sign], cells.exposed, cells.starts, offsets, columns, values, priors
    )
    return Rates(design, today, size, centre + own, covariance, sds[1] ** 2, clumping, scatter)
