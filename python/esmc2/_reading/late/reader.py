"""From rows with two dates to each period's versions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import WEEKLY
from esmc2._data.calendar import describe_day
from esmc2._data.counts import Counts, counts_of
from esmc2._data.entries import Entries
from esmc2._data.periods.settle import settle
from esmc2._data.versions import Versions
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.coded import Places
from esmc2._reading.late.periods import Calendar, Periods
from esmc2._reading.late.rows import LateSelection, PairRepeats, Rows
from esmc2._reading.late.schedule import Schedule, grid_of
from esmc2._reading.late.snapshots import summed_parts
from esmc2._reading.running import Rise
from esmc2._reading.selection import Selection, day_bounds
from esmc2._reading.series import CASES, SeriesReader, decimal_used, with_percent_signs
from esmc2._reading.timing import Timing
from esmc2._reading.zeros import today

_ROWS_NAMED = 3
_EARLY = (
    "Found {rows} reported before the event: {named}. Such a report counts once its period has "
    "ended. One of its dates is wrong."
)


@dataclass
class Log:
    """What is to be said of one series."""

    tally: Account
    notes: list[str]
    rise: Rise
    cautions: list[str] = field(default_factory=list)


class LateReader(SeriesReader, ABC):
    """Each form of file says when its rows were reported, and how they make up totals."""

    @abstractmethod
    def _report_timing(self) -> Timing: ...

    @abstractmethod
    def _new_schedule(self) -> Schedule: ...

    @abstractmethod
    def _combined(
        self, rows: Rows, repeats: PairRepeats | None, columns: list[str], log: Log
    ) -> Rows:
        """Checks what the rows hold, and adds up any parts, which `repeats` then knows."""

    @abstractmethod
    def _totals(self, versions: Versions) -> Versions: ...

    @cached_property
    def timings(self) -> tuple[Timing, ...]:
        return self.timing, self._report_timing()

    @cached_property
    def schedule(self) -> Schedule:
        return self._new_schedule()

    @cached_property
    def _calendar(self) -> Calendar:
        days = self.schedule.days
        return Calendar(
            self.table, self.timing, self.options, int(days[-1]), grid_of(days) == WEEKLY
        )

    def selection(self, rows: Places) -> Selection:
        return LateSelection(
            self.table, self.timings, self.options, rows, lambda: self._calendar.lead()
        )

    def read(self, columns: list[str], selection: Selection, rise: Rise) -> tuple[Counts, Account]:
        streams = tuple(columns) or (CASES,)
        log = Log(self._opening_account(selection, columns), self._opening_notes(columns), rise)
        log.cautions += [*self._copied_cases(selection), *self.schedule.cautions()]
        cells = {name: self._numerals(name, selection) for name in columns}
        values, points = self._values(cells, selection, log.notes)
        log.tally.leave_out(account.OUTSIDE, len(selection.rows) - len(values))
        rows = self._sound_rows(selection.rows[selection.wanted], values, log)
        self._check_reported(rows.counted, streams)
        rows = self._resolved(rows, columns, log)
        self._check_reported(rows.counted, streams)
        opened = self._opened_before_start(selection)
        periods = self._periods(rows, streams, opened is not None, log)
        entries = self._entries(rows, periods, opened, log)
        # The reports' weeks are not kept, since --weeks would make an update sum a line list's days.
        order = {k: v for k, v in self.timings[1].conventions.items() if k == "date_order"}
        conventions = order | self.timing.conventions
        entries = replace(
            entries,
            conventions=conventions | decimal_used(cells, points) | periods.conventions,
            notes=(log.notes[0], str(log.tally), *dict.fromkeys(log.notes[1:])),
            cautions=tuple(log.cautions),
            percent=with_percent_signs(cells),
        )
        return counts_of(settle(entries)), log.tally

    def _sound_rows(self, places: Places, values: Floats, log: Log) -> Rows:
        """Those whose report dates can be right."""
        self._check_reported(np.ones(len(places), bool), tuple(self.columns) or (CASES,))
        days, reported = (t.whole_days[t.codes[places]].astype(np.int64) for t in self.timings)
        rows = Rows(places, days, reported, values, np.ones(len(places), bool))
        rows, reports = rows.without_blanks_counted(account.BLANK, log.tally), self.timings[1]
        undated = ~reports.is_day[reports.codes[places]]
        rows = self._without(rows, undated, account.NO_REPORT_DATE, log)
        if reports.dated:
            rows = self._without(rows, rows.reported > today(), account.FUTURE_REPORT, log)
        return self._without(
            rows, self.schedule.are_strays(rows.reported), account.STRAY_REPORT, log
        )

    def _without(self, rows: Rows, bad: Bools, reason: str, log: Log) -> Rows:
        self._warn_of(
            rows, bad, f"Left out {{rows}} {reason}: {{named}}. Correct any wrong date.", log
        )
        return rows.without(bad, reason, log.tally)

    def _warn_of(self, rows: Rows, bad: Bools, text: str, log: Log) -> None:
        """Names the first few."""
        places = np.sort(rows.places[bad & rows.counted])
        if len(places):
            named = "; ".join(map(self._described, places[:_ROWS_NAMED].tolist()))
            more = f"; and {len(places) - _ROWS_NAMED:,} more" * (len(places) > _ROWS_NAMED)
            rows_found = f"{len(places):,} row{'s' * (len(places) > 1)}"
            log.cautions.append(text.format(rows=rows_found, named=named + more))

    def _described(self, row: int) -> str:
        """Warnings are published, and a stray cell may hold a patient's name or birthday."""
        if self.options.line_list:
            return self.table.place(row)
        cells = []
        for timing in self.timings:
            for name in timing.columns:
                text = self.table.cell(name, row)[:40]
                shown = text if timing.is_day[timing.codes[row]] else "is no date"
                cells.append(f"{name} {shown if text else 'blank'}")
        return f"{self.table.place(row)} ({', '.join(cells)})"

    def _resolved(self, rows: Rows, columns: list[str], log: Log) -> Rows:
        """In order, by their periods' labels, and with --repeats applied."""
        options, repeats = self.options, None
        rows = replace(rows, days=self._calendar.labels(rows.days)).in_order()
        if not options.line_list and not rows.begins_pair.all():
            if options.repeats in ("first", "last"):
                rows = rows.one_a_pair(options.repeats, log.tally)
            elif options.repeats == "mean":
                raise ValueError("--repeats mean is not for late reports. Average them first.")
            else:
                repeats = PairRepeats(self.table, rows.places, self.timings, options)
                repeats.check_answered(rows.values, columns)
        return self._combined(rows, repeats, columns, log)

    def _summed_totals(
        self, rows: Rows, repeats: PairRepeats, columns: list[str], log: Log
    ) -> Rows:
        parts = repeats.keys(*columns).parts.codes.astype(np.int64)
        both = replace(self.timing, columns=tuple(n for t in self.timings for n in t.columns))
        rows = summed_parts(rows, parts, self.table, both, self.options, columns, log.notes.append)
        return rows.without_blanks_counted(account.UNKNOWN_SUM, log.tally)

    def _opened_before_start(self, selection: Selection) -> int | None:
        """The first report date among the rows that --from leaves unread, which the others follow."""
        if isinstance(selection.wanted, slice) or not self.options.fills_zeros:
            return None
        start, reports = day_bounds(self.options, self.timing.dated)[0], self.timings[1]
        days = reports.days[
            reports.codes[selection.rows[~selection.wanted & (selection.days < start)]]
        ]
        days = days[~np.isnan(days)]
        return int(days.min()) if len(days) else None

    def _periods(
        self, rows: Rows, streams: tuple[str, ...], began_earlier: bool, log: Log
    ) -> Periods:
        within = rows.days <= self._calendar.horizon
        self._check_ended(within)
        latest = pd.DataFrame(rows.values[within]).groupby(rows.days[within]).last()
        labels, values = latest.index.to_numpy(np.int64), latest.to_numpy(float)
        first = int(labels[0])
        if began_earlier:
            start = int(day_bounds(self.options, self.timing.dated)[0])
            first = min(first, start - self._calendar.lead())
        if not self.options.fills_zeros:
            kept = self._without_blank_ends(~np.isnan(values).all(axis=1), log.notes)
            labels, values = labels[kept], values[kept]
        periods = self._calendar.periods(labels, values, streams, first)
        log.notes += [*periods.notes, *self.schedule.notes(periods)]
        return periods

    def _check_ended(self, ended: Bools) -> None:
        if not ended.any():
            last = describe_day(int(self.schedule.days[-1]), self.timing.dated)
            raise ValueError(
                f"No period of the chosen rows has ended by the last report, of {last}. "
                "Give a later file, or choose other periods with --period, --from or --to."
            )

    def _entries(self, rows: Rows, periods: Periods, opened: int | None, log: Log) -> Entries:
        dated, looks = self.timing.dated, self.schedule.looks(periods)
        looks = looks[looks <= today()] if dated else looks
        self._check_ended(np.ones(len(looks), bool))
        rows = self._of_ended_periods(rows, periods, int(looks[-1]), log)
        days = periods.last_days(rows.days)
        versions = Versions(days, np.maximum(self.schedule.known(rows, periods), days), rows.values)
        if self.options.fills_zeros:
            versions = versions.with_zeros(*self._openings(versions, periods, looks, opened))
        versions = self._totals(versions).changes()
        start, end = day_bounds(self.options, dated)
        # A running total needs the one before the start.
        first = start if not self.options.cumulative else days[days < start].max(initial=days[0])
        chosen = (first <= versions.days) & (versions.days <= end)
        self._check_ended(chosen & (start <= versions.days))
        rows = rows.without((days < first) | (days > end), account.OUTSIDE, log.tally)
        log.tally.used = int(np.count_nonzero(rows.counted))
        span = " to ".join(describe_day(day, dated) for day in looks[[0, -1]])
        log.notes.append(f"The reports run from {span}.")
        return replace(
            periods.entries,
            **versions.only(chosen)._asdict(),
            stated=np.zeros(np.count_nonzero(chosen), np.int64),
            since=None if self.options.start is None else int(start),
            looks=tuple(looks.tolist()),
            late=True,
        )

    def _of_ended_periods(self, rows: Rows, periods: Periods, last: int, log: Log) -> Rows:
        """And reported by the last look."""
        early = self.schedule.known(rows, periods) < periods.first_days(rows.days)
        self._warn_of(rows, early, _EARLY, log)
        rows = rows.without(periods.last_days(rows.days) > last, account.UNFINISHED, log.tally)
        if self.timing.dated:
            future = self.schedule.known(rows, periods) > today()
            # Cells that pad a triangle are no slips.
            future &= self.timings[1].dated | (rows.values != 0).any(axis=1)
            rows = self._without(rows, future, account.FUTURE_REPORT, log)
        rows = rows.without(self.schedule.known(rows, periods) > last, account.PADDING, log.tally)
        rows = rows[np.isin(rows.days, periods.labels)]  # the others were blank throughout
        self._check_ended(np.ones(len(rows), bool))
        return rows

    def _openings(
        self, versions: Versions, periods: Periods, looks: Ints, opened: int | None
    ) -> tuple[Ints, Ints]:
        """The periods that have ended, and the first look at which a lack of rows meant 0."""
        days = periods.entries.days
        earliest = np.minimum.accumulate(np.append(looks[-1] + 1, versions.known))
        begun = earliest[versions.days.searchsorted(days, "right")]
        due = np.maximum(
            self._covered_from(days, periods),
            begun if opened is None else np.minimum(begun, opened),
        )
        seen = due <= looks[-1]
        return days[seen], looks[looks.searchsorted(due[seen])]

    def _covered_from(self, days: Ints, periods: Periods) -> Ints:
        """The day from which the file would have had any rows of these periods."""
        return days
