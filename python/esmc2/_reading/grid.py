"""A file's or a sheet's rows of cells, before any is known to be a header."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esmc2._base.types import Ints
from esmc2._reading.cells import Cells, CellStore
from esmc2._reading.coded import Coded, Places


@dataclass(frozen=True)
class Grid:
    store: CellStore
    firsts: Places
    """The place of each row's first cell in the store."""
    widths: Places
    lines: Places
    """Each row's number in the file."""
    unit: str = "line"
    """What `lines` count."""
    aliases: Places | None = None
    """If the store has each text once: its place, for each cell, and then for an absent one."""

    @classmethod
    def of(cls, store: CellStore, widths: Places, lines: Places | None = None) -> Grid:
        """All of a store's cells, in rows of at least one."""
        firsts = np.cumsum(widths, dtype=np.int32) - widths
        if lines is None:
            lines = np.arange(1, len(widths) + 1, dtype=np.int32)
        return cls(store, firsts, widths, lines)

    @classmethod
    def of_columns(cls, header: Sequence[str], columns: Sequence[Coded[str]], unit: str) -> Grid:
        height, width = len(columns[0].codes) + 1, len(columns)
        texts = [*header, *[""] * (width - len(header))]
        aliases = np.empty(height * width + 1, np.int32)
        aliases[:width] = range(width)
        for k, column in enumerate(columns):
            aliases[width + k : -1 : width] = len(texts) + column.codes
            texts += column.values
        store, rows = CellStore.of(texts), np.arange(height, dtype=np.int32)
        aliases[-1] = store.absent
        return cls(store, width * rows, np.full(height, width, np.int32), rows, unit, aliases)

    @classmethod
    def of_texts(cls, rows: list[list[str]]) -> Grid:
        rows = [row or [""] for row in rows]
        store = CellStore.of(list(itertools.chain.from_iterable(rows)))
        return cls.of(store, np.array([len(row) for row in rows], np.int32))

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: slice | Places) -> Grid:
        return replace(
            self, firsts=self.firsts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    @cached_property
    def _narrowest(self) -> int:
        return int(self.widths.min()) if len(self) else 0

    def cells(self, rows: int | slice | Places, columns: int | Places) -> Cells:
        """Along a row, down a column, or at pairs of a row and a column."""
        places = self.firsts[rows] + columns
        if not (isinstance(columns, int) and columns < self._narrowest):
            absent = self.store.absent if self.aliases is None else -1
            places = np.where(columns < self.widths[rows], places, absent)
        return Cells(self.store, places if self.aliases is None else self.aliases[places])

    def filled_rows(self) -> Ints:
        """For a grid that has all of its store's rows."""
        filled = self.store.filled if self.aliases is None else self.store.filled[self.aliases]
        return np.flatnonzero(np.logical_or.reduceat(filled, self.firsts))

    def filled_columns(self) -> Ints:
        columns = np.arange(self.widths.max())
        filled = self.cells(int(self.widths.argmax()), columns).filled
        for column in columns[~filled].tolist():
            filled[column] = self.cells(slice(None), column).filled.any()
        return columns[filled]
