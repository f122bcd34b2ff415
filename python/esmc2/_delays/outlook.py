"""From fitted rates to the change that is still to come at each age, and its joint error.

Errors are carried to first order. The log of a rate that was never seen has a wide Gaussian, whose
exponential would be absurd.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats, Ints
from esmc2._data.lateness import Change
from esmc2._delays.design import TAIL_POWER
from esmc2._delays.rates import Rates

LASTING_VARIANCE = 1.5
"""Of the level that the drift returns to. The looks at hand are too few to show how it may move."""
SHARED_SCATTER = 0.8
"""The part of a look's scatter that all ages share."""
_MOST_ERRORS, _FASTEST = 12, 2.0


class Outlook:
    """Its tables are the age today × the periods ahead."""

    def __init__(self, rates: Rates) -> None:
        self._rates, design = rates, rates.design
        self._ahead = ahead = np.arange(1, design.oldest + 1)
        later = np.arange(design.oldest)[:, None] + ahead
        self._bins = design.bins(np.minimum(later, design.oldest))
        times, bins = (grid.ravel() for grid in np.indices((design.oldest, design.n_bins)))
        self._columns, self._values = design.terms(times + 1, bins, rates.today)
        logs = (rates.coefficients[self._columns] * self._values).sum(axis=1)
        by_bin = np.einsum("bk,kl,bl->b", design.hats, design.hat_links, design.hats)
        logs = logs.reshape(design.oldest, -1) + 0.5 * np.outer(np.diag(self._drift), by_bin)
        logs = np.log(rates.size) + logs[ahead - 1, self._bins] + TAIL_POWER * np.log(later)
        self._each = np.exp(np.minimum(logs, _FASTEST)) * (later <= design.oldest)
        self.mean: Floats = self._each.sum(axis=1)

    @cached_property
    def _drift(self) -> Floats:
        """The covariance of what today's drift does not foretell."""
        design, ahead = self._rates.design, self._ahead
        left, linked = design.remembered(ahead), design.remembered(np.abs(ahead[:, None] - ahead))
        passing = self._rates.drift_variance * (linked - np.outer(left, left))
        return np.asarray(passing + LASTING_VARIANCE * np.outer(1 - left, 1 - left))

    def change(self, ages: Ints) -> Change:
        rates, each, mean = self._rates, self._each[ages], self.mean[ages]
        shared = self._shared_covariance(ages)
        widths = rates.design.widths(self._bins[ages])
        unshared = rates.scatter * (1 - SHARED_SCATTER) * (each**2 * widths).sum(axis=1)
        variance = np.diag(shared) + unshared
        log_variance, factor = np.log1p(variance / mean**2), _leading_factors(shared)
        factor *= np.sqrt(log_variance / variance)[:, None]
        own = np.sqrt(np.maximum(log_variance - (factor**2).sum(axis=1), 0))
        return Change(mean * np.exp(-log_variance / 2), factor, own, rates.clumping)

    def _shared_covariance(self, ages: Ints) -> Floats:
        rates, design = self._rates, self._rates.design
        each, bins, n = self._each[ages], self._bins[ages], len(ages)
        terms = (self._ahead - 1) * design.n_bins + bins
        places = np.arange(n)[:, None, None] * design.size + self._columns[terms]
        weights = each[..., None] * self._values[terms]
        slopes = np.bincount(places.ravel(), weights.ravel(), n * design.size).reshape(n, -1)
        covariance = _sandwich(slopes.astype(float), rates.covariance)
        covariance += rates.scatter * SHARED_SCATTER * core.multiply(each, each.T)
        for loadings in core.multiply(design.hats, _leading_factors(design.hat_links)).T:
            covariance += _sandwich(each * loadings[bins], self._drift)
        return covariance


def _sandwich(outer: Floats, inner: Floats) -> Floats:
    return core.multiply(outer, core.multiply(outer, inner).T)


def _leading_factors(covariance: Floats) -> Floats:
    """The first columns of a Cholesky factor that takes the largest variance left each time."""
    left = covariance.copy()
    columns: list[Floats] = []
    for _ in range(min(len(left), _MOST_ERRORS)):
        pivot = int(np.diag(left).argmax())
        if columns and left[pivot, pivot] <= 1e-12 * covariance.max():
            break
        columns.append(left[pivot] / np.sqrt(left[pivot, pivot]))
        left -= np.outer(columns[-1], columns[-1])
    return np.column_stack(columns)
