"""The forms that late reports take: additions, triangles and snapshots."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Ints
from esmc2._data.calendar import describe_day
from esmc2._data.versions import Versions
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.columns import likely_counts
from esmc2._reading.late.periods import Periods
from esmc2._reading.late.reader import LateReader, Log
from esmc2._reading.late.report_dates import ReportDates, SnapshotDates, flag_of, report_timing
from esmc2._reading.late.rows import PairRepeats, Rows
from esmc2._reading.late.schedule import Schedule
from esmc2._reading.late.shapes import look_like_additions, look_like_totals
from esmc2._reading.late.snapshots import counted_lists, first_partial_list
from esmc2._reading.late.triangle import Delays, Triangle
from esmc2._reading.numbers import missing_words
from esmc2._reading.options import Options
from esmc2._reading.repeats import Repeats
from esmc2._reading.running import Rise
from esmc2._reading.table import Table, listed, typed
from esmc2._reading.timing import Timing


def reader_with_report_dates(table: Table, options: Options, notes: list[str]) -> LateReader:
    table.column(options.reported[0], flag_of(options))
    kind = SnapshotReader if options.report_date is None else AdditionReader
    return kind(table, options, notes)


class AdditionReader(LateReader):
    """Each row adds to its period's count. Under --cumulative it is the sum of such rows so far."""

    def __init__(self, table: Table, options: Options, notes: list[str]) -> None:
        self._running = options.cumulative
        """Over the delay: the periods' counts are new ones either way."""
        super().__init__(table, replace(options, cumulative=False), notes)

    def _report_timing(self) -> Timing:
        return report_timing(self.table, self.timing, self.options, self.notes.append)

    def _new_schedule(self) -> Schedule:
        return ReportDates(
            self.table, self.timing, self.timings[1], self.options, self._filled_rows()
        )

    def _filled_rows(self) -> Bools | slice:
        """A blank may pad the table beyond its last report."""
        guessed = not (self.columns or self.options.line_list)
        names = likely_counts(list(self.count_like_columns()), False) if guessed else self.columns
        blanks = missing_words(self.options)
        filled = [
            self.table.coded(n).holds(lambda text: text.casefold() not in blanks) for n in names
        ]
        return np.logical_or.reduce(filled) if filled else slice(None)

    def _combined(
        self, rows: Rows, repeats: PairRepeats | None, columns: list[str], log: Log
    ) -> Rows:
        if repeats and self._running:
            return self._summed_totals(rows, repeats, columns, log)
        if repeats:
            repeats.check_no_total(rows.values, columns)
        if self._running is None and not self.options.line_list:
            self._check_are_additions(rows, columns)
        self._warn_of_padding(rows, log)
        return rows

    def _check_are_additions(self, rows: Rows, columns: list[str]) -> None:
        begins = rows.begins_pair
        sums = pd.DataFrame(rows.values).groupby(begins.cumsum()).sum(min_count=1).to_numpy()
        for name, column in zip(columns, sums.T, strict=True):
            if look_like_totals(rows.days[begins], column):
                raise ValueError(
                    f"{name!r} in {self.table.name} hardly ever falls with the delay, so it looks "
                    "like each period's running total. If it is one, use --cumulative. If each "
                    "number adds to the earlier ones, use --no-cumulative."
                )

    def _warn_of_padding(self, rows: Rows, log: Log) -> None:
        """Zeros for the days to come would pass for days on which nothing came."""
        adds = (np.nan_to_num(rows.values) != 0).any(axis=1)
        last = rows.reported[adds].max(initial=rows.days[-1])
        if len(np.unique(rows.reported[rows.counted & (rows.reported > last)])) > 1:
            log.cautions.append(
                f"All reports after {describe_day(last, self.timing.dated)} are 0. If they only pad "
                "the table, remove them: they make the newest periods look complete."
            )

    def _totals(self, versions: Versions) -> Versions:
        return versions.through_blanks() if self._running else versions.accumulated()


class TriangleReader(AdditionReader):
    def __init__(self, triangle: Triangle, options: Options, notes: list[str]) -> None:
        self._triangle = triangle
        super().__init__(triangle, replace(options, count=triangle.stream), notes)
        first, last = triangle.delays[0], triangle.delays[-1]
        unit = {1: "day", 7: "week"}[triangle.step.days] if triangle.step else "period"
        what = "each count as it stood" if self._running else "what each count gained"
        self.notes.append(
            f"The columns {first!r} to {last!r} were read as {what} after so many {unit}s; "
            f"{typed('--count', first)} reads one alone."
        )

    def _report_timing(self) -> Timing:
        return self._triangle.timing

    def _new_schedule(self) -> Schedule:
        return Delays(self._triangle, self.timing, self.options, bool(self._running))

    def _combined(
        self, rows: Rows, repeats: PairRepeats | None, columns: list[str], log: Log
    ) -> Rows:
        if others := self._triangle.named_alike:
            log.cautions.append(
                f"The counts leave out {listed(others)}. If that holds later reports, name it like "
                "the other delays, with > before the last number for an open end."
            )
        if repeats and not self._running:
            rows = self._without_partial_sums(rows, columns, log)
        return super()._combined(rows, repeats, columns, log)

    def _without_partial_sums(self, rows: Rows, columns: list[str], log: Log) -> Rows:
        """The first column shows which dates lack a part."""
        first = rows[rows.reported == 0]
        repeats = Repeats(self.table, first.places, first.days, self.timing, self.options)
        sums = repeats.one_row_a_date(first.values, columns, Account(0), log.notes.append)
        unknown = np.isin(rows.days, sums.days[sums.rows == 0])
        rows = replace(rows, values=np.where(unknown[:, None], np.nan, rows.values))
        return rows.without_blanks_counted(account.UNKNOWN_SUM, log.tally)

    def _warn_of_padding(self, rows: Rows, log: Log) -> None:
        """A triangle's zeros never move its last report."""


class SnapshotReader(LateReader):
    """Each row replaces its period's count."""

    @property
    def snapshots(self) -> Timing:
        return self.timings[1]

    def _report_timing(self) -> Timing:
        return report_timing(self.table, self.timing, self.options, self.notes.append)

    def _new_schedule(self) -> Schedule:
        if self.options.cumulative and self.options.absent == "zero":
            raise ValueError(
                "In snapshots of running totals, a count covers the days since the one before. "
                "Leave out --absent zero."
            )
        return SnapshotDates(self.table, self.timing, self.timings[1], self.options, self.selected)

    def _combined(
        self, rows: Rows, repeats: PairRepeats | None, columns: list[str], log: Log
    ) -> Rows:
        if self.options.line_list:
            self._check_lists_are_whole(rows)
            return counted_lists(rows, self.schedule.days)
        if repeats:
            rows = self._summed_totals(rows, repeats, columns, log)
        if log.rise != Rise.ACCEPT:
            latest = rows[np.append(np.diff(rows.days) > 0, True)]
            self._check_new_counts(columns, latest.days, latest.values, log.rise, log.notes)
        if look_like_additions(rows.days, rows.values[:, 0]):
            log.cautions.append(
                f"Most periods of {listed(columns[:1])} end below half of an earlier version. If "
                "each row adds to the earlier ones, name its date with --report-date, not --as-of."
            )
        return rows

    def _check_lists_are_whole(self, rows: Rows) -> None:
        if (look := first_partial_list(rows, self.schedule.days)) is not None:
            raise ValueError(
                f"In {self.table.name}, the line list of {describe_day(look, self.timing.dated)} "
                "lacks many cases of the earlier ones. Each must list all cases so far. If it is "
                "cut short, replace it. If each has only new cases, join them in one file, and name "
                "their dates with --report-date."
            )

    def _totals(self, versions: Versions) -> Versions:
        return versions

    @cached_property
    def _first_listings(self) -> pd.Series[float]:
        """For each of the file's dates, the first snapshot that goes as far."""
        days, looks = (timing.days[timing.codes] for timing in self.timings)
        sound = np.isin(looks, self.schedule.days)
        return pd.Series(looks[sound]).groupby(days[sound]).min()[::-1].cummin()[::-1]

    def _covered_from(self, days: Ints, periods: Periods) -> Ints:
        """A table may end well before its snapshot's date. A line list covers all days up to it."""
        if self.options.line_list:
            return days
        listings = self._first_listings
        ends = periods.last_days(listings.index.to_numpy(np.int64))
        firsts = np.append(listings.to_numpy(np.int64), np.iinfo(np.int64).max)
        return np.asarray(np.maximum(days, firsts[ends.searchsorted(days)]))
