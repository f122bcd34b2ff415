"""Several rows for one date."""

from __future__ import annotations

import itertools
import re
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import all_days, describe_day
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Places
from esmc2._reading.numbers import looks_like_number
from esmc2._reading.table import Table, typed

_WHOLE = re.compile(r"(grand )?totale?|all( ages)?|overall|(ins)?gesamt|00\+", re.IGNORECASE)


def _is_rising(days: Places) -> bool:
    return bool((days[1:] > days[:-1]).all())


def distinct_days(days: Places) -> Ints:
    if not _is_rising(days):
        return all_days(*(pd.unique(days[block]).astype(np.int64) for block in slices(len(days))))
    return days.astype(np.int64)


def _totals(distinct: Ints, days: Places, weights: Floats | None = None) -> Floats:
    """For each distinct day, the sum of its weights or else the number of its rows."""
    totals = np.zeros(len(distinct))
    for block in slices(len(days)):
        own = None if weights is None else np.nan_to_num(weights[block])
        totals += np.bincount(distinct.searchsorted(days[block]), own, len(distinct))
    return totals


def sums_by_day(days: Places, values: Floats) -> Floats:
    """In the order of the days. NaN where a day has no value."""
    if _is_rising(days):
        return values + 0.0  # no sum is a negative zero
    if not all(_adds_exactly(values[block], len(values)) for block in slices(len(values))):
        # pandas makes up for rounding, at a cost in memory.
        return pd.DataFrame(values, copy=False).groupby(days).sum(min_count=1).to_numpy()
    distinct = distinct_days(days)
    sums = np.column_stack([_totals(distinct, days, column) for column in values.T])
    counted = np.column_stack([_totals(distinct, days[~np.isnan(column)]) for column in values.T])
    return np.where(counted > 0, sums, np.nan)


def _adds_exactly(values: Floats, terms: int) -> bool:
    return not ((np.abs(values) > 2**53 / terms) | (np.floor(values) < values)).any()


class Repeats:
    """Some rows of a table, and their days."""

    def __init__(self, table: Table, rows: Places, days: Places, dated: bool) -> None:
        self._table, self._rows, self._days, self._dated = table, rows, days, dated
        self._distinct, self._in_order = distinct_days(days), _is_rising(days)

    def one_row_a_date(
        self, values: Floats, columns: list[str], repeats: str | None
    ) -> tuple[Ints, Floats]:
        """In the order of the days. `values` are the rows' counts in `columns`."""
        if repeats == "sum":
            self._check_no_total(columns)
            return self._distinct, self._summed(values)
        if self._in_order:
            return self._distinct, values
        if not repeats and len(self._distinct) < len(self._days):
            raise ValueError(self._question(columns))
        kept = np.flatnonzero(
            ~pd.Index(self._days).duplicated("first" if repeats == "first" else "last")
        )
        return self._distinct, values[kept[np.argsort(self._days[kept])]]

    @cached_property
    def _rows_a_day(self) -> Floats:
        return _totals(self._distinct, self._days)

    def _summed(self, values: Floats) -> Floats:
        if not len(values):
            return values
        # A sum that lacks one of its usual parts is unknown.
        blanks = np.column_stack(
            [_totals(self._distinct, self._days[blank]) for blank in np.isnan(values).T]
        )
        parts = self._rows_a_day[:, None] - blanks
        lacking = (blanks > 0) | (parts < np.median(parts, axis=0))
        return np.where(lacking, np.nan, sums_by_day(self._days, values))

    @cached_property
    def _totals_among_parts(self) -> list[tuple[str, str]]:
        """Each column that has a label such as "all ages" and another, with that label."""
        found = []
        for name in self._table.names:
            words = self._table.words(name, self._rows)
            total = next(filter(_WHOLE.fullmatch, words), None)
            if total and not self._table.cells(name, self._rows).equal_to(total).all():
                found.append((name, total))
        return found

    def _check_no_total(self, columns: list[str]) -> None:
        for name, total in self._totals_among_parts:
            if name not in columns:
                raise ValueError(
                    f"--repeats sum would add {total!r} to its own parts. "
                    f"Choose rows instead, as in {typed('--where', f'{name}={total}')}."
                )

    @cached_property
    def _fullest_day(self) -> tuple[int, Places]:
        """The first of the days with the most rows, and those rows."""
        fullest = self._distinct[self._rows_a_day == self._rows_a_day.max()]
        blocks = (self._days[block] for block in slices(len(self._days)))
        day = next(day for days in blocks for day in days[np.isin(days, fullest)])
        return int(day), self._rows[self._days == day]

    @cached_property
    def _varying(self) -> tuple[dict[str, int], list[str]]:
        """How many texts each column has that varies on that day, and which are not all numbers."""
        varying, labels = {}, []
        for name in self._table.names:
            texts = self._table.cells(name, self._fullest_day[1]).coded().values
            if len(texts) > 1:
                varying[name] = len(texts)
                labels += [] if all(map(looks_like_number, texts)) else [name]
        return varying, labels

    def _question(self, columns: list[str]) -> str:
        (day, rows), (varying, labels) = self._fullest_day, self._varying
        problem = f"{self._table.name} has {len(rows)} rows for {describe_day(day, self._dated)}"
        # Labels make better keys than other measurements do.
        labels = [name for name in labels if name not in columns]
        labels += itertools.islice((name for name in varying if name not in columns), 2)
        if not labels:
            return f"{problem}. Say what to do with them: --repeats sum, --repeats first or --repeats last."
        keys = next(
            ([name] for name in labels if varying[name] == len(rows)),
            list(dict.fromkeys(labels))[:3],
        )
        flags = " ".join(
            typed("--where", f"{key}={self._table.cell(key, rows[0])}") for key in keys
        )
        return (
            f"{problem}, one for each value of {' and '.join(map(repr, keys))}.\n"
            f"Choose one with {flags}, "
            f"add them up with --repeats sum, or fit them all with {typed('--by', keys[0])}."
        )
