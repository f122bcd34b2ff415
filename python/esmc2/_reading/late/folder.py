"""A folder of snapshots as one table, so that all of them are read alike."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from esmc2._base.types import Ints
from esmc2._reading.account import Account
from esmc2._reading.coded import Coded, Places
from esmc2._reading.date_columns import guess_columns
from esmc2._reading.grid import Grid
from esmc2._reading.late.dated_files import DatedFile, dated_files
from esmc2._reading.late.forms import SnapshotReader
from esmc2._reading.late.report_dates import check_same_kind, flag_of
from esmc2._reading.options import Options, as_names
from esmc2._reading.selection import Selection
from esmc2._reading.sheet import check_cells
from esmc2._reading.source import Source
from esmc2._reading.table import Table, WrittenTable, folded
from esmc2._reading.timing import Timing

TableIn = Callable[[Source, Options], tuple[Table, list[str]]]


def is_folder(source: Source) -> bool:
    named = isinstance(source, str | os.PathLike) and source not in ("", "-")
    return named and Path(source).expanduser().is_dir()


def read_folder(source: Source, options: Options, table_in: TableIn) -> FolderReader:
    folder, notes = Path(source).expanduser().resolve(), list[str]()
    if options.reported:
        raise ValueError(
            f"The files in {folder.name} are snapshots, dated by their names. Leave out "
            f"{flag_of(options)}, or name one file."
        )
    files, sheet = dated_files(folder, options, notes.append)
    options, stack = replace(options, sheet=sheet), _Stack(folder.name)
    for file in files:
        try:
            table, own = table_in(folder / file.name, options)
        except ValueError as error:
            raise ValueError(f"In {folder.name}/{file.name}: {error}") from None
        stack.add(file, table)
        notes += [note for note in own if note not in notes]
    # Across the files, the date of a release would vary like that of the events.
    date = options.date or guess_columns(stack.longest, options)
    notes.append(f"Each of {len(files)} files was read as a snapshot, dated by its name.")
    return FolderReader(Stacked(stack), replace(options, date=date), notes)


class _Stack:
    """Keeps each text once, and no file's bytes but the longest's."""

    def __init__(self, name: str) -> None:
        self.name, self.tally = name, Account(0)
        self.files: list[DatedFile] = []
        self.lines: list[Ints] = []
        self.names: dict[str, str] = {}
        """Each column's first spelling."""
        self.codes: list[dict[str, Places]] = []
        self._texts: dict[str, dict[str, int]] = {}
        self.longest: Table

    def add(self, file: DatedFile, table: Table) -> None:
        if not self.files or len(table) >= len(self.longest):
            self.longest = table
        own = table.account()
        self.tally = Account(
            self.tally.total + own.total, own.unit, 0, self.tally.left_out + own.left_out
        )
        self.files.append(file)
        written = table.grid.lines if isinstance(table, WrittenTable) else None
        self.lines.append(
            np.array([*map(table.line, range(len(table)))] if written is None else written)
        )
        alike = Counter(map(folded, table.names))
        names = {
            n: self.names.setdefault(folded(n) if alike[folded(n)] == 1 else f" {n}", n)
            for n in table.names
        }
        check_cells(self.name, sum(map(len, self.lines)) * len(self.names))
        self.codes.append({name: self._coded(name, table.coded(n)) for n, name in names.items()})

    def _coded(self, name: str, column: Coded[str]) -> Places:
        texts = self._texts.setdefault(name, {"": 0})
        codes = np.array([texts.setdefault(text, len(texts)) for text in column.values], np.int32)
        return codes[column.codes]

    def column(self, name: str) -> Coded[str]:
        """Blank in the files that lack it."""
        parts = (
            codes.get(name, np.zeros(len(lines), np.int32))
            for codes, lines in zip(self.codes, self.lines, strict=True)
        )
        return Coded(np.concatenate(list(parts)), list(self._texts[name]))


class Stacked(WrittenTable):
    """The rows of each file in turn."""

    def __init__(self, stack: _Stack) -> None:
        names, like = list(stack.names.values()), stack.longest
        grid = Grid.of_columns(names, [stack.column(name) for name in names], like.unit)[1:]
        grid = replace(grid, lines=np.concatenate(stack.lines))
        columns = {name: k for k, name in enumerate(names)}
        super().__init__(stack.name, grid, columns, like.separator, like.unnamed, {})
        self.counts, self._tally = like.counts, stack.tally
        self._files, self._columns_of_files = stack.files, [set(codes) for codes in stack.codes]
        codes = np.repeat(np.arange(len(stack.files), dtype=np.int32), [*map(len, stack.lines)])
        self.timing = Timing((), codes, np.array([file.day for file in stack.files], float))

    def account(self) -> Account:
        return replace(self._tally, left_out=self._tally.left_out.copy())

    def place(self, row: int) -> str:
        file = self._files[self.timing.codes[row]]
        return f"{self.name}/{file.name}, {self.unit} {self.line(row)}"

    def check_in_every_file(self, names: list[str]) -> None:
        for file, columns in zip(self._files, self._columns_of_files, strict=True):
            if lacking := [name for name in names if name not in columns]:
                raise ValueError(
                    f"{self.name}/{file.name} has no column {lacking[0]!r}, unlike other files there. "
                    "Rename its column, or move the file away."
                )


class FolderReader(SnapshotReader):
    def __init__(self, table: Stacked, options: Options, notes: list[str]) -> None:
        self._stacked = table
        dates = [name for name in as_names(options.date) if name != "none"]
        flags = {"--date": dates, "--where": list(options.where or {})}
        table.check_in_every_file(
            [table.column(n, flag) for flag, own in flags.items() for n in own]
        )
        super().__init__(table, options, notes)

    def _report_timing(self) -> Timing:
        check_same_kind(self.table, self.timing, self._stacked.timing)
        return self._stacked.timing

    def chosen_columns(self, besides: str | None = None) -> list[str]:
        self._stacked.check_in_every_file(as_names(besides))
        return super().chosen_columns(besides)

    def _opening_account(self, selection: Selection, columns: list[str]) -> Account:
        self._stacked.check_in_every_file(columns)
        return super()._opening_account(selection, columns)
