"""Rows without a date. Titles, footnotes and totals go; a count whose date is unreadable is an error."""

from __future__ import annotations

import functools
import re

import numpy as np

from esmc2._reading.coded import Places
from esmc2._reading.dates import looks_like_date
from esmc2._reading.numbers import MISSING, looks_like_number
from esmc2._reading.options import Options, as_names
from esmc2._reading.table import NotHereError, Table, listed, typed
from esmc2._reading.timing import Timing

_TOTAL = re.compile(
    r"\b(total|sum|gesamt|insgesamt|all|overall|unknown|unbekannt|ignorado)|合[計计]|[総总][計计]|不明|합계|누적",
    re.IGNORECASE,
)


class Undated:
    def __init__(self, table: Table, timing: Timing, options: Options) -> None:
        self._table, self._timing, self._options = table, timing, options
        dated = timing.is_day[timing.codes]
        if not dated.any():
            fault = timing.fault(int(timing.codes[0])) or "Write dates as 2024-01-31."
            raise NotHereError(
                f"{table.name} has no readable date in {listed(timing.columns)}; the "
                f"first is {self._label(0)[:40]!r}. {fault}"
            )
        self._first, self._last = int(dated.argmax()), len(table) - 1 - int(dated[::-1].argmax())
        self._declared = {word.casefold() for word in as_names(options.missing)}
        self._is_total = functools.cache(lambda row: _TOTAL.search(" ".join(table.row(row))))

    def check(self, rows: Places, columns: list[str]) -> None:
        if self._options.line_list:
            for row in rows[np.unique(self._timing.codes[rows], return_index=True)[1]].tolist():
                self._check_case(row)
            return
        counts = [self._table.cells(name, rows) for name in columns]
        for row, *cells in zip(rows.tolist(), *counts, strict=True):
            self._check_counts(row, cells)

    def _label(self, row: int) -> str:
        return " ".join(self._table.cell(name, row) for name in self._timing.columns).strip()

    def _is_declared(self, row: int) -> bool:
        """Whether --missing says that the date is unknown."""
        cells = (self._table.cell(name, row).casefold() for name in self._timing.columns)
        return not self._declared.isdisjoint([self._label(row).casefold(), *cells])

    def _check_case(self, row: int) -> None:
        cells = [self._table.cell(name, row) for name in self._timing.columns]
        if all(cell[:1].isdigit() or looks_like_date(cell) for cell in cells):
            self._refuse(row)

    def _check_counts(self, row: int, counts: list[str]) -> None:
        if not any(map(looks_like_number, counts)):
            within = self._first < row < self._last
            if within and any(cell.casefold() not in MISSING | self._declared for cell in counts):
                raise ValueError(
                    f"{self._table.place(row)} seems to begin another table. Split the file there."
                )
            return
        label = self._label(row)
        if self._is_total(row) and not label[:1].isdigit():
            return
        if row < self._last or label[:1].isdigit() or looks_like_date(label):
            self._refuse(row)

    def _refuse(self, row: int) -> None:
        if self._is_declared(row):
            return
        label = self._label(row)
        if blank := [name for name in self._timing.columns if not self._table.cell(name, row)]:
            raise ValueError(
                f"{self._table.place(row)} has a count, but no {blank[0]!r}. If cells were merged, fill "
                "them in. If its date is unknown, leave out such rows with --missing ''."
            )
        fault = self._timing.fault(int(self._timing.codes[row]))
        problem = fault or f"{label[:40]!r} is not a date like the others. Correct it."
        raise ValueError(
            f"{self._table.place(row)}: {problem} To leave out such rows, use "
            f"{typed('--missing', label[:100])}."
        )
