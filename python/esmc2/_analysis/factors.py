"""The nowcast that a model should beat: multiplication factors, with intervals from their past errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._analysis.paths import N_PATHS, Paths, Projection
from esmc2._base.types import Floats, Ints
from esmc2._data.reports import Reports, Stream
from esmc2._delays.triangle import Triangle, triangle_of

FEWEST_VERSIONS = 4


def project_factors(
    reports: Reports, streams: Sequence[Stream], periods: int, seed: int, n_paths: int = N_PATHS
) -> Projection:
    rng, found = np.random.default_rng(seed), {}
    for column, (name, stream) in enumerate(zip(reports.streams, streams, strict=True)):
        own, place = (reports.parts[column], 0) if reports.parts else (reports, column)
        triangle, rows = triangle_of(own, place), own.rows[place]
        if len(triangle.times) < FEWEST_VERSIONS:
            raise ValueError(
                f"Multiplication factors need {FEWEST_VERSIONS} versions of the data; got "
                f"{len(triangle.times)}. Read them with report_date= or as_of=."
            )
        recent = np.flatnonzero(np.isin(triangle.days, rows.last) & (triangle.ages >= 0))[-periods:]
        shown = rows.only(np.isin(rows.last, triangle.days[recent]))
        values = _Factors(triangle).draws(triangle.ages[recent], shown.value, n_paths, rng)
        found[name] = Paths.of_past(replace(stream, name=name), rows, shown, reports.dated, values)
    return Projection(found, reports)


class _Factors:
    def __init__(self, triangle: Triangle) -> None:
        self._triangle, self._span = triangle, triangle.design.factors_span
        self._n_ages = n = int(triangle.ages.max()) + 1
        self._sums = np.zeros((len(triangle.times), 2, n))
        """By look and age: the counts before and after that look."""
        for k in np.flatnonzero(np.diff(triangle.times) == 1) + 1:
            pair, ages = triangle.counts[k - 1 : k + 1], triangle.ages_then[k]
            seen = (pair >= 0).all(axis=0) & (ages > 0)
            self._sums[k] = [np.bincount(ages[seen], counts[seen], n) for counts in pair]

    def _growth(self, k: int) -> Floats:
        """The log of a count at each age over its first, by the looks up to k."""
        before, after = self._sums[max(k + 1 - self._span, 0) : k + 1].sum(axis=0)
        return np.asarray(np.log((after + 0.5) / (before + 0.5)).cumsum())

    def _errors(self, k: int) -> Floats:
        """By age: how far look k's prediction of today's counts was off, in logs."""
        triangle, growth = self._triangle, self._growth(k)
        ages, (then, now) = triangle.ages_then[k], triangle.counts[[k, -1]]
        seen = (then >= 0) & (now >= 0) & (ages >= 0)
        predicted = growth[triangle.ages[seen]] - growth[ages[seen]]
        errors = np.zeros(self._n_ages)
        errors[ages[seen]] = np.log((now[seen] + 0.5) / (then[seen] + 0.5)) - predicted
        return errors

    def draws(self, ages: Ints, counts: Floats, n: int, rng: np.random.Generator) -> Floats:
        """One earlier look gives all of a path's errors, so neighbouring periods share them."""
        last = len(self._triangle.times) - 1
        errors = np.array([self._errors(k) for k in range(max(last - self._span, 1), last)])
        growth = self._growth(last)
        drawn = errors[rng.integers(len(errors), size=n)].T
        logs = (growth[-1] - growth[ages])[:, None] + drawn[ages]
        return np.asarray(np.maximum((counts[:, None] + 0.5) * np.exp(logs) - 0.5, 0).round())
