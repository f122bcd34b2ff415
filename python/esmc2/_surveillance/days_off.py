"""Dates that the user excludes, and holidays."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esmc2._base.checks import suggestion
from esmc2._base.types import Bools, Ints
from esmc2._data.calendar import describe_day, describe_days, to_day
from esmc2._data.timeline import Timeline
from esmc2._surveillance.rates import Rates, loosened

_DAYS_AHEAD = 366
_LONGEST_RANGE = 100_000
_SATURDAY_AND_SUNDAY = (5, 6)


@dataclass(frozen=True)
class Days:
    days: tuple[int, ...] = ()
    dated: bool = True

    @classmethod
    def checked(cls, name: str, given: Any) -> Days:
        """From dates or day numbers; in text, also lists with commas, and ranges as FIRST..LAST."""
        listed = isinstance(given, Iterable) and not isinstance(given, str)
        items = [
            part.strip() if isinstance(part, str) else part
            for item in (given if listed else [given])
            for part in (item.split(",") if isinstance(item, str) else [item])
        ]
        ranges = [item.split("..", 1) if isinstance(item, str) else [item] for item in items]
        dated = not all(re.fullmatch(r"-?\d{1,7}", str(end)) for ends in ranges for end in ends)
        days: set[int] = set()
        for ends in ranges:
            first, last = (to_day(f"A day in {name}", ends[k], dated, k == 0) for k in (0, -1))
            if not 0 <= last - first < _LONGEST_RANGE:
                raise ValueError(f"A range in {name} must run forward; got {'..'.join(ends)}.")
            days.update(range(first, last + 1))
        return cls(tuple(sorted(days)), dated or not days)

    def check_suit(self, timeline: Timeline, name: str) -> None:
        if self.days and self.dated != timeline.dated:
            wanted = "dates" if timeline.dated else "day numbers"
            raise ValueError(
                f"The data have {wanted}, so {name} needs them too; got {describe_day(self.days[0], self.dated)}."
            )

    def on(self, timeline: Timeline, name: str) -> Ints:
        self.check_suit(timeline, name)
        return np.array(self.days, np.int64)

    def lie_in(self, first: Ints, last: Ints) -> Bools:
        """For each of some periods."""
        return _between(np.array(self.days, np.int64), first - 1, last) > 0

    def joined(self, other: Days) -> Days:
        if self.days and other.days and self.dated != other.dated:
            raise ValueError("exclude must hold dates or day numbers, as it did before.")
        return Days(tuple(sorted({*self.days, *other.days})), (other if other.days else self).dated)


def without_excluded(timeline: Timeline, excluded: Days, name: str) -> Timeline:
    """Drops each report whose period holds one of the days."""
    excluded.check_suit(timeline, "exclude")
    rates = Rates.of(timeline)
    last = timeline.edges[0] + rates.ends
    hit = excluded.lie_in(last - rates.days + 1, last)
    if hit.all():
        raise ValueError(f"exclude leaves no count of {name} to fit.")
    return timeline.without(rates.steps[hit].tolist())


def outside_of(timeline: Timeline, excluded: Days) -> list[str]:
    """A warning, if any of the days is not the timeline's."""
    days = excluded.on(timeline, "exclude")
    outside = days[(days <= timeline.edges[0]) | (days > timeline.today)]
    when = describe_days(outside, timeline.dated)
    return [f"Some excluded days lie outside the data: {when}."] if len(outside) else []


def checked_holidays(given: Any) -> str | Days:
    """A country's code, or the days themselves."""
    if not isinstance(given, str) or not given.strip()[:1].isalpha():
        return Days.checked("holidays", () if given is None else given)
    _calendar(given.strip(), ())
    return given.strip()


def _calendar(place: str, years: Iterable[int]) -> Any:
    import holidays

    known = holidays.list_supported_countries()
    country, _, part = place.upper().partition("-")
    if country not in known:
        names = {row[0]: row[1] for row in holidays.registry.COUNTRIES.values()}
        code = {name.upper(): code for name, code in names.items()}.get(country.replace(" ", ""))
        if code is None:
            raise ValueError(
                f"holidays must be a country's ISO code such as US or DE, with a region as in DE-BY, "
                f"or dates; got {place!r}.{suggestion(place, names)}"
            )
        country = code
    regions = {name.upper(): name for name in known[country]}
    if part and part not in regions:
        raise ValueError(
            f"{country} has no region {part!r}; it has {', '.join(regions) or 'none'}."
        )
    return holidays.country_holidays(country, subdiv=regions.get(part), years=years)


def with_holidays(timeline: Timeline, given: str | Days) -> Timeline:
    """Reports fall short on a holiday, and catch up by the next working day, by unknown amounts."""
    days, weekend = _holidays(timeline, given)
    if not len(days):
        return timeline
    rates, catching_up = Rates.of(timeline), _catching_up(days, weekend)
    last = timeline.edges[0] + rates.ends
    before = last - rates.days
    # A dip and its catching up cancel if one period holds both.
    upset = _between(days, before, last) + np.isin(before + 1, catching_up)
    timeline = loosened(timeline, rates.steps, np.minimum(upset / rates.days, 1) ** 2)
    coming = np.union1d(days, catching_up) if timeline.step_days == 1 else days
    ahead = replace(timeline.ahead[0], holidays=tuple(coming[coming > timeline.today].tolist()))
    return replace(timeline, ahead=(ahead,))


def _holidays(timeline: Timeline, given: str | Days) -> tuple[Ints, Iterable[int]]:
    if isinstance(given, Days):
        return given.on(timeline, "holidays"), _SATURDAY_AND_SUNDAY if timeline.dated else ()
    if not timeline.dated:
        raise ValueError(
            f"The holidays of {given} need data with dates. Give their day numbers instead."
        )
    span = np.array([timeline.edges[0] - 7, timeline.today + _DAYS_AHEAD], "datetime64[D]")
    calendar = _calendar(given, range(span[0].item().year, span[1].item().year + 1))
    return np.array(sorted(calendar), "datetime64[D]").astype(np.int64), calendar.weekend


def _catching_up(holidays: Ints, weekend: Iterable[int]) -> Ints:
    """The days after each holiday, up to the next working day."""
    off, weekdays_off, days = set(holidays.tolist()), set(weekend), []
    for day in holidays.tolist():
        while (day := day + 1) not in off:
            days.append(day)
            if (day + 3) % 7 not in weekdays_off:  # day 0 was a Thursday
                break
    return np.array(days, np.int64)


def _between(days: Ints, before: Ints, last: Ints) -> Ints:
    return np.searchsorted(days, last, "right") - np.searchsorted(days, before, "right")
