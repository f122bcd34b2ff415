"""The columns that tell apart the rows of one date."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cached_property

import numpy as np

from esmc2._reading.blocks import slices
from esmc2._reading.coded import Coded, Places, zipped
from esmc2._reading.columns import NAMES_COUNTS, is_label, words_of
from esmc2._reading.numbers import MISSING, looks_like_number
from esmc2._reading.spellings import loose
from esmc2._reading.table import Table

_NUMBERS_CASES = re.compile(
    r"(.*\b)?(id|no|nr|n[°º]|num|number|case|patient|record|row|serial|caso|fall|cas|#)\.?"
    r"|.*(objectid|番号|번호|序号|编号|編號)"
)
_ROWS_JUDGED, _FEWEST_ROWS, _DISTINCT, _DENSE = 5000, 20, 0.98, 1.5
_COLUMNS_JUDGED = 200


def is_identifier(table: Table, name: str) -> bool:
    """Whether a column has another value in every row, as a case's number has."""
    cells = [cell for cell in table.head(name, _ROWS_JUDGED) if cell.casefold() not in MISSING]
    words = words_of(name)
    if len(set(cells)) < max(_DISTINCT * len(cells), 3) or NAMES_COUNTS.search(words):
        return False
    if not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return len(cells) >= _FEWEST_ROWS and not any(map(looks_like_number, cells))
    numbers = np.array(list(map(int, cells)))
    dense = np.ptp(numbers) < _DENSE * len(numbers)
    if _NUMBERS_CASES.fullmatch(words):
        return bool(dense or is_label(name) or len(cells) >= 5 * _FEWEST_ROWS)
    return bool(dense and len(cells) >= _FEWEST_ROWS)


class Keys:
    """For some rows of a table, whose days are given. `taken` columns hold dates or counts."""

    def __init__(
        self, table: Table, rows: Places, days: Places, fullest: Places, taken: Collection[str]
    ) -> None:
        self._table, self._rows, self._taken = table, rows, taken
        blocks = (days[block] for block in slices(len(days)))
        self.day = int(next(day for some in blocks for day in some[np.isin(some, fullest)]))
        """The first of the days with the most rows."""
        self.rows_of_day = rows[days == self.day]

    @cached_property
    def varying(self) -> dict[str, Coded[str]]:
        """The columns that vary on that day: labels first, and those with more values first."""
        names = [name for name in self._table.names if name not in self._taken][:_COLUMNS_JUDGED]
        columns = {name: self._table.cells(name, self.rows_of_day).coded() for name in names}
        columns = {name: column for name, column in columns.items() if len(column.values) > 1}

        def rank(name: str) -> tuple[bool, bool]:
            texts = [text for text in columns[name].values if text.casefold() not in MISSING]
            return (
                all(map(looks_like_number, texts)) and not is_label(name),
                len(columns[name].values) < len(self.rows_of_day),
            )

        return {name: columns[name] for name in sorted(columns, key=rank)}

    @cached_property
    def labels(self) -> dict[str, Coded[str]]:
        """Enough columns to tell that day's rows apart, if there are any, on all the rows.

        A label keeps its values from day to day. A measurement or an identifier takes new ones.
        """
        found: dict[str, Coded[str]] = {}
        groups = 1
        for name, on_day in self.varying.items():
            finer = len(zipped(on_day, *(self.varying[key] for key in found)).values)
            if finer == groups or is_identifier(self._table, name):
                continue
            column = self._table.cells(name, self._rows).coded()
            numeric = all(map(looks_like_number, on_day.values)) and not is_label(name)
            if not numeric or len(column.values) <= 2 * len(on_day.values):
                found[name], groups = column, finer
            if groups == len(self.rows_of_day):
                break
        return found

    @property
    def tell_apart(self) -> bool:
        """Whether each row of that day is another part, and the parts recur on other days."""
        columns = [self.varying[name] for name in self.labels]
        if not columns or len(zipped(*columns).values) < len(self.rows_of_day):
            return False
        return len(self.parts.values) <= max(len(self._rows) / 2, len(self.rows_of_day))

    @cached_property
    def parts(self) -> Coded[str]:
        """Each row's labels as one."""
        if not self.labels:
            return Coded(np.zeros(len(self._rows), np.uint8), [""])
        joint = zipped(*self.labels.values())
        places: dict[tuple[str, ...], int] = {}
        merged = [places.setdefault(tuple(map(loose, v)), len(places)) for v in joint.values]
        names = dict(zip(reversed(merged), reversed(joint.values), strict=True))
        return Coded(
            np.array(merged)[joint.codes], [", ".join(names[k]) for k in range(len(places))]
        )
