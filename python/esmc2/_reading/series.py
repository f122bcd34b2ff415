"""From a table to one clean series."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

import numpy as np

from esmc2._base.types import Bools, Floats
from esmc2._data.counts import Counts
from esmc2._reading.coded import Places
from esmc2._reading.columns import is_date_part, likely_counts, looks_cumulative
from esmc2._reading.dates import looks_like_date
from esmc2._reading.lengthening import lengthened
from esmc2._reading.numbers import (
    MISSING,
    decimal_point,
    is_count_like,
    looks_like_number,
    parse_counts,
    parse_leniently,
    points_shown_in,
)
from esmc2._reading.numerals import Numerals
from esmc2._reading.options import Options, as_names
from esmc2._reading.periods import Dating
from esmc2._reading.repeats import sums_by_day
from esmc2._reading.selection import Selection
from esmc2._reading.table import WrittenTable, listed, typed
from esmc2._reading.timing import find_timing, is_date_column

_MOST_BLANK_ENDS = 6
_TEXTS_JUDGED = 300
_SHORT_TABLE = 20_000
_TOTAL = re.compile(r"\b(total|sum|gesamt|insgesamt|all|overall|unknown)", re.IGNORECASE)


class SeriesReader:
    """Settles the columns and their conventions once, from the whole table."""

    def __init__(self, written: WrittenTable, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, list(notes)
        self.table = table = lengthened(written, options)
        self.timing = find_timing(table, options, self.notes.append)
        dated_rows = self.timing.is_day[self.timing.codes]
        if not dated_rows.any():
            raise ValueError(
                f"{table.name} has no readable date in {listed(self.timing.columns)}; the "
                f"first is {self._date_text(0)!r}. Write dates as 2024-01-31."
            )
        self._first_dated = int(dated_rows.argmax())
        self._last_dated = len(table) - 1 - int(dated_rows[::-1].argmax())
        self.columns = [table.column(name, "--count") for name in as_names(options.count)]
        self.selected = table.where(options.where or {})
        self._dating = Dating(self.timing, options)
        self._numerals = functools.lru_cache(1)(
            lambda name, some: Numerals(table.cells(name, some.rows))
        )
        self._points_shown = functools.cache(lambda: points_shown_in(table))
        self._is_total = functools.cache(lambda row: _TOTAL.search(" ".join(table.row(row))))

    def selection(self, rows: Places) -> Selection:
        return Selection(self.table, self.timing, self.options, rows)

    @functools.cached_property
    def selected_rows(self) -> Selection:
        return self.selection(np.arange(len(self.table), dtype=np.int32)[self.selected])

    def count_like_columns(self) -> Iterator[str]:
        """One by one, so that a column which is then read is parsed only once."""
        taken = {
            *self.timing.columns,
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
        if self.columns:
            return self.columns
        numeric = [name for name in self.count_like_columns() if name != besides]
        found = likely_counts(numeric, bool(self.options.cumulative))
        if not found:
            raise ValueError(
                f"{self.table.name} has no column of counts among {listed(self.table.names, 30)}."
            )
        if len(found) > 1:
            raise ValueError(
                f"{self.table.name} has several columns that could be the counts: "
                f"{listed(found, 30)}. Choose one, as in {typed('--count', found[0])}."
            )
        return found

    def read(self, columns: list[str], selection: Selection) -> Counts:
        notes, options, table = list(self.notes), self.options, self.table
        self._check_rows(selection, columns, notes)
        cells = {name: self._numerals(name, selection) for name in columns}
        points = {
            name: decimal_point(
                name, column, self._points_shown, table.separator, options, notes.append
            )
            for name, column in cells.items()
        }
        wanted = selection.wanted
        rows = selection.rows[wanted]

        def place_of(k: int) -> str:
            return f"{table.name}, line {table.line(rows[k])}"

        parsed = [
            parse_counts(name, column[wanted], points[name], options, place_of)
            for name, column in cells.items()
        ]
        values = parsed[0][:, None] if len(parsed) == 1 else np.column_stack(parsed)
        days, values = selection.repeats.one_row_a_date(values, columns, options.repeats)
        reported = np.logical_or.reduce(~np.isnan(values), axis=1)
        if not reported.any():
            raise ValueError(f"{table.name} has no count in {listed(columns)} on the chosen rows.")
        kept = _without_blank_ends(reported, 0 if options.cumulative else _MOST_BLANK_ENDS, notes)
        days, values = days[kept], values[kept]
        if options.cumulative is None and len(rows) < len(selection.rows):
            every = [parse_leniently(column, points[name]) for name, column in cells.items()]
            self._check_not_cumulative(
                list(cells), sums_by_day(selection.days, np.column_stack(every))
            )
        elif options.cumulative is None:
            self._check_not_cumulative(list(cells), values)
        marked = [point for name, point in points.items() if cells[name].has_marks]
        conventions = {"decimal": marked[0]} if len(set(marked)) == 1 else {}
        dated_by = listed(self.timing.columns) or "row"
        source = f"Read {listed(columns)} by {dated_by} from {table.name}."
        return self._dating.as_counts(days, values, tuple(cells), [source, *notes], conventions)

    def _date_text(self, row: int) -> str:
        return " ".join(self.table.cell(name, row) for name in self.timing.columns)

    def _check_rows(self, selection: Selection, columns: list[str], notes: list[str]) -> None:
        """Titles, footnotes and totals go. A count whose date cannot be read is an error."""
        table, undated = self.table, selection.undated
        if len(undated):
            counts = [table.cells(name, undated) for name in columns]
            for row, *cells in zip(undated.tolist(), *counts, strict=True):
                self._check_undated(row, cells, notes)
        for name, row in selection.overflows:
            if name not in columns:
                raise ValueError(
                    f"{table.name}, line {table.line(row)} has more cells than the header. "
                    "Put quotes around any value that holds the separator, or name the extra column."
                )

    def _check_undated(self, row: int, counts: list[str], notes: list[str]) -> None:
        name, line = self.table.name, self.table.line(row)
        if not any(map(looks_like_number, counts)):
            within = self._first_dated < row < self._last_dated
            if within and any(cell.casefold() not in MISSING for cell in counts):
                raise ValueError(
                    f"{name}, line {line} seems to begin another table. Split the file there."
                )
            return
        label = self._date_text(row).strip()
        if not (self._is_total(row) and not label[:1].isdigit()) and (
            row < self._last_dated or label[:1].isdigit() or looks_like_date(label)
        ):
            raise ValueError(
                f"{name}, line {line}: {label[:40]!r} is not a date like "
                "the others. Correct it, or set --date-order."
            )
        notes.append(f"Line {line} ({label[:40]!r}) has no date, and was left out.")

    def _check_not_cumulative(self, names: list[str], values: Floats) -> None:
        for name, column in zip(names, values.T, strict=True):
            if looks_cumulative(name, column):
                raise ValueError(
                    f"{name!r} in {self.table.name} hardly ever falls, so it looks like a running total. "
                    "Say whether it is one with --cumulative or --no-cumulative."
                )


def _without_blank_ends(reported: Bools, most: int, notes: list[str]) -> slice:
    """A few blank rows are missing reports. A long run is a series that had not begun, or has ended."""
    leading, trailing = (
        n * (n > most) for n in (int(reported.argmax()), int(reported[::-1].argmax()))
    )
    if leading or trailing:
        notes.append(
            f"Blank rows were left out: {leading} before the first count, and {trailing} after the last."
        )
    return slice(leading, len(reported) - trailing)
