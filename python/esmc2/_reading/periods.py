"""Hands a file's clean rows to the data layer, with all that the file and the flags state."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import MONTH_END, MONTHLY, WEEKLY, day_in_month, month_of
from esmc2._data.calendar import describe_day, to_day
from esmc2._data.counts import Counts, counts_of
from esmc2._data.entries import Entries, Statement
from esmc2._data.frames import checked_statement, entries_on
from esmc2._data.periods.first_days import dated_by_last_days
from esmc2._data.periods.sharing import SharedPeriods
from esmc2._reading.options import Options
from esmc2._reading.table import listed
from esmc2._reading.timing import Timing

_CHANGE = "--date-marks changes that"
_LAST_DAY = 106_751
"""In 2262. An index of pandas would turn a later day into an earlier one."""


def marks_first_day(timing: Timing, options: Options) -> bool:
    return options.date_marks == "first" or (options.date_marks is None and timing.marks_first_day)


class Dating:
    """Makes counts of the series of one file, which mostly have the same periods."""

    def __init__(self, timing: Timing, options: Options) -> None:
        self._timing, self._options, self._periods = timing, options, SharedPeriods()

    def as_counts(
        self,
        days: Ints,
        values: Floats,
        streams: tuple[str, ...],
        notes: list[str],
        conventions: dict[str, Any],
    ) -> Counts:
        timing, options = self._timing, self._options
        if timing.dated and days[-1] > _LAST_DAY:
            raise ValueError(
                f"{listed(timing.columns)} holds a date as late as {describe_day(days[-1], True)}. "
                "Write dates as 2024-01-31."
            )
        statement = checked_statement(options.period, options.gaps)
        # A month's label may stand for a quarter, if that is what the earlier data were.
        labelled = None if options.usual and options.usual.months else timing.cadence
        statement = statement.over(Statement(labelled))
        given = entries_on(days, values, streams, timing.dated, statement, bool(options.cumulative))
        entries, said = _by_last_days(given, timing, options)
        if options.end is not None:
            ended = entries.days <= to_day("--to", options.end, timing.dated)
            if not ended.any():
                raise ValueError(f"No period has ended by --to {options.end}. Choose a later date.")
            entries = entries.only(ended)
        marks = {"date_marks": options.date_marks} if options.date_marks else {}
        entries = replace(
            entries,
            since=None if options.start is None else to_day("--from", options.start, timing.dated),
            conventions=timing.conventions | conventions | marks,
            notes=(*notes, *said),
        )
        reports = self._periods.settle(entries)
        if not said and reports.step == WEEKLY and timing.cadence is None and timing.dated:
            said = [f"Each date was read as the last day of its week; {_CHANGE}."]
            reports = replace(reports, entries=replace(reports.entries, notes=(*notes, *said)))
        return counts_of(reports)


def _by_last_days(entries: Entries, timing: Timing, options: Options) -> tuple[Entries, list[str]]:
    days = entries.days
    month_starts = timing.dated and _begin_months(days)
    usual = options.usual
    # One or two rows may fall on a month's first day by chance.
    monthly = len(days) > 2 or (usual.months > 0 if usual else len(days) == 2)
    names_months = not options.cumulative and options.date_marks != "last" and not options.period
    if month_starts and monthly and names_months and (not usual or usual.day_of_month == MONTH_END):
        months = month_of(days)
        n = int(min(months[1:] - months[:-1], default=(usual or MONTHLY).months))
        ends = day_in_month(months + (n if n in (3, 12) else 1) - 1, MONTH_END)
        note = "The dates were read as the first days of months; --date-marks last changes that."
        return entries.on_days(ends), [note]
    if marks_first_day(timing, options) and not (month_starts and monthly):
        moved = dated_by_last_days(entries, usual)
        if moved.days[0] != days[0] or moved.days[-1] != days[-1]:
            return moved, [f"Each date was read as the first day of its period; {_CHANGE}."]
    return entries, []


def _begin_months(days: Ints) -> bool:
    far_apart = (days[1:] - days[:-1] >= 28).all()  # quicker to tell than the months are
    return bool(far_apart and (days == day_in_month(month_of(days), 1)).all())
