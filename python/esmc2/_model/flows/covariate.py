"""A known series that a model's rates can use."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import describe_day, from_index
from esmc2._data.timeline import Timeline

FOR_GOOD = 10**7
"""Days: longer than any forecast."""


@dataclass(frozen=True)
class Covariate:
    name: str
    days: tuple[int, ...]
    values: tuple[float, ...]
    calendar: str
    """What `days` are: "dates", "numbers", "elapsed" since the initial state, or "yearly" from the
    nearest 1 January."""
    known_in_advance: bool = False

    @classmethod
    def checked(cls, name: str, values: Any) -> Covariate:
        if isinstance(values, pd.Series) and not isinstance(values.index, pd.RangeIndex):
            known = values.dropna().sort_index()
            days, dated = from_index(known.index if known.index.name else known.index.rename("day"))
            calendar, numbers = "dates" if dated else "numbers", known.to_numpy(dtype=float)
        else:
            numbers = np.asarray(values, dtype=float)
            days, calendar = np.arange(1, numbers.size + 1), "elapsed"
        if (
            numbers.ndim != 1
            or not numbers.size
            or not np.isfinite(numbers).all()
            or (np.diff(days) == 0).any()
        ):
            raise ValueError(
                f"The covariate {name!r} must be a series of finite numbers, at most one a day."
            )
        return cls(name, tuple(days.tolist()), tuple(numbers.tolist()), calendar)

    def on(self, days: Ints, origin: int, dated: bool) -> Floats:
        """Its values on these days of a series whose initial state stands at `origin`."""
        if self.calendar == "yearly":
            if not dated:
                raise ValueError(
                    "The model has a calendar, which needs data with dates. Give them, or fit "
                    "without calendar=True and without what was learnt from dated series."
                )
            return np.asarray(np.interp(_from_new_year(days), self.days, self.values))
        if self.calendar != "elapsed" and (self.calendar == "dates") != dated:
            raise ValueError(
                f"The covariate {self.name!r} is indexed by {self.calendar}, but the data are not."
            )
        own = np.array(self.days) + (origin if self.calendar == "elapsed" else 0)
        if len(days) and (days[0] < own[0] or days[-1] > own[-1]):
            have, need = (
                " to ".join(describe_day(day, dated) for day in d[[0, -1]]) for d in (own, days)
            )
            raise ValueError(
                f"The covariate {self.name!r} is too short: it covers {have}, and {need} is needed. "
                "Extend it; for a forecast or an update, pass its new values as covariates=."
            )
        return np.asarray(np.interp(days, own, self.values))

    def daily(self, timeline: Timeline) -> Floats:
        """Its value on each day from the initial state on."""
        origin = int(timeline.edges[0])
        return self.on(np.arange(origin, timeline.today) + 1, origin, timeline.dated)

    def followed_by(self, future: Any, past: Timeline) -> Covariate:
        """With other values after the data. A plain array starts on the day after."""
        today = self._own_day(past.today, int(past.edges[0]))
        points = {day: value for day, value in self._points.items() if day < today}
        points[today] = float(np.interp(today, self.days, self.values))
        later = self._placed(Covariate.checked(self.name, future), past)
        return self._with_points(points | {d: value for d, value in later.items() if d > today})

    def extended(self, values: Any, past: Timeline) -> Covariate:
        """With new values in place of the old over the days that they span.

        A plain array starts on the day after the data, unless it begins by repeating the old one.
        """
        new, n = Covariate.checked(self.name, values), len(self.values)
        if new.calendar == self.calendar == "elapsed" and len(new.values) > n > 2:
            same = np.equal(new.values[:n], self.values)
            if same.all():
                return replace(self, days=new.days, values=new.values)
            if same.mean() > 0.5 and np.ptp(self.values):
                raise ValueError(
                    f"The new values of {self.name!r} repeat most of the old ones but not all. "
                    "Index them by date or day, to say where they belong."
                )
        later = self._placed(new, past)
        kept = {d: v for d, v in self._points.items() if not min(later) <= d <= max(later)}
        return self._with_points(kept | later)

    def known_on(self, today: int, origin: int) -> Covariate:
        """Held for good at its last value up to `today`."""
        today = self._own_day(today, origin)
        points = {day: value for day, value in self._points.items() if day <= today}
        if not points:
            raise ValueError(
                f"The covariate {self.name!r} has no value by then. Choose later dates, or declare "
                "it with known_in_advance=True."
            )
        return self._with_points(points | {today + FOR_GOOD: points[max(points)]})

    @property
    def _points(self) -> dict[int, float]:
        return dict(zip(self.days, self.values, strict=True))

    def _with_points(self, points: dict[int, float]) -> Covariate:
        days = sorted(points)
        return replace(self, days=tuple(days), values=tuple(points[day] for day in days))

    def _own_day(self, day: int, origin: int) -> int:
        return day - origin if self.calendar == "elapsed" else day

    def _placed(self, new: Covariate, past: Timeline) -> dict[int, float]:
        """Another series' points on this one's days."""
        if self.calendar == "yearly":
            raise ValueError(f"{self.name!r} comes from the dates, and takes no values.")
        wanted = "dates" if past.dated else "numbers"
        if new.calendar not in ("elapsed", wanted):
            raise ValueError(
                f"The data are indexed by {wanted}; the new values of {self.name!r} must be too."
            )
        shift = self._own_day(past.today * (new.calendar == "elapsed"), int(past.edges[0]))
        return {day + shift: value for day, value in zip(new.days, new.values, strict=True)}


DAY_OF_YEAR = Covariate("day_of_year", (-184, 184), (-184.0, 184.0), "yearly", True)


def _from_new_year(days: Ints) -> Ints:
    nearest = (days + 183).astype("datetime64[D]").astype("datetime64[Y]")
    return days - nearest.astype("datetime64[D]").astype(np.int64)
