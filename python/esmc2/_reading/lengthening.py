"""A table with a column a date, seen as one with a row a date."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Ints
from esmc2._data.frames import UNNAMED
from esmc2._reading.blocks import slices
from esmc2._reading.cells import Cells, CellStore
from esmc2._reading.coded import Coded, Places, narrowed
from esmc2._reading.dates import looks_like_date
from esmc2._reading.options import Options, as_names
from esmc2._reading.table import Table, WrittenTable
from esmc2._reading.timing import is_date_column, varies

_DATE = "date"


def lengthened(table: WrittenTable, options: Options) -> Table:
    by_date = [name for name in table.names if looks_like_date(name)]
    if len(by_date) < 2 or any(
        is_date_column(table, name) and varies(table, name) for name in table.names
    ):
        return table
    labels = sorted(table.names.keys() - by_date, key=table.names.__getitem__)
    name = next(iter(as_names(options.count)), UNNAMED)
    if _DATE in labels or name in (*table.names, _DATE):
        raise ValueError(
            f"{table.name} has a column for each date. Choose its row with --where, not with --count."
        )
    return _LongTable(table, labels, by_date, name)


class _LongTable(Table):
    """Every written row for the first date, then every one for the next. Nothing is copied."""

    def __init__(self, wide: WrittenTable, labels: list[str], dates: list[str], count: str) -> None:
        super().__init__(wide.name, [*labels, _DATE, count], wide.separator)
        self._wide, self._dates, self._count = wide, dates, count
        self._date_cells = CellStore.of(dates)
        self._date_columns = np.array([wide.columns[date] for date in dates], np.int32)

    def __len__(self) -> int:
        return len(self._wide) * len(self._dates)

    def line(self, row: int) -> int:
        return self._wide.line(row % len(self._wide))

    def row(self, row: int) -> list[str]:
        return [self.cell(name, row) for name in self.names]

    def cells(self, name: str, rows: Places) -> Cells:
        places = np.empty(len(rows), np.int32)
        for block in slices(len(rows)):
            dates = rows[block] // len(self._wide)
            written = rows[block] - dates * len(self._wide)
            if name == _DATE:
                places[block] = dates
            elif name == self._count:
                places[block] = self._wide.grid.cells(written, self._date_columns[dates]).places
            else:
                places[block] = self._wide.cells(name, written).places
        return Cells(self._date_cells if name == _DATE else self._wide.grid.store, places)

    def filled(self, name: str) -> Bools:
        if name == _DATE:
            return np.ones(len(self), bool)
        if name == self._count:
            return np.concatenate([self._wide.filled(date) for date in self._dates])
        return np.tile(self._wide.filled(name), len(self._dates))

    def coded(self, name: str) -> Coded[str]:
        if name == _DATE:
            codes = narrowed(np.arange(len(self._dates)), len(self._dates))
            return Coded(np.repeat(codes, len(self._wide)), self._dates)
        if name == self._count:
            return self.cells(name, np.arange(len(self))).coded()
        column = self._wide.coded(name)
        return Coded(np.tile(column.codes, len(self._dates)), column.values)

    def examples(self, name: str, chosen: Bools) -> Iterator[str]:
        if name in (_DATE, self._count):
            yield from super().examples(name, chosen)
            return
        seen = np.zeros(len(self._wide), bool)
        for on_date in chosen.reshape(len(self._dates), -1):
            if (new := on_date & ~seen).any():
                yield from self._wide.examples(name, new)
                seen |= new

    def words(self, name: str, rows: Places) -> Iterator[str]:
        if name in (_DATE, self._count):
            return super().words(name, rows)
        written = [pd.unique(rows[block] % len(self._wide)) for block in slices(len(rows))]
        return self._wide.words(name, pd.unique(np.concatenate([rows[:0], *written])))

    def groups(self, name: str, chosen: Bools) -> Iterator[tuple[str, Ints]]:
        if name in (_DATE, self._count):
            yield from super().groups(name, chosen)
            return
        firsts = np.arange(0, len(self), len(self._wide))[:, None]
        ever, always = np.logical_or.reduce(chosen.reshape(len(firsts), -1)), chosen.all()
        for text, written in self._wide.groups(name, ever):
            rows = (firsts + written).ravel()
            yield text, rows if always else rows[chosen[rows]]
