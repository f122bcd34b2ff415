"""Finds the cases that a line list has twice, as when two exports overlap."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._reading.cells import Digests, mixed
from esmc2._reading.coded import Places
from esmc2._reading.columns import words_of
from esmc2._reading.numbers import MISSING
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_CASE = r"(case|patient|person|subject|participant|record|unique|epid|caso|paciente|cas|fall)"
_NUMBER = r"(id|identifier|no|nr|n[°º]|num|number|nummer|code|ref|#)\.?"
_HEADINGS = (
    re.compile(
        rf"{_CASE}([ .-]?{_NUMBER})?|{_NUMBER} (de )?{_CASE}|u?u?id|(患者|症例|病例).?(番号|编号|id)"
    ),
    re.compile(rf"(({_CASE}|full)[ .-]?)?name"),
)
"""Numbers come first, since people have namesakes."""
_ON_ONE_DATE = 0.9
"""Of a case number's values. The rest may be "unknown", or patients who fell ill twice."""


class Copies:
    """A copy has an earlier row's case number and dates. Any other cell may have been updated."""

    def __init__(self, table: Table, timings: Sequence[Timing]) -> None:
        """`timings` are the cases' dates, and the snapshots' if each lists the cases anew."""
        self._table, self._timings = table, timings

    def cautions(self, rows: Places) -> list[str]:
        """They are published, so they give lines and no cell."""
        for name, suspects, cases in self._repeated:
            among = np.isin(suspects, rows)
            own, keys = suspects[among], cases[among]
            if len(again := np.flatnonzero(pd.Index(keys).duplicated())):
                first, n = own[(keys == keys[again[0]]).argmax()], len(again)
                return [
                    f"{n:,} row{' has' if n == 1 else 's have'} the {name!r} and the date of an "
                    f"earlier row, first {self._table.place(own[again[0]])}, which repeats "
                    f"{self._table.unit} {self._table.line(first)}. Each was counted as a case, so "
                    "copies may look like a rise. Keep one row for each case."
                ]
        return []

    @cached_property
    def _repeated(self) -> list[tuple[str, Places, Digests]]:
        """For each column that tells cases apart: the rows that share a case, and which it is."""
        for heading in _HEADINGS:
            names = (name for name in self._table.names if heading.fullmatch(words_of(name)))
            if found := [(name, *own) for name in names if (own := self._shared(name))]:
                return found
        return []

    def _shared(self, name: str) -> tuple[Places, Digests] | None:
        dates = self._timings[0]
        rows = np.flatnonzero(self._table.filled(name) & dates.is_day[dates.codes])
        cases = self._table.cells(name, rows).digests()
        ordered = np.sort(cases)
        repeats = ordered[1:][ordered[1:] == ordered[:-1]]
        shared = pd.Index(cases).isin(np.unique(repeats))
        rows, cases = rows[shared], cases[shared]
        days = pd.Series(dates.whole_days[dates.codes[rows]]).groupby(cases)
        moved = (days.transform("min") < days.transform("max")).to_numpy(bool)
        n_values = len(ordered) - len(repeats)
        if n_values - len(np.unique(cases[moved])) < max(_ON_ONE_DATE * n_values, 1):
            return None
        for timing in self._timings[1:]:
            cases = mixed(cases, timing.whole_days[timing.codes[rows]].astype(np.uint64))
        kept = ~moved & pd.Index(cases).duplicated(keep=False)
        texts = self._table.cells(name, rows[kept]).coded()
        known = texts.holds(lambda text: text.casefold() not in MISSING)
        return rows[kept][known], cases[kept][known]
