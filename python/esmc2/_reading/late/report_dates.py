"""A column of report dates, or of snapshots' dates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.calendar import describe_day
from esmc2._data.labels import says_start
from esmc2._reading.date_columns import MONTH, WEEK
from esmc2._reading.dating import find_timing
from esmc2._reading.late.periods import Periods
from esmc2._reading.late.rows import Rows
from esmc2._reading.late.schedule import Schedule, every_look
from esmc2._reading.options import Options, as_names
from esmc2._reading.sums import NEVER_ZERO
from esmc2._reading.table import NotHereError, Table, folded, listed, typed
from esmc2._reading.timing import Timing
from esmc2._reading.zeros import today

_SHORTEST_STRAY, _USUAL_GAPS = 28, 10
"""A stray date lies more days than this beyond the others, and more of their usual gaps."""
_MOST_STRAYS = 3
"""Dates, or rows. More of them are no slip of the hand."""
_SWAPPED = 4
"""So many early reports for each late one are no slips either."""


def flag_of(options: Options) -> str:
    return "--as-of" if options.report_date is None else "--report-date"


def report_timing(
    table: Table, events: Timing, options: Options, note: Callable[[str], None]
) -> Timing:
    flag = flag_of(options)
    name = table.column(options.reported[0], flag)
    if name in events.columns:
        raise ValueError(f"--date and {flag} both name {name!r}. Give --date the events' dates.")
    if not any(character.isdigit() for text in table.coded(name).values for character in text):
        raise NotHereError(
            f"{table.name} has no date in {name!r}. Name another column with {flag}."
        )
    # An update's first dates may not show what the events' dates do.
    settled = {k: v for k, v in events.conventions.items() if k in ("date_order", "weeks")}
    timing = find_timing(table, replace(options, date=name, date_marks=None, **settled), note)  # type: ignore[arg-type]
    check_same_kind(table, events, timing)
    if declared := {word.casefold() for word in as_names(options.missing)}:
        unknown = table.coded(name).holds(lambda text: text.casefold() in declared)
        days = timing.days.copy()
        days[timing.codes[unknown]] = np.nan
        timing = replace(timing, days=days)
    return timing


def check_same_kind(table: Table, events: Timing, reports: Timing) -> None:
    if events.dated != reports.dated or not events.columns:
        raise ValueError(
            f"The events and the reports of {table.name} must both have dates, or both day numbers, "
            f"but {listed(events.columns) or 'the rows'} and {_name_of(reports)} do not. Choose "
            "other columns, or write dates as 2024-01-31."
        )


def _name_of(reports: Timing) -> str:
    return listed(reports.columns) or "the files' names"


class ReportDates(Schedule):
    def __init__(
        self,
        table: Table,
        events: Timing,
        reports: Timing,
        options: Options,
        telling: Bools | slice,
    ) -> None:
        """`telling` are the rows that show a report to have been made."""
        self._table, self._events, self._reports, self._options = table, events, reports, options
        self._name = _name_of(reports)
        event_days, days = (t.days[t.codes[telling]] for t in (events, reports))
        self._check_not_swapped(days - event_days)
        self._on_own_date = bool((days == event_days).any())
        by_day = pd.Series(event_days).groupby(days).agg(["size", "min", "max"])
        by_day = by_day[by_day.index <= today()] if reports.dated else by_day
        if by_day.empty:
            raise NotHereError(
                f"{table.name} has no count with a date in {self._name} up to today. "
                "Write dates as 2024-01-31."
            )
        self._strays, self._far = _far_dates(by_day)
        by_day = by_day[~by_day.index.isin(self._strays)]
        self.days = by_day.index.to_numpy(np.int64)
        self._earliest_events = by_day["min"].to_numpy(float)

    def _check_not_swapped(self, delays: Floats) -> None:
        delays, spacings = delays[~np.isnan(delays)], np.diff(self._events.distinct_days)
        period = int(spacings.min()) if len(spacings) else 1
        early, late = int((delays <= -period).sum()), int((delays > 0).sum())
        if 2 * early <= len(delays) and early < max(_SWAPPED * late, NEVER_ZERO):
            return
        events, reports = self._events.columns, self._reports.columns
        remedy = "Check the files' names, and --date."
        if reports:
            swapped = f"{typed('--date', reports[0])} {typed(flag_of(self._options), events[0])}"
            remedy = f"The columns are probably swapped: use {swapped}."
        raise ValueError(
            f"In {early:,} of {len(delays):,} rows of {self._table.name}, the report ({self._name}) "
            f"comes before its event ({listed(events)}). {remedy}"
        )

    def are_strays(self, reported: Ints) -> Bools:
        return np.isin(reported, self._strays)

    def cautions(self) -> list[str]:
        if self._far is None:
            return []
        row = int((self._reports.days[self._reports.codes] == self._far).argmax())
        gap = self._far - self.days[self.days.searchsorted(self._far) - 1]
        return [
            f"{self._table.place(row)}: the report date "
            f"{describe_day(self._far, self._reports.dated)} lies {gap} days after the others, and "
            "the data were taken to go on until then. If it is mistyped, correct it."
        ]

    def _sound_days(self, periods: Periods) -> Ints:
        """Without those whose reports all came before their events."""
        events = np.where(np.isnan(self._earliest_events), self.days, self._earliest_events)
        return self.days[self.days >= periods.first_days(events.astype(np.int64))]

    def _label_periods(self, periods: Periods) -> bool:
        """No period's count is ready on its first day, so a report of that date names the period."""
        words = folded(" ".join(self._reports.columns))
        named = WEEK.search(words) or MONTH.fullmatch(words) or says_start(words)
        alike = periods.moved and self._on_own_date and self._reports.columns
        return bool(named or alike) and periods.are_first_days(self._sound_days(periods))

    def _as_days(self, reported: Ints, periods: Periods) -> Ints:
        return periods.cadence.after(reported - 1) if self._label_periods(periods) else reported

    def known(self, rows: Rows, periods: Periods) -> Ints:
        return self._as_days(rows.reported, periods)

    def looks(self, periods: Periods) -> Ints:
        return every_look(self._as_days(self._sound_days(periods), periods), self._reports.dated)

    def notes(self, periods: Periods) -> list[str]:
        moved = f"The dates in {self._name} were read as the first days of periods."
        return [moved] * self._label_periods(periods)


class SnapshotDates(ReportDates):
    def __init__(
        self, table: Table, events: Timing, reports: Timing, options: Options, selected: Bools
    ) -> None:
        super().__init__(table, events, reports, options, slice(None))
        self._seen = self.days if selected.all() else self._seen_in(selected)

    def _seen_in(self, selected: Bools) -> Ints:
        """A snapshot that need not list a period need not list a series either."""
        days, reported = (t.days[t.codes[selected]] for t in (self._events, self._reports))
        sound = np.isin(reported, self.days) & ~np.isnan(days)
        pairs = pd.DataFrame({"day": days[sound], "look": reported[sound]}).drop_duplicates()
        own = np.unique(pairs["look"]).astype(np.int64)
        first_looks = pairs.groupby("day")["look"].min().to_numpy()
        lists_all = len(pairs) == (len(own) - own.searchsorted(first_looks)).sum()
        chosen = set(map(folded, self._options.where or {})) & set(
            map(folded, self._reports.columns)
        )
        if chosen or not len(own) or (lists_all and not self._options.line_list):
            return own
        return np.asarray(self.days[self.days >= own[0]])

    def looks(self, periods: Periods) -> Ints:
        return self._as_days(np.intersect1d(self._sound_days(periods), self._seen), periods)


def _far_dates(by_day: pd.DataFrame) -> tuple[Ints, int | None]:
    """The last dates if they are strays, and the first of them if they are far but may be right.

    A few rows that only revise old periods are slips. New periods, or many rows, may end a pause.
    """
    days = by_day.index.to_numpy(np.int64)
    gaps = np.diff(days)
    for k in range(max(len(days) - _MOST_STRAYS, 2), len(days)):
        later, earlier, long = by_day.iloc[k:], by_day.iloc[:k], gaps[k - 1] > _SHORTEST_STRAY
        few = later["size"].sum() <= _MOST_STRAYS < earlier["size"].sum()
        if gaps[k - 1] > _USUAL_GAPS * np.median(gaps[: k - 1]) and (long or few):
            if long and few and not later["max"].max() > days[k - 1] + _SHORTEST_STRAY:
                return days[k:], None
            return days[:0], int(days[k])
    return days[:0], None
