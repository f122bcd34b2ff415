"""From a table to one clean series."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.counts import Counts
from esmc2._data.kinds import CUMULATIVE, kind_by_name
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.choosing import check_can_be_summed, check_rows_are_of_counts, guess_counts
from esmc2._reading.coded import Places
from esmc2._reading.columns import is_date_part, likely_counts, words_of
from esmc2._reading.copies import Copies
from esmc2._reading.date_columns import is_date_column
from esmc2._reading.dating import find_timing
from esmc2._reading.numbers import (
    MISSING,
    decimal_point,
    is_count_like,
    is_percentage,
    parse_counts,
    parse_leniently,
    points_shown_in,
)
from esmc2._reading.numerals import Numerals
from esmc2._reading.options import Options, as_names
from esmc2._reading.periods import Dating
from esmc2._reading.repeats import ByDate
from esmc2._reading.running import Rise, looks_cumulative, never_falls
from esmc2._reading.selection import Selection
from esmc2._reading.spellings import Spellings
from esmc2._reading.sums import distinct_days, sums_by_day
from esmc2._reading.table import Table, listed, typed
from esmc2._reading.timing import Timing
from esmc2._reading.undated import Undated

CASES = "cases"
"""What the rows of a line list count."""
_MOST_BLANK_ENDS = 6
_TEXTS_JUDGED = 300
_SHORT_TABLE = 20_000


class AllBlankError(ValueError):
    """A series has rows, but no count in any."""


class RunningTotalError(ValueError):
    """A series may be a running total, and nothing says."""


class SeriesReader:
    """Settles the columns and their conventions once, from the whole table."""

    def __init__(self, table: Table, options: Options, notes: list[str]) -> None:
        self.table, self.options, self.notes = table, options, list(notes)
        self.columns = [table.column(name, "--count") for name in as_names(options.count)]
        for name in options.where or {}:
            table.column(name, "--where")
        self.timing = find_timing(table, options, self.notes.append)
        self._undated = Undated(table, self.timing, options)
        self.spellings = Spellings(table, self.timings, options, self.notes.append)
        self.selected = self.spellings.where()
        self._n_selected = np.count_nonzero(self.selected)
        self._dating = Dating(table, self.timing, options)
        self._numerals = functools.lru_cache(1)(
            lambda name, some: Numerals(table.cells(name, some.rows))
        )
        self._points_shown = functools.cache(lambda: points_shown_in(table))

    @functools.cached_property
    def timings(self) -> tuple[Timing, ...]:
        """All that dates a row."""
        return (self.timing,)

    @property
    def snapshots(self) -> Timing | None:
        """Their dates, if the table has several versions of each row."""
        return None

    def selection(self, rows: Places) -> Selection:
        return Selection(self.table, self.timing, self.options, rows)

    @functools.cached_property
    def selected_rows(self) -> Selection:
        return self.selection(np.arange(len(self.table), dtype=np.int32)[self.selected])

    def count_like_columns(self) -> Iterator[str]:
        """One by one, so that a column which is then read is parsed only once."""
        taken = {
            *(name for timing in self.timings for name in timing.columns),
            *self.table.unnamed,
            *(self.table.column(name, "--where") for name in self.options.where or {}),
        }
        chosen = self.selected & self.timing.is_day[self.timing.codes]
        found = []
        for name in self.table.names:
            if (
                name not in taken
                and self._is_count_like(name, chosen)
                and not is_date_column(self.table, name, chosen)
            ):
                found.append(name)
                if not is_date_part(name):
                    yield name
        if len(found) == 1 and is_date_part(found[0]):
            yield found[0]

    def percent_columns(self) -> Iterator[str]:
        """Beside a column of counts they are no candidates, as they are so often worked out from it."""
        chosen = self.selected & self.timing.is_day[self.timing.codes]
        for name in self.table.names:
            texts = self.table.distinct(name, _TEXTS_JUDGED, chosen)
            cells = [cell for cell in texts if cell.casefold() not in MISSING]
            if 2 * sum(map(is_percentage, cells)) > len(cells):
                yield name

    def _is_count_like(self, name: str, chosen: Bools) -> bool:
        """Whether half of the first texts are counts, those for a missing one aside."""
        if len(chosen) <= _SHORT_TABLE:  # it may be very wide, and most columns need no text
            column = self._numerals(name, self.selected_rows)
            others = column.others.values
            if len(others) < min(_TEXTS_JUDGED, len(column.examples)) and all(
                cell.casefold() in MISSING or is_count_like(cell) for cell in others
            ):
                return True
        texts = self.table.distinct(name, _TEXTS_JUDGED, chosen)
        cells = [cell for cell in texts if cell.casefold() not in MISSING]
        return bool(cells) and 2 * sum(map(is_count_like, cells)) >= len(cells)

    def chosen_columns(self, besides: str | None = None) -> list[str]:
        """None, if the rows themselves are to be counted."""
        check_rows_are_of_counts(self.options)
        if self.columns or self.options.line_list:
            if self.columns and self.options.sums:
                check_can_be_summed(self.columns, self.selected_rows)
            return self.columns
        if self.table.counts:
            return [self.table.counts]
        numeric = [name for name in self.count_like_columns() if name != besides]
        if not likely_counts(numeric, bool(self.options.cumulative)):
            numeric += self.percent_columns()
        return guess_counts(numeric, self.selected_rows)

    def account(self) -> Account:
        """A new one, with what holds for every series of the file."""
        tally = self.table.account()
        tally.leave_out(account.EXCLUDED, len(self.table) - self._n_selected)
        return tally

    @property
    def usual_rise(self) -> Rise:
        return Rise.ASK if self.options.cumulative is None else Rise.ACCEPT

    def read(self, columns: list[str], selection: Selection, rise: Rise) -> tuple[Counts, Account]:
        streams, notes = tuple(columns) or (CASES,), self._opening_notes(columns)
        tally = self._opening_account(selection, columns)
        cells = {name: self._numerals(name, selection) for name in columns}
        values, points = self._values(cells, selection, notes)
        tally.leave_out(account.OUTSIDE, len(selection.rows) - len(values))
        found = selection.repeats.one_row_a_date(values, columns, tally, notes.append)
        reported = found.rows > 0
        self._check_reported(reported, streams)
        if rise != Rise.ACCEPT and not (self.options.line_list or with_percent_signs(cells)):
            days, every = self._of_all_dates(found, cells, points, selection)
            self._check_new_counts(list(cells), days, every, rise, notes)
        if not self.options.fills_zeros:
            found = found[self._without_blank_ends(reported, notes)]
        conventions, percent = decimal_used(cells, points), with_percent_signs(cells)
        copied = self._copied_cases(selection)
        counts = self._dating.as_counts(found, streams, tally, notes, conventions, percent, copied)
        return counts, tally

    @functools.cached_property
    def _copies(self) -> Copies:
        return Copies(self.table, self.timing, self.snapshots)

    def _copied_cases(self, selection: Selection) -> list[str]:
        if not self.options.line_list or self.columns:
            return []
        return self._copies.cautions(selection.rows[selection.wanted])

    def _opening_notes(self, columns: list[str]) -> list[str]:
        what = listed(columns) or "the rows as cases"
        dated_by = listed(self.timing.columns) or "row"
        dated_by += "".join(f" and {name!r}" for name in self.options.reported)
        return [f"Read {what} by {dated_by} from {self.table.name}.", *self.notes]

    def _check_reported(self, reported: Bools, streams: tuple[str, ...]) -> None:
        if not reported.any():
            raise AllBlankError(
                f"{self.table.name} has no count in {listed(streams)} on the chosen rows."
            )

    def _opening_account(self, selection: Selection, columns: list[str]) -> Account:
        """Checks the rows' form too."""
        table, tally, undated = self.table, self.account(), selection.undated
        if self.options.on_table:
            self.options.on_table(table, self.snapshots)
        for name, row in selection.overflows:
            if name not in columns:
                raise ValueError(
                    f"{table.place(row)} has more cells than the header. "
                    "Put quotes around any value that holds the separator, or name the extra column."
                )
        tally.leave_out(
            account.OTHER_REGIONS, self._n_selected - len(selection.rows) - len(undated)
        )
        if len(undated):
            self._undated.check(undated, columns)
            tally.leave_out(account.UNDATED, len(undated))
            tally.name_undated(table.unit, [table.line(row) for row in undated[:10]])
        return tally

    def _values(
        self, cells: dict[str, Numerals], selection: Selection, notes: list[str]
    ) -> tuple[Floats, dict[str, str]]:
        """The counts of the wanted rows, and each column's decimal mark."""
        table, options, wanted = self.table, self.options, selection.wanted
        rows, parsed, points = selection.rows[wanted], [], {}
        for name, column in cells.items():
            points[name] = decimal_point(
                name, column, self._points_shown, table.separator, options, notes.append
            )
            parsed.append(
                parse_counts(
                    name, column[wanted], points[name], options, lambda k: table.place(rows[k])
                )
            )
        parsed = parsed or [np.ones(len(rows))]
        return parsed[0][:, None] if len(parsed) == 1 else np.column_stack(parsed), points

    def _of_all_dates(
        self,
        found: ByDate,
        cells: dict[str, Numerals],
        points: dict[str, str],
        selection: Selection,
    ) -> tuple[Ints, Floats]:
        """Rows outside --from and --to show a running total too."""
        if isinstance(selection.wanted, slice):
            return found.days, found.values
        every = [parse_leniently(cells[name], point) for name, point in points.items()]
        return distinct_days(selection.days), sums_by_day(selection.days, np.column_stack(every))

    def _check_new_counts(
        self, names: list[str], days: Ints, values: Floats, rise: Rise, notes: list[str]
    ) -> None:
        signal = self.options.one_of_several
        flag = typed("--totals", signal) if signal else "--cumulative"
        for name, column in zip(names, values.T, strict=True):
            if kind_by_name(name) in ("share", "wastewater") and not CUMULATIVE.search(
                words_of(name)
            ):
                continue
            if rise == Rise.ASK and looks_cumulative(name, column, days, self.timing.dated):
                raise RunningTotalError(
                    f"{name!r} in {self.table.name} hardly ever falls, so it looks like a running total. "
                    f"Say whether it is one with {flag} or --no-cumulative."
                )
            if never_falls(name, column):
                notes.append(
                    f"{name!r} never falls. It was read as new counts; if it is a running total, "
                    f"use {flag}."
                )

    def _without_blank_ends(self, reported: Bools, notes: list[str]) -> slice:
        """A few blank rows are missing reports. A long run is a series that had not begun, or has ended."""
        most = 0 if self.options.cumulative else _MOST_BLANK_ENDS
        leading, trailing = (
            n * (n > most) for n in (int(reported.argmax()), int(reported[::-1].argmax()))
        )
        if leading or trailing:
            notes.append(
                f"The series runs from its first count to its last: {leading} blank dates before it "
                f"and {trailing} after it are no periods."
            )
        return slice(leading, len(reported) - trailing)


def decimal_used(cells: dict[str, Numerals], points: dict[str, str]) -> dict[str, Any]:
    marked = {point for name, point in points.items() if cells[name].has_marks}
    return {"decimal": marked.pop()} if len(marked) == 1 else {}


def with_percent_signs(cells: dict[str, Numerals]) -> tuple[str, ...]:
    return tuple(name for name, column in cells.items() if any(map(is_percentage, column.examples)))
