"""A table with a column a date, seen as one with a row a date."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Ints
from esmc2._data.frames import UNNAMED
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.blocks import slices
from esmc2._reading.cells import Cells, CellStore
from esmc2._reading.coded import Coded, Places, narrowed
from esmc2._reading.date_columns import is_date_column, varies
from esmc2._reading.dates import looks_like_date, month_named
from esmc2._reading.numbers import is_count_like
from esmc2._reading.options import Options, as_names
from esmc2._reading.seasons import is_season
from esmc2._reading.table import Table, WrittenTable, folded

_WEEK = re.compile(r"(?:week|wk|w|kw|woche|se|semana|semaine|settimana) ?(\d\d?)")
_MOST_FOOTNOTES = 100
_FEWEST_NUMBERED = 4
"""Fewer columns such as w1 or May are as likely to be something else."""


def lengthened(table: WrittenTable, options: Options) -> Table:
    unit, by_date = _dated_columns(table)
    reported = set(map(folded, options.reported))
    if not by_date or any(
        is_date_column(table, name) and varies(table, name) and not is_season(table, name)
        for name in table.names
        if folded(name) not in reported
    ):
        return table
    labels = sorted(table.names.keys() - by_date, key=table.names.__getitem__)
    name = next(iter(as_names(options.count)), UNNAMED)
    if unit != "date" and (unit in map(folded, labels) or name in by_date):
        return table
    if unit in labels or name in (*table.names, unit):
        raise ValueError(
            f"{table.name} has a column for each {unit}. Choose its row with --where, not with --count."
        )
    return LongTable(_without_footnotes(table, by_date), labels, by_date, unit, name)


def _without_footnotes(table: WrittenTable, dates: Collection[str]) -> WrittenTable:
    """A footnote may hold a separator, and so reach under the first dates."""
    columns, n = np.array([table.columns[name] for name in dates]), len(table)
    while n > 1 and len(table) - n < _MOST_FOOTNOTES:
        cells = table.grid.cells(n - 1, columns)
        if 2 * cells.filled.sum() > len(columns) or any(map(is_count_like, cells)):
            break
        n -= 1
    passed_over = {**table.passed_over, account.BELOW: len(table) - n}
    return WrittenTable(
        table.name, table.grid[:n], table.columns, table.separator, table.unnamed, passed_over
    )


def _dated_columns(table: WrittenTable) -> tuple[str, dict[str, str]]:
    """What they stand for, and each one's name with the text that its cells are dated by."""
    dates = {name: name for name in table.names if looks_like_date(name)}
    if len(dates) >= 2:
        return "date", dates
    weeks = {name: week[1] for name in table.names if (week := _WEEK.fullmatch(folded(name)))}
    months = {name: name for name in table.names if month_named(name)}
    unit, found = max(("week", weeks), ("month", months), key=lambda pair: len(pair[1]))
    return unit, found if len(found) >= _FEWEST_NUMBERED else {}


class LongTable(Table):
    """Every written row for the first date, then every one for the next. Nothing is copied."""

    def __init__(
        self, wide: WrittenTable, labels: list[str], dates: dict[str, str], unit: str, count: str
    ) -> None:
        super().__init__(wide.name, [*labels, unit, count], wide.separator, wide.unit)
        self._wide, self._dates, self._date, self._count = wide, dates, unit, count
        self.counts, self.rows_have_every_date = count, True
        self._date_cells = CellStore.of(list(dates.values()))
        self._date_columns = np.array([wide.columns[date] for date in dates], np.int32)

    def __len__(self) -> int:
        return len(self._wide) * len(self._dates)

    def line(self, row: int) -> int:
        return self._wide.line(row % len(self._wide))

    def account(self) -> Account:
        """A row that is no part of the table stands for a cell under each date."""
        written, n = self._wide.account(), len(self._dates)
        left_out = Counter({reason: n * count for reason, count in written.left_out.items()})
        return Account(n * written.total, "cells under dates", left_out=left_out)

    def as_written(self, codes: Places) -> Places:
        return codes.reshape(len(self._dates), -1).T.ravel()

    def row(self, row: int) -> list[str]:
        return [self.cell(name, row) for name in self.names]

    def cells(self, name: str, rows: Places) -> Cells:
        places = np.empty(len(rows), np.int32)
        for block in slices(len(rows)):
            dates = rows[block] // len(self._wide)
            written = rows[block] - dates * len(self._wide)
            if name == self._date:
                places[block] = dates
            elif name == self._count:
                places[block] = self._wide.grid.cells(written, self._date_columns[dates]).places
            else:
                places[block] = self._wide.cells(name, written).places
        return Cells(self._date_cells if name == self._date else self._wide.grid.store, places)

    def filled(self, name: str) -> Bools:
        if name == self._date:
            return np.ones(len(self), bool)
        if name == self._count:
            return np.concatenate([self._wide.filled(date) for date in self._dates])
        return np.tile(self._wide.filled(name), len(self._dates))

    def coded(self, name: str) -> Coded[str]:
        if name == self._date:
            codes = narrowed(np.arange(len(self._dates)), len(self._dates))
            return Coded(np.repeat(codes, len(self._wide)), list(self._dates.values()))
        if name == self._count:
            return self.cells(name, np.arange(len(self))).coded()
        column = self._wide.coded(name)
        return Coded(np.tile(column.codes, len(self._dates)), column.values)

    def examples(self, name: str, chosen: Bools) -> Iterator[str]:
        if name in (self._date, self._count):
            yield from super().examples(name, chosen)
            return
        seen = np.zeros(len(self._wide), bool)
        for on_date in chosen.reshape(len(self._dates), -1):
            if (new := on_date & ~seen).any():
                yield from self._wide.examples(name, new)
                seen |= new

    def words(self, name: str, rows: Places) -> Iterator[str]:
        if name in (self._date, self._count):
            return super().words(name, rows)
        written = [pd.unique(rows[block] % len(self._wide)) for block in slices(len(rows))]
        return self._wide.words(name, pd.unique(np.concatenate([rows[:0], *written])))

    def groups(self, name: str, chosen: Bools) -> Iterator[tuple[str, Ints]]:
        if name in (self._date, self._count):
            yield from super().groups(name, chosen)
            return
        firsts = np.arange(0, len(self), len(self._wide))[:, None]
        ever, always = np.logical_or.reduce(chosen.reshape(len(firsts), -1)), chosen.all()
        for text, written in self._wide.groups(name, ever):
            rows = (firsts + written).ravel()
            yield text, rows if always else rows[chosen[rows]]
