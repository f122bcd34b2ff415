"""Finds the header among titles and blank rows."""

from __future__ import annotations

import functools
import re
import statistics
from collections import Counter

import numpy as np

from esmc2._base.types import Ints
from esmc2._reading import account
from esmc2._reading.cells import Cells
from esmc2._reading.dates import looks_like_date
from esmc2._reading.grid import Grid
from esmc2._reading.numbers import MISSING, looks_like_number
from esmc2._reading.sheet import Sheet
from esmc2._reading.table import NotHereError, WrittenTable

_HEADER_WITHIN = 100


def find_table(sheet: Sheet) -> WrittenTable:
    rows = sheet.grid.filled_rows()
    grid = sheet.grid[np.union1d([0], rows) if sheet.headed and len(rows) else rows]
    if not len(grid):
        raise NotHereError(f"{sheet.name} is empty.")
    columns = grid.filled_columns()
    top = [grid.cells(row, columns) for row in range(min(len(grid), _HEADER_WITHIN))]
    position, is_header = (0, True) if sheet.headed else _first_row(top)
    header = list(top[position]) if is_header else [str(k + 1) for k in range(len(columns))]
    body = grid[position + is_header :]
    grid = _without_repeats_of(header, body, columns) if is_header else body
    if not len(grid):
        raise NotHereError(f"{sheet.name} has a header but no rows of data.")
    names = _distinct_names(header)
    last_named = max((k for k, name in enumerate(header) if name), default=len(header))
    by_name = dict(zip(names, columns.tolist(), strict=True))
    passed_over = {account.ABOVE: position, account.REPEATED_HEADER: len(body) - len(grid)}
    if sheet.headed:  # a record with no field filled is a case all the same
        passed_over[account.UNDATED] = len(sheet.grid) - 1 - len(body)
    unnamed = tuple(names[last_named + 1 :])
    return WrittenTable(sheet.name, grid, by_name, sheet.separator, unnamed, passed_over)


def _without_repeats_of(header: list[str], grid: Grid, columns: Ints) -> Grid:
    """Joined files repeat their header."""
    repeats = np.arange(len(grid))
    for name, column in zip(header, columns.tolist(), strict=True):
        repeats = repeats[grid.cells(repeats, column).equal_to(name)]
        if not len(repeats):
            return grid
    return grid[np.delete(np.arange(len(grid)), repeats)]


def _distinct_names(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for k, cell in enumerate(header):
        seen[cell] += 1
        name = re.sub(r"\s+", " ", cell).removeprefix("#").strip() or f"column {k + 1}"
        while name in names:
            name = f"{name} ({seen[cell]})"
        names[name] = None
    return list(names)


def _kind(cell: str) -> str:
    return (
        ""
        if not cell
        else "date"
        if looks_like_date(cell)
        else "number"
        if looks_like_number(cell)
        else "text"
    )


def _is_units(row: Cells) -> bool:
    return all(cell[:1] in "#([-" for cell in row)


def _by_dates(rows: list[Cells], filled: list[int]) -> tuple[int, bool] | None:
    """The header is a row of dates, or else the row above a column of dates."""

    @functools.cache
    def dates(k: int) -> set[int]:
        row = rows[k] if k < len(rows) else ()
        return {column for column, cell in enumerate(row) if looks_like_date(cell)}

    for k in range(len(rows)):
        if len(dates(k)) >= 3 and not dates(k) & dates(k + 1) and k + 1 < len(rows):
            return k, True
        if shared := dates(k) & dates(k + 1) & dates(k + 2):
            k = _top_of_column(rows, filled, k, min(shared))
            above = rows[k - 1]
            if (
                k == 0
                or any(re.search(r"\d{2}", cell) for cell in above[np.array(list(shared))])
                or 2 * filled[k - 1] <= filled[k]
            ):
                return None
            return k - 1 - (k > 1 and _is_units(above) and filled[k - 2] >= filled[k - 1]), True
    return None


def _top_of_column(rows: list[Cells], filled: list[int], row: int, column: int) -> int:
    """The first cases of a line list may lack their date, and are then no header."""
    for k in range(row - 1, -1, -1):
        (cell,) = rows[k][column : column + 1]
        is_data = any(_kind(other) in ("date", "number") for other in rows[k])
        if cell.casefold() in MISSING or looks_like_date(cell) or (is_data and k > 0):
            continue
        return k + 1 if filled[k] >= max(filled[k + 1 : row + 1]) else row
    return row


def _first_row(rows: list[Cells]) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    filled = [int(row.filled.sum()) for row in rows]
    if by_dates := _by_dates(rows, filled):
        return by_dates
    has_data = [any(_kind(cell) in ("date", "number") for cell in row) for row in rows] + [True]
    # Titles and footnotes may be wider than the table, so its rows of data set the width.
    wide_enough = (
        statistics.median([n for n, data in zip(filled, has_data, strict=False) if data] or filled)
        / 2
    )
    headers = [
        k
        for k in range(len(rows) - 1)
        if not has_data[k] and has_data[k + 1] and filled[k] > wide_enough
    ]
    if headers:
        best = max(headers, key=filled.__getitem__)
        # A second line of text, such as units or tags, belongs to the header above it.
        tagged = best > 0 and _is_units(rows[best]) and filled[best - 1] >= filled[best]
        return best - tagged, True
    first = next(k for k in range(len(rows)) if filled[k] > wide_enough)
    if (
        first > 0
        and not has_data[first - 1]
        and not rows[first - 1].filled[0]
        and len(rows[0]) == 2
    ):
        return first - 1, True  # an index without a name
    own, below = (list(map(_kind, rows[k])) for k in (first, min(first + 1, len(rows) - 1)))
    differs = any(a and b and a != b and "date" in (a, b) for a, b in zip(own, below, strict=True))
    return first, differs or not has_data[first] or (own[0], below[0]) == ("text", "number")
