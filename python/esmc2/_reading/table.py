"""A table's columns and rows, by name."""

from __future__ import annotations

import re
import shlex
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from esmc2._base.checks import suggestion
from esmc2._base.types import Bools, Ints
from esmc2._reading.account import Account
from esmc2._reading.blocks import slices
from esmc2._reading.cells import Cells, cleaned
from esmc2._reading.coded import Coded, Places
from esmc2._reading.grid import Grid

_GAPS = re.compile(r"[\s_]+")


class NotHereError(ValueError):
    """A table lacks what is sought, which another of its file may have."""


class Table(ABC):
    """Rows are numbered from 0. `chosen` is always a flag for each of them."""

    def __init__(
        self,
        name: str,
        names: list[str],
        separator: str | None,
        unit: str,
        unnamed: tuple[str, ...] = (),
    ) -> None:
        self.name, self.separator, self.unit = name, separator, unit
        self.names = {name: k for k, name in enumerate(names)}
        self.unnamed = unnamed
        """Columns to the right of the header's last name."""
        self.counts: str | None = None
        """The column of counts, if the layout shows it."""
        self.rows_have_every_date = False
        """As they are written."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def line(self, row: int) -> int:
        """A row's number in the file."""

    @abstractmethod
    def account(self) -> Account:
        """A new one, with the rows that are no part of the table."""

    def as_written(self, codes: Places) -> Places:
        """One for each row, in the order in which a person would read the file."""
        return codes

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.line(row)}"

    @abstractmethod
    def row(self, row: int) -> list[str]: ...

    @abstractmethod
    def cells(self, name: str, rows: Places) -> Cells: ...

    @abstractmethod
    def filled(self, name: str) -> Bools: ...

    @abstractmethod
    def coded(self, name: str) -> Coded[str]: ...

    def cell(self, name: str, row: int) -> str:
        return next(iter(self.cells(name, np.array([row]))))

    def head(self, name: str, rows: int) -> Cells:
        return self.cells(name, np.arange(min(rows, len(self))))

    def examples(self, name: str, chosen: Bools) -> Iterator[str]:
        """Every text of the chosen rows at least once, in order."""
        for block in slices(len(self)):
            yield from self.cells(name, block.start + np.flatnonzero(chosen[block])).examples()

    def words(self, name: str, rows: Places) -> Iterator[str]:
        """Every text of some rows at least once, in order, but for those that end in a digit."""
        for block in slices(len(rows)):
            cells = self.cells(name, rows[block])
            last = cells.store.bytes[cells.bounds()[1] - 1]
            yield from cells[(last < ord("0")) | (last > ord("9"))].examples()

    def distinct(self, name: str, most: int, chosen: Bools | None = None) -> list[str]:
        """The first so many different texts."""
        found: dict[str, None] = {}
        for text in self.examples(name, np.ones(len(self), bool) if chosen is None else chosen):
            found[text] = None
            if len(found) == most:
                break
        return list(found)

    def groups(self, name: str, chosen: Bools) -> Iterator[tuple[str, Ints]]:
        """The chosen rows of each of a column's texts, in the order of the alphabet."""
        column, rows = self.coded(name), np.flatnonzero(chosen)
        codes = column.codes[rows]
        bounds = np.append(0, np.bincount(codes, minlength=len(column.values)).cumsum()).tolist()
        rows = rows[np.argsort(codes, kind="stable")]
        for text, code in sorted((text, code) for code, text in enumerate(column.values)):
            if bounds[code] < bounds[code + 1]:
                yield text, rows[bounds[code] : bounds[code + 1]]

    @cached_property
    def _by_folded_name(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.names:
            names.setdefault(folded(name), []).append(name)
        return names

    def column(self, wanted: str, flag: str) -> str:
        names = self.names
        matches = [wanted] if wanted in names else self._by_folded_name.get(folded(wanted), [])
        if len(matches) > 1 or (matches and f"{matches[0]} (2)" in names):
            raise ValueError(
                f"{self.name} has several columns named {wanted!r}. Rename one of them."
            )
        if not matches:
            raise NotHereError(
                f"{self.name} has no column {wanted!r} for "
                f"{flag}.{suggestion(wanted, names)} It has {listed(names, 30)}."
            )
        return matches[0]


class WrittenTable(Table):
    """A table as its file lays it out."""

    def __init__(
        self,
        name: str,
        grid: Grid,
        columns: Mapping[str, int],
        separator: str | None,
        unnamed: tuple[str, ...],
        passed_over: Mapping[str, int],
    ) -> None:
        super().__init__(name, list(columns), separator, grid.unit, unnamed)
        self.grid, self.columns, self.passed_over = grid, columns, passed_over

    def account(self) -> Account:
        return Account(
            len(self) + sum(self.passed_over.values()), left_out=Counter(self.passed_over)
        )

    def __len__(self) -> int:
        return len(self.grid)

    def line(self, row: int) -> int:
        return int(self.grid.lines[row])

    def row(self, row: int) -> list[str]:
        return list(self.grid.cells(row, np.array(list(self.columns.values()))))

    def cells(self, name: str, rows: slice | Places) -> Cells:
        return self.grid.cells(rows, self.columns[name])

    def filled(self, name: str) -> Bools:
        return self.cells(name, slice(None)).filled

    def coded(self, name: str) -> Coded[str]:
        return self.cells(name, slice(None)).coded()


def folded(text: str) -> str:
    if not text.isascii():  # under a scheduler's locale, a flag's UTF-8 arrives undecoded
        text = text.encode(errors="surrogateescape").decode(errors="replace")
    return _GAPS.sub(" ", unicodedata.normalize("NFKC", cleaned(text))).casefold()


def listed(values: Iterable[object], most: int = 8) -> str:
    shown = [repr(value)[:60] for value in values]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def typed(flag: str, value: str) -> str:
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
