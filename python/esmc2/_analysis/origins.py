"""The days from which a backtest forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from esmc2._data.cadence import usual_horizon
from esmc2._data.calendar import describe_day, to_day
from esmc2._data.reports import Reports, Stream

MOST_DEFAULT_ORIGINS = 20
FEWEST_COUNTS = 3


def default_origins(
    reports: Reports, streams: Sequence[Stream], horizon: int | None, until: int
) -> list[int]:
    """Spread over the last two thirds of the rows, with every forecast ending by `until`."""
    ends, values = reports.period_ends, reports.values_on(reports.period_ends)
    usable = np.column_stack([s.usable(v) for s, v in zip(streams, values.T, strict=True)])
    if usable.sum(axis=0).min() < FEWEST_COUNTS < len(ends) and len(streams) > 1:
        raise ValueError(
            f"A backtest needs {FEWEST_COUNTS} reports of each stream before its first date, and "
            f"{reports.streams[usable.sum(axis=0).argmin()]} has fewer in all. Leave that column out."
        )
    rows = np.isin(ends, reports.entries.days) & (ends <= until)
    days, ready = ends[rows], usable.cumsum(axis=0).min(axis=1)[rows] >= FEWEST_COUNTS
    cadences = [reports.step if cadence.weekdays else cadence for cadence in reports.cadences]
    latest, finest = until, min(cadences, key=lambda cadence: cadence.usual_days)
    horizon = horizon or usual_horizon(finest)
    for _ in range(min(horizon, len(reports.edges))):
        latest = finest.before(latest)
    first = max(len(days) // 3, int((~ready).sum()))
    last = int(np.searchsorted(days, latest, "right")) - 1
    if last < first:
        raise ValueError(
            f"A backtest with horizon={horizon} needs more than the {len(days)} periods given. "
            "Shorten the horizon, or name the dates."
        )
    if reports.entries.late:
        return _default_looks(reports, int(days[first]), int(days[last]), horizon)
    rows_ahead = len(days) - 1 - last
    stride = max(-(-rows_ahead // 2), -(-(last - first + 1) // MOST_DEFAULT_ORIGINS))
    return [int(day) for day in days[last : first - 1 : -stride][::-1]]


def after_learning(origins: list[int], learnt_until: int, chosen: bool) -> list[int]:
    """Priors that have seen a forecast's future would flatter it. `chosen` dates are never dropped."""
    kept = [day for day in origins if day >= learnt_until]
    if not kept or (chosen and kept != origins):
        raise ValueError(
            f"The priors were learnt from data up to {describe_day(learnt_until, True)}, so a "
            f"forecast from {describe_day(origins[0], True)} would have seen its own future. Choose "
            "dates from that day on, or learn from the data as they were known earlier, with "
            "--known-on DATE (in Python, counts.as_of)."
        )
    return kept


def _default_looks(reports: Reports, first: int, last: int, horizon: int) -> list[int]:
    """Days on which the data were seen, and ended between the two days."""
    entries = reports.entries
    looks = np.array(entries.looks)
    ends = np.array([entries.days[entries.known <= day].max(initial=first - 1) for day in looks])
    looks = looks[(first <= ends) & (ends <= last)]
    if not len(looks):
        raise ValueError(
            f"A backtest with horizon={horizon} needs a version of the data whose next periods are "
            "final by now. Shorten the horizon, or name the dates."
        )
    looks = looks[len(looks) // 3 :]
    stride = -(-len(looks) // MOST_DEFAULT_ORIGINS)
    # Every seventh day would always be the same weekday.
    stride += stride % 7 == 0
    return [int(day) for day in looks[::-stride][::-1]]


def checked_origins(reports: Reports, dates: Sequence[Any]) -> list[int]:
    given = np.atleast_1d(np.asarray(dates, dtype=object))
    origins = sorted({to_day("dates", date, reports.dated) for date in given})
    if not origins:
        raise ValueError("dates must hold at least one date; it is empty.")
    looks = reports.entries.looks
    for day in origins:
        if reports.entries.late:
            if not max(looks[0], reports.entries.known.min()) <= day < looks[-1]:
                first, last = (describe_day(look, reports.dated) for look in (looks[0], looks[-1]))
                raise ValueError(
                    f"Each of dates must be from the first report, of {first}, and before the "
                    f"last, of {last}; got {describe_day(day, reports.dated)}."
                )
        elif day not in reports.edges[1:-1] or day < reports.entries.known.min():
            raise ValueError(
                f"Each of dates must be the last day of a period with data after it; got "
                f"{describe_day(day, reports.dated)} for {reports}."
            )
    return origins
