"""The delay model's terms and priors. Ages and times are in periods, and time 0 is the last look.

The log of the rate at which a count still changes is a smooth curve in its age, plus a drift over
time, plus for daily data an effect of the weekday on which the change would be reported.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats, Ints
from esmc2._data.labels import SATURDAY, SUNDAY

_BIN_STARTS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 11, 15, 22, 29, 43, 64, 92, 141, 211])
TAIL_POWER = -1.7
"""Within a bin, the rate falls with this power of the age."""
_TAIL_BEND = 0.08
DRIFT_KNOTS = 8
"""The drift forgets over so many knots."""
_AGE_LINK, _WEEKDAY_LINK = 0.7, 0.8
"""The correlation of each effect between ages that are a factor of 4 apart."""
_YOUNG = 7
"""Up to this age, each weekday has a curve of its own."""


@dataclass(frozen=True)
class Design:
    daily: bool
    looks: int
    """How far back the data are used."""
    oldest: int
    """From this age on, a count is final."""
    knot: int
    """The time between the drift's knots."""
    n_hats: int
    """The drift and the weekdays vary linearly in log age, between 1, 4, 16 and so on."""
    first_rate: float
    """Of gains at age 1, before any data."""
    newest: int
    """How many periods count as new."""
    few_looks: int
    """With fewer, the delays are partly assumed."""
    watched: int
    """How far back a backlog is looked for. In a short history, it is half as far."""
    fading: float
    """The steepest fall of an outbreak's reports in a period."""
    factors_span: int
    """The looks that the baseline of multiplication factors uses."""

    @cached_property
    def _edges(self) -> Ints:
        return np.append(_BIN_STARTS[self.oldest >= _BIN_STARTS], self.oldest + 1)

    @property
    def n_bins(self) -> int:
        return len(self._edges) - 1

    @property
    def _n_knots(self) -> int:
        return self.looks // self.knot + 2

    @cached_property
    def _log_ages(self) -> Floats:
        return np.asarray(0.5 * np.log(self._edges[:-1] * (self._edges[1:] - 1)))

    def bins(self, ages: Ints) -> Ints:
        return np.searchsorted(self._edges, ages, "right") - 1

    def widths(self, bins: Ints) -> Ints:
        return np.diff(self._edges)[bins]

    @cached_property
    def hats(self) -> Floats:
        """bins × hats"""
        places = np.minimum(self._log_ages / np.log(4), self.n_hats - 1)
        return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(self.n_hats)), 0))

    @cached_property
    def hat_links(self) -> Floats:
        return _decaying(self.n_hats, _AGE_LINK)

    @property
    def _starts(self) -> Ints:
        """Of the drift's coefficients, the weekdays', the young ages' and the weekend's, and the end."""
        weekly = [7 * self.n_hats, 7 * _YOUNG, 2] if self.daily else [0, 0, 0]
        return np.cumsum([self.n_bins, self._n_knots * self.n_hats, *weekly])

    @property
    def size(self) -> int:
        return int(self._starts[-1])

    def terms(self, times: Ints, bins: Ints, today: int) -> tuple[Ints, Floats]:
        """The columns and values of each term. After time 0, the drift is what is left of today's."""
        drift, weekdays, young, weekend, _ = self._starts
        lower = np.minimum((self.hats > 0).argmax(axis=1), self.n_hats - 2)[bins]
        hats = [(hat, self.hats[bins, hat]) for hat in (lower, lower + 1)]
        knot, part = np.divmod(np.maximum(-times, 0), self.knot)
        left = self.remembered(np.maximum(times, 0))
        knots = [(knot, left * (1 - part / self.knot)), (knot + 1, part / self.knot)]
        terms: list[tuple[Any, Any]] = [(bins, np.ones(len(bins)))]
        terms += [(drift + k * self.n_hats + h, a * b) for k, a in knots for h, b in hats]
        if self.daily:
            day = (today + times) % 7
            terms += [(weekdays + day * self.n_hats + hat, value) for hat, value in hats]
            terms += [(young + day * _YOUNG + np.minimum(bins, _YOUNG - 1), 1.0 * (bins < _YOUNG))]
            terms += [(weekend + (day == SUNDAY), 1.0 * np.isin(day, (SATURDAY, SUNDAY)))]
        columns, values = zip(*terms, strict=True)
        return np.column_stack(columns), np.column_stack(values)

    def remembered(self, times: Ints) -> Floats:
        """The drift's correlation over so much time."""
        return np.asarray(np.exp(-times / (self.knot * DRIFT_KNOTS)))

    @property
    def usual(self) -> Floats:
        """The coefficients before any data: a tail like a log-normal's, and no drift or weekdays."""
        curve = np.log(self.first_rate) - _TAIL_BEND * self._log_ages**2
        return np.append(curve, np.zeros(self.size - self.n_bins))

    def priors(self, borrowing: bool) -> list[core.HazardPrior]:
        """When borrowing, they are of the distance from the other regions."""
        # Matérn in log age. A trend that went on beyond the data could make the tail endless.
        apart = np.abs(np.subtract.outer(self._log_ages, self._log_ages))
        curve = 2 + 2 * (1 + apart) * np.exp(-apart) + 0.15**2 * np.eye(self.n_bins)
        over_time = _decaying(self._n_knots, float(np.exp(-1 / DRIFT_KNOTS)))
        priors = [
            core.HazardPrior(curve, 0.35 if borrowing else 1, 4, 5),
            core.HazardPrior(np.kron(over_time, self.hat_links), 0.5, 10, 0.7),
        ]
        if self.daily:
            by_weekday = np.kron(np.eye(7), _decaying(self.n_hats, _WEEKDAY_LINK))
            priors.append(core.HazardPrior(by_weekday, 0.3, 4, 3))
            priors.append(core.HazardPrior(np.eye(7 * _YOUNG), 0.15, 4, 2))
            # Many offices close, so a first quiet weekend must not speak for the other days.
            priors.append(core.HazardPrior(np.eye(2), 0.5 if borrowing else 3, 20, 4))
        return priors


def _decaying(n: int, link: float) -> Floats:
    return np.asarray(link ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))))


FOR_DAYS = Design(
    daily=True,
    looks=182,
    oldest=365,
    knot=7,
    n_hats=5,
    first_rate=2,
    newest=14,
    few_looks=14,
    watched=42,
    fading=0.8,
    factors_span=56,
)
FOR_LONGER_PERIODS = Design(
    daily=False,
    looks=78,
    oldest=52,
    knot=3,
    n_hats=3,
    first_rate=0.15,  # only snapshots lack a history, and agencies publish weeks that are mostly whole
    newest=3,
    few_looks=6,
    watched=8,
    fading=0.5,
    factors_span=26,
)
