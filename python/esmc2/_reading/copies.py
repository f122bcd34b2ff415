"""Finds the cases that a line list has twice, as when two exports overlap."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._reading.cells import Digests
from esmc2._reading.coded import Places
from esmc2._reading.columns import words_of
from esmc2._reading.numbers import MISSING
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_CASE = r"(case|patient|person|subject|participant|client|record|epid|caso|paciente|cas|fall)"
_NUMBER = r"(id|identifier|no|nr|n[°º]|num|number|nummer|ref|#)\.?"
_OF_GROUPS = re.compile(
    r"household|family|cluster|outbreak|batch|facility|hospital|site|index|source|infector|contact"
)
_ON_ONE_DATE = 0.9
"""Of a case number's values. The rest may be of patients who fell ill twice."""
_MOST_ROWS_A_CASE = 3
"""In the mean. A number that more rows share is a group's."""


@dataclass(frozen=True)
class _Kind:
    heading: re.Pattern[str]
    is_value: Callable[[str], object]
    """Unlike a placeholder, such as "pending" or 0."""
    may_be_of_days: bool = False


_has_number = re.compile("[1-9]").search
_KINDS = (
    _Kind(
        re.compile(
            rf"(.* )?{_CASE}(.* |[.-])?{_NUMBER}|({_NUMBER} (de )?)?{_CASE}|u?u?id|mrn"
            r"|(患者|症例|病例).?(番号|编号|id)"
        ),
        _has_number,
    ),
    _Kind(re.compile(rf"(.*\W)?{_NUMBER}"), _has_number, may_be_of_days=True),
    _Kind(
        re.compile(rf"(({_CASE}|full)[ .-]?)?name"),
        lambda text: text.casefold() not in {*MISSING, "unknown", "anonymous"},
    ),
)
"""The surest first: people have namesakes."""


class Copies:
    """A copy has an earlier row's case number and date. Any other cell may have been updated."""

    def __init__(self, table: Table, dates: Timing, snapshots: Timing | None) -> None:
        self._table, self._dates = table, dates
        self._compared = dates.is_day[dates.codes]
        if snapshots:  # each lists the cases anew, and the last one gives the counts
            self._compared &= np.isin(snapshots.days, snapshots.distinct_days[-1:])[snapshots.codes]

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
                    "copies may look like a rise. Remove any copy, and give other cases their own "
                    f"{name!r}."
                ]
        return []

    @cached_property
    def _repeated(self) -> list[tuple[str, Places, Digests]]:
        """For each column that tells cases apart: the rows that share a case, and which it is."""
        headings = {name: words_of(name) for name in self._table.names}
        for kind in _KINDS:
            names = (
                name
                for name, words in headings.items()
                if kind.heading.fullmatch(words) and not _OF_GROUPS.search(words)
            )
            if found := [(name, *own) for name in names if (own := self._shared(name, kind))]:
                return found
        return []

    def _shared(self, name: str, kind: _Kind) -> tuple[Places, Digests] | None:
        """None if the column is no case's own."""
        rows = np.flatnonzero(self._table.filled(name) & self._compared)
        cases = self._table.cells(name, rows).digests()
        ordered = np.sort(cases)
        repeats = ordered[1:][ordered[1:] == ordered[:-1]]
        shared = pd.Index(cases).isin(np.unique(repeats))
        n_single = len(rows) - np.count_nonzero(shared)
        shared[shared] = self._table.cells(name, rows[shared]).coded().holds(kind.is_value)
        rows, cases = rows[shared], cases[shared]
        days = pd.Series(self._dates.whole_days[self._dates.codes[rows]]).groupby(cases)
        kept = (days.transform("min") == days.transform("max")).to_numpy(bool)
        n_values, n_on_one_date = (n_single + len(np.unique(own)) for own in (cases, cases[kept]))
        is_own = n_on_one_date >= _ON_ONE_DATE * n_values
        is_own &= _MOST_ROWS_A_CASE * n_values > n_single + len(rows)
        is_own &= not kind.may_be_of_days or n_values > len(self._dates.distinct_days)
        return (rows[kept], cases[kept]) if is_own else None
