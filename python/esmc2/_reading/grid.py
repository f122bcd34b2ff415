"""A file's or a sheet's rows of cells, before any is known to be a header."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esmc2._base.types import Ints
from esmc2._reading.cells import Cells, CellStore
from esmc2._reading.coded import Places


@dataclass(frozen=True)
class Grid:
    store: CellStore
    firsts: Places
    """The place of each row's first cell in the store."""
    widths: Places
    lines: Places
    """Each row's number in the file."""

    @classmethod
    def of(cls, store: CellStore, widths: Places) -> Grid:
        """All of a store's cells, in rows of at least one."""
        firsts = np.cumsum(widths, dtype=np.int32) - widths
        return cls(store, firsts, widths, np.arange(1, len(widths) + 1, dtype=np.int32))

    @classmethod
    def of_texts(cls, rows: list[list[str]]) -> Grid:
        rows = [row or [""] for row in rows]
        store = CellStore.of(list(itertools.chain.from_iterable(rows)))
        return cls.of(store, np.array([len(row) for row in rows], np.int32))

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: slice | Places) -> Grid:
        return Grid(self.store, self.firsts[rows], self.widths[rows], self.lines[rows])

    @cached_property
    def _narrowest(self) -> int:
        return int(self.widths.min()) if len(self) else 0

    def cells(self, rows: int | slice | Places, columns: int | Places) -> Cells:
        """Along a row, down a column, or at pairs of a row and a column."""
        places = self.firsts[rows] + columns
        if not (isinstance(columns, int) and columns < self._narrowest):
            places = np.where(columns < self.widths[rows], places, self.store.absent)
        return Cells(self.store, places)

    def filled_rows(self) -> Ints:
        """For a grid that has all of its store's rows."""
        return np.flatnonzero(np.logical_or.reduceat(self.store.filled, self.firsts))

    def filled_columns(self) -> Ints:
        columns = np.arange(self.widths.max())
        filled = self.cells(int(self.widths.argmax()), columns).filled
        for column in columns[~filled].tolist():
            filled[column] = self.cells(slice(None), column).filled.any()
        return columns[filled]
