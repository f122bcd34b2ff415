"""How the signals' levels compare where each begins. The filter learns the rest."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Floats
from esmc2._surveillance.rates import Rates
from esmc2._surveillance.start import STARTING_DAYS, starting_reports

ENOUGH_EVENTS = 10
_SMOOTHING_DAYS = 3.5
_LEAST_OPENING, _MOST_OPENING, _DOUBT_A_DAY = 0.35, 1.2, 0.03
"""The sd of the log of a ratio, and what each day adds that neither signal covers."""


@dataclass(frozen=True)
class Course:
    """A signal's events, dated by their infections."""

    rates: Rates
    origin: int
    delay: float

    @property
    def ends(self) -> Floats:
        return np.asarray(self.origin + self.rates.ends - self.delay)

    @property
    def middles(self) -> Floats:
        return self.ends - (self.rates.days - 1) / 2

    @property
    def begins(self) -> int:
        """The day before its first report's period."""
        return int(self.origin + self.rates.ends[0] - self.rates.days[0])

    @property
    def first_events(self) -> float:
        return float(self.rates.counts[: starting_reports(self.rates)].sum())


def leading(courses: Mapping[int, Course]) -> int:
    """The signal that the model starts on: the richest of those that begin early."""
    first = min(course.begins for course in courses.values())
    early = [s for s, course in courses.items() if course.begins <= first + STARTING_DAYS]
    return max(early, key=lambda s: courses[s].first_events)


def compared(
    courses: Mapping[int, Course], lead: int, growth: float
) -> dict[int, tuple[float, float]]:
    """Each signal's events for one of the leading signal's, and the sd of the log of that."""
    found = {lead: (1.0, 0.0)}
    for s in sorted(courses.keys() - {lead}, key=lambda s: (courses[s].begins, s)):
        options = {other: _ratio(courses[s], courses[other], growth) for other in found}
        other = min(options, key=lambda k: options[k][1])
        found[s] = options[other][0] * found[other][0], min(options[other][1], _MOST_OPENING)
    return found


def _ratio(own: Course, other: Course, growth: float) -> tuple[float, float]:
    """Over the first reports of one. Later reports of the other change nothing."""
    counts = own.rates.counts
    n = max(starting_reports(own.rates), int(np.searchsorted(counts.cumsum(), ENOUGH_EVENTS)) + 1)
    rows = slice(int(len(counts[:n]) > 2), n)  # a first report is often only part of its period
    times, days = own.middles[rows], own.rates.days[rows]
    known = max(
        int(other.ends.searchsorted(own.ends[rows][-1] + 7, "right")), starting_reports(other.rates)
    )
    theirs = other.middles[:known]
    apart = (times[:, None] - theirs) ** 2
    weights = np.exp((apart.min(axis=1, keepdims=True) - apart) / (2 * _SMOOTHING_DAYS**2))
    seen, covered = (
        np.einsum("nk,k->n", weights, v[:known]) for v in (other.rates.counts, other.rates.days)
    )
    # Before the other began, it is taken to have grown as at the start.
    expected = seen / covered * days * np.exp(growth * np.clip(times - theirs[0], -30, 0))
    gap = max(math.sqrt(apart.min(axis=1).mean()) - float(other.rates.days[:known].max()), 0)
    ours, due = float(counts[rows].sum()) + 0.5, float(expected.sum()) + 0.5
    return ours / due, math.sqrt(_LEAST_OPENING**2 + 1 / ours + 1 / due + (_DOUBT_A_DAY * gap) ** 2)
