"""Finds the header among titles and blank rows, and finds columns and rows by name."""

from __future__ import annotations

import re
import shlex
import statistics
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from esmc2._base.checks import suggestion
from esmc2._reading.dates import looks_like_date
from esmc2._reading.numbers import looks_like_number
from esmc2._reading.source import Grid

_HEADER_WITHIN = 100
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\u202a\u202c"))


@dataclass(frozen=True)
class Table:
    name: str
    rows: pd.DataFrame
    """Text, indexed by line number."""
    separator: str | None
    unnamed: tuple[str, ...]
    """Columns to the right of the header's last name."""

    def column(self, wanted: str, flag: str) -> str:
        names = list(self.rows.columns)
        matches = [n for n in names if n == wanted] or [
            n for n in names if folded(n) == folded(wanted)
        ]
        if len(matches) > 1 or (matches and f"{matches[0]} (2)" in names):
            raise ValueError(
                f"{self.name} has several columns named {wanted!r}. Rename one of them."
            )
        if not matches:
            raise ValueError(
                f"{self.name} has no column {wanted!r} for "
                f"{flag}.{suggestion(wanted, names)} It has {listed(names, 30)}."
            )
        return matches[0]

    def where(self, conditions: Mapping[str, Any]) -> Table:
        rows = self.rows
        for name, value in conditions.items():
            column = rows[self.column(name, "--where")]
            present, chosen = list(column.unique()), []
            for wanted in map(str, value if isinstance(value, list | tuple | set) else [value]):
                matches = (
                    [wanted]
                    if wanted in present
                    else [v for v in present if folded(v) == folded(wanted)]
                )
                if not matches:
                    padded = [v for v in present if v.lstrip("0") == wanted.lstrip("0")]
                    hint = (
                        f" Did you mean {padded[0]!r}?" if padded else suggestion(wanted, present)
                    )
                    raise ValueError(
                        f"{self.name} has no row with {column.name}={wanted}.{hint} That column has {listed(present)}."
                    )
                chosen += matches
            rows = rows[column.isin(chosen)]
        return replace(self, rows=rows)


def folded(text: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", cleaned(text))).casefold()


def cleaned(cell: str) -> str:
    """Without padding, invisible marks, and the wrappers that make a spreadsheet keep text."""
    text = cell
    if not cell.isascii():
        # Numbers and dates lose their typographic spaces and wide digits; names keep their spelling.
        text = unicodedata.normalize(
            "NFC" if re.search(r"^\D{4}", cell) else "NFKC", cell
        ).translate(_INVISIBLE)
    text = text.strip()
    if text[:1] in "='\"“" and (
        wrapped := re.fullmatch(r"""=?"(.*)"|'(.*)'|“(.*)”|'(\d.*)""", text)
    ):
        return next(group for group in wrapped.groups() if group is not None).strip()
    return text


def listed(values: Iterable[object], most: int = 8) -> str:
    shown = [repr(value)[:60] for value in values]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def typed(flag: str, value: str) -> str:
    return f"{flag} {shlex.quote(value)}"


def find_table(grid: Grid) -> Table:
    cells = grid.cells.fillna("")
    cells = pd.DataFrame(
        {k: column.map({v: cleaned(v) for v in column.unique()}) for k, column in cells.items()},
        dtype=object,
    )
    filled = cells != ""
    cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
    if cells.empty:
        raise ValueError(f"{grid.name} is empty.")
    position, is_header = _first_row(cells.head(_HEADER_WITHIN).to_numpy().tolist())
    header = (
        cells.iloc[position].tolist() if is_header else [str(k + 1) for k in range(cells.shape[1])]
    )
    rows = cells.iloc[position + is_header :]
    rows = rows[(rows != header).any(axis=1) | (not is_header)]  # joined files repeat their header
    if rows.empty:
        raise ValueError(f"{grid.name} has a header but no rows of data.")
    names: list[str] = []
    for k, name in enumerate(header):
        name = re.sub(r"\s+", " ", name).removeprefix("#").strip() or f"column {k + 1}"
        names.append(name if name not in names else f"{name} ({header[: k + 1].count(header[k])})")
    last_named = max(k for k, name in enumerate(header) if name)
    return Table(
        grid.name, rows.set_axis(names, axis=1), grid.separator, tuple(names[last_named + 1 :])
    )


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


def _is_units(row: list[str]) -> bool:
    return all(cell[:1] in "#([-" for cell in row)


def _by_dates(
    rows: list[list[str]], kinds: list[list[str]], filled: list[int]
) -> tuple[int, bool] | None:
    """The header is a row of dates, or else the row above a column of dates."""
    columns = [{k for k, kind in enumerate(row) if kind == "date"} for row in kinds] + [set()] * 3
    for k in range(len(rows)):
        if len(columns[k]) >= 3 and not columns[k] & columns[k + 1] and k + 1 < len(rows):
            return k, True
        if shared := columns[k] & columns[k + 1] & columns[k + 2]:
            above = rows[k - 1]
            if (
                k == 0
                or any(re.search(r"\d{2}", above[column]) for column in shared)
                or 2 * filled[k - 1] <= filled[k]
            ):
                return None
            return k - 1 - (k > 1 and _is_units(above) and filled[k - 2] >= filled[k - 1]), True
    return None


def _first_row(rows: list[list[str]]) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    kinds = [[_kind(cell) for cell in row] for row in rows]
    filled = [sum(map(bool, row)) for row in kinds]
    has_data = ["date" in row or "number" in row for row in kinds] + [True]
    if by_dates := _by_dates(rows, kinds, filled):
        return by_dates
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
    if first > 0 and not has_data[first - 1] and not rows[first - 1][0] and len(rows[0]) == 2:
        return first - 1, True  # an index without a name
    below = kinds[min(first + 1, len(rows) - 1)]
    differs = any(
        a and b and a != b and "date" in (a, b) for a, b in zip(kinds[first], below, strict=True)
    )
    return first, differs or not has_data[first] or (kinds[first][0], below[0]) == (
        "text",
        "number",
    )
