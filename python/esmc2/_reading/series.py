"""From a table to one clean series."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.types import Bools
from esmc2._data.calendar import describe_day, to_day
from esmc2._data.counts import Counts
from esmc2._data.frames import UNNAMED
from esmc2._reading.columns import is_date_part, likely_counts, looks_cumulative
from esmc2._reading.dates import looks_like_date
from esmc2._reading.numbers import (
    MISSING,
    decimal_point,
    is_count_like,
    looks_like_number,
    parse_counts,
)
from esmc2._reading.options import Options, as_names
from esmc2._reading.periods import as_counts, marks_first_day
from esmc2._reading.table import Table, listed, typed
from esmc2._reading.timing import find_timing, is_date_column

_MOST_BLANK_ENDS = 6
_TOTAL = re.compile(r"\b(total|sum|gesamt|insgesamt|all|overall|unknown)", re.IGNORECASE)
_WHOLE = re.compile(r"(grand )?totale?|all( ages)?|overall|(ins)?gesamt|00\+", re.IGNORECASE)


def lengthened(table: Table, options: Options) -> Table:
    """A table with a column a date, turned into one with a row a date."""
    by_date = [name for name in table.rows.columns if looks_like_date(name)]
    if len(by_date) < 2 or any(
        is_date_column(table.rows[name]) and table.rows[name].nunique() > 1 for name in table.rows
    ):
        return table
    others = [name for name in table.rows.columns if name not in by_date]
    name = next(iter(as_names(options.count)), UNNAMED)
    if "date" in others or name in others:
        raise ValueError(
            f"{table.name} has a column for each date. Choose its row with --where, not with --count."
        )
    rows = table.rows.melt(others, by_date, "date", name, ignore_index=False)
    return replace(table, rows=rows, unnamed=())


class SeriesReader:
    """Settles the columns and their conventions once, from the whole table."""

    def __init__(self, table: Table, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, list(notes)
        table = lengthened(table, options)
        self.lines = table.rows.index
        self.table = replace(table, rows=table.rows.reset_index(drop=True))
        self.timing = find_timing(self.table, options, self.notes.append)
        self.dated_rows = self.timing.days.notna()
        if not self.dated_rows.any():
            example = " ".join(self.table.rows[list(self.timing.columns)].iloc[0])
            raise ValueError(
                f"{table.name} has no readable date in {listed(self.timing.columns)}; the "
                f"first is {example!r}. Write dates as 2024-01-31."
            )
        self.columns = [self.table.column(name, "--count") for name in as_names(options.count)]
        self.selected = self.table.where(options.where or {})

    def count_like_columns(self) -> list[str]:
        taken = {
            *self.timing.columns,
            *self.table.unnamed,
            *(self.table.column(name, "--where") for name in self.options.where or {}),
        }
        rows, found = self.selected.rows[self.dated_rows[self.selected.rows.index]], []
        for name in rows.columns.difference(list(taken), sort=False):
            cells = [cell for cell in rows[name].unique()[:300] if cell.casefold() not in MISSING]
            if (
                cells
                and 2 * sum(map(is_count_like, cells)) >= len(cells)
                and not is_date_column(rows[name])
            ):
                found.append(name)
        return [name for name in found if not is_date_part(name) or len(found) == 1]

    def chosen_columns(self, besides: str | None = None) -> list[str]:
        numeric = [name for name in self.count_like_columns() if name != besides]
        found = self.columns or likely_counts(numeric, bool(self.options.cumulative))
        if not found:
            raise ValueError(
                f"{self.table.name} has no column of counts among {listed(self.table.rows.columns, 30)}."
            )
        if len(found) > 1 and not self.columns:
            raise ValueError(
                f"{self.table.name} has several columns that could be the counts: "
                f"{listed(found, 30)}. Choose one, as in {typed('--count', found[0])}."
            )
        return found

    def read(self, rows: pd.DataFrame, columns: list[str]) -> Counts:
        notes, options = list(self.notes), self.options
        rows = self._with_dates(rows, columns, notes)
        points = {
            name: decimal_point(
                rows[name], self.table.rows, self.table.separator, options, notes.append
            )
            for name in columns
        }
        days = self.timing.days[rows.index].astype(np.int64)
        wanted = self._in_window(days)
        self._check_no_stray_date(days[days.between(*self._window())])
        numbers = {
            name: parse_counts(
                rows[name][wanted].set_axis(self.lines[rows.index[wanted]]),
                point,
                options,
                self.table.name,
            ).to_numpy()
            for name, point in points.items()
        }
        values = self._one_row_a_date(
            pd.DataFrame(numbers, index=days[wanted].to_numpy()), rows[wanted], columns
        )
        reported = values.notna().any(axis=1)
        if not reported.any():
            raise ValueError(
                f"{self.table.name} has no count in {listed(columns)} on the chosen rows."
            )
        values = _without_blank_ends(
            values, reported.to_numpy(), 0 if options.cumulative else _MOST_BLANK_ENDS, notes
        )
        if options.cumulative is None and not wanted.all():
            self._check_not_cumulative(
                _leniently(rows[columns], points).groupby(days.to_numpy()).sum(min_count=1)
            )
        elif options.cumulative is None:
            self._check_not_cumulative(values)
        marked = [point for name, point in points.items() if rows[name].str.contains("[.,]").any()]
        conventions = {"decimal": marked[0]} if len(set(marked)) == 1 else {}
        dated_by = listed(self.timing.columns) or "row"
        source = f"Read {listed(columns)} by {dated_by} from {self.table.name}."
        return as_counts(values, self.timing, options, [source, *notes], conventions)

    def _with_dates(self, rows: pd.DataFrame, columns: list[str], notes: list[str]) -> pd.DataFrame:
        """Titles, footnotes and totals go. A count whose date cannot be read is an error."""
        dated, last = self.dated_rows[rows.index], self.dated_rows[::-1].idxmax()
        first = self.dated_rows.idxmax()
        for row in rows.index[~dated]:
            cells = rows.loc[row, columns]
            if not any(map(looks_like_number, cells)):
                if first < row < last and any(cell.casefold() not in MISSING for cell in cells):
                    raise ValueError(
                        f"{self.table.name}, line {self.lines[row]} seems to begin another table. Split the file there."
                    )
                continue
            label, line = (
                " ".join(rows.loc[row, list(self.timing.columns)]).strip(),
                self.lines[row],
            )
            if not (_TOTAL.search(" ".join(rows.loc[row])) and not label[:1].isdigit()) and (
                row < last or label[:1].isdigit() or looks_like_date(label)
            ):
                raise ValueError(
                    f"{self.table.name}, line {line}: {label[:40]!r} is not a date like "
                    "the others. Correct it, or set --date-order."
                )
            notes.append(f"Line {line} ({label[:40]!r}) has no date, and was left out.")
        rows = rows[dated]
        for name in self.table.unnamed:
            stray = rows[name].str.fullmatch(r"\d+(\.\d+)?")
            if self.table.separator in (",", " ") and stray.any() and name not in columns:
                raise ValueError(
                    f"{self.table.name}, line {self.lines[stray.index[stray][0]]} has more cells than the header. "
                    "Put quotes around any value that holds the separator, or name the extra column."
                )
        return rows

    def _in_window(self, days: pd.Series[int]) -> pd.Series[bool]:
        """A running total needs the report before the start, and a first day may precede it too."""
        first, last = self._window()
        if self.options.cumulative or marks_first_day(self.timing, self.options):
            first = -np.inf
        wanted = days.between(first, last)
        if len(days) and not days.between(*self._window()).any():
            span = " to ".join(
                describe_day(day, self.timing.dated) for day in (days.min(), days.max())
            )
            raise ValueError(
                f"{self.table.name} has no row between --from and --to; its rows run from {span}."
            )
        return wanted

    def _window(self) -> tuple[float, float]:
        start, end, dated = self.options.start, self.options.end, self.timing.dated
        return (
            -np.inf if start is None else to_day("--from", start, dated),
            np.inf if end is None else to_day("--to", end, dated),
        )

    def _one_row_a_date(
        self, values: pd.DataFrame, rows: pd.DataFrame, columns: list[str]
    ) -> pd.DataFrame:
        if self.options.repeats == "sum":
            return self._summed(values, rows.drop(columns=columns))
        if self.options.repeats or not values.index.has_duplicates:
            return values[
                ~values.index.duplicated("first" if self.options.repeats == "first" else "last")
            ].sort_index()
        day: Any = values.index.value_counts(sort=False).idxmax()
        same = rows[values.index == day].drop(columns=columns)
        problem = f"{self.table.name} has {len(same)} rows for {describe_day(int(day), self.timing.dated)}"
        varying = [name for name in same if same[name].nunique() > 1]
        # Labels make better keys than other measurements do.
        labels = [
            name for name in varying if not same[name].map(looks_like_number).all()
        ] + varying[:2]
        if not labels:
            raise ValueError(
                f"{problem}. Say what to do with them: --repeats sum, --repeats first or --repeats last."
            )
        keys = next(
            ([name] for name in labels if same[name].is_unique), list(dict.fromkeys(labels))[:3]
        )
        flags = " ".join(typed("--where", f"{key}={same[key].iloc[0]}") for key in keys)
        raise ValueError(
            f"{problem}, one for each value of {' and '.join(map(repr, keys))}.\n"
            f"Choose one with {flags}, "
            f"add them up with --repeats sum, or fit them all with {typed('--by', str(keys[0]))}."
        )

    def _summed(self, values: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
        for name, column in labels.items():
            totals = [label for label in column.unique() if _WHOLE.fullmatch(label)]
            if totals and column.nunique() > 1:
                raise ValueError(
                    f"--repeats sum would add {totals[0]!r} to its own parts. "
                    f"Choose rows instead, as in {typed('--where', f'{name}={totals[0]}')}."
                )
        # A sum that lacks one of its usual parts is unknown.
        parts = values.groupby(level=0).count()
        lacking = values.isna().groupby(level=0).any() | parts.lt(parts.median())
        return values.groupby(level=0).sum().mask(lacking)

    def _check_no_stray_date(self, days: pd.Series[int]) -> None:
        distinct = np.unique(days)
        gaps = np.diff(distinct)
        if len(gaps) > 3 and gaps.max() > max(300, 3 * (gaps.sum() - gaps.max())):
            k = int(gaps.argmax())
            stray = distinct[k + (2 * k >= len(gaps))]
            raise ValueError(
                f"{self.table.name}, line {self.lines[days.index[days == stray][0]]}: "
                f"{describe_day(stray, self.timing.dated)} "
                f"lies {gaps.max()} days from the other rows. Correct it, or leave it out with --from or --to."
            )

    def _check_not_cumulative(self, values: pd.DataFrame) -> None:
        for name, column in values.items():
            if looks_cumulative(str(name), column):
                raise ValueError(
                    f"{name!r} in {self.table.name} hardly ever falls, so it looks like a running total. "
                    "Say whether it is one with --cumulative or --no-cumulative."
                )


def _without_blank_ends(
    values: pd.DataFrame, reported: Bools, most: int, notes: list[str]
) -> pd.DataFrame:
    """A few blank rows are missing reports. A long run is a series that had not begun, or has ended."""
    leading, trailing = (
        n * (n > most) for n in (int(reported.argmax()), int(reported[::-1].argmax()))
    )
    if leading or trailing:
        notes.append(
            f"Blank rows were left out: {leading} before the first count, and {trailing} after the last."
        )
    return values.iloc[leading : len(values) - trailing]


def _leniently(cells: pd.DataFrame, points: dict[str, str]) -> pd.DataFrame:
    """Numbers where they can be read, for a look at rows that are not otherwise wanted."""
    return pd.DataFrame(
        {
            name: pd.to_numeric(
                cells[name].str.replace("," if point == "." else ".", "").str.replace(",", "."),
                errors="coerce",
            )
            for name, point in points.items()
        }
    )
