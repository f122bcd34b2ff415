"""One of the sources that hold signals, with the flags that are meant for it."""

from __future__ import annotations

import contextlib
import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from esmc2._reading.header import find_table
from esmc2._reading.late.folder import is_folder
from esmc2._reading.opening import open_reader, reader_among
from esmc2._reading.options import Options, as_names
from esmc2._reading.series import SeriesReader
from esmc2._reading.sheet import Sheet
from esmc2._reading.source import Source, read_sheets
from esmc2._reading.spellings import bare
from esmc2._reading.table import folded


class File:
    """A source that is opened once, however many signals it holds."""

    def __init__(self, source: Source, options: Options, among_others: bool) -> None:
        self._source, self._given, self._among_others = source, options, among_others
        named = isinstance(source, str | os.PathLike)
        self.name = Path(source).name if named else "a data frame"
        self.stem = self.name.partition(".")[0] if named else ""

    @cached_property
    def _sheets(self) -> list[Sheet]:
        return read_sheets(self._source, self._given)

    @cached_property
    def columns(self) -> dict[str, str]:
        """By their folded names."""
        names: list[str] = []
        if is_folder(self._source):
            names += self.reader(
                replace(self._given, where=None, count=None, date=None)
            ).table.names
        for sheet in () if is_folder(self._source) else self._sheets:
            with contextlib.suppress(*[ValueError] * (len(self._sheets) > 1)):
                names += find_table(sheet).names
        return {folded(name): name for name in names}

    def has(self, column: str | None) -> bool:
        return column is not None and folded(column) in self.columns

    @cached_property
    def options(self) -> Options:
        """Among several files, a flag that names a column is for those that have it."""
        given = self._given
        if not self._among_others:
            return given
        own: dict[str, Any] = {
            name: getattr(given, name) if self.has(getattr(given, name)) else None
            for name in ("report_date", "as_of", "signal")
        }
        own["where"] = {key: value for key, value in (given.where or {}).items() if self.has(key)}
        for name in ("date", "count"):
            own[name] = [
                column for column in as_names(getattr(given, name)) if self.has(column)
            ] or None
        return replace(given, **own)

    def reader(self, options: Options) -> SeriesReader:
        if is_folder(self._source):
            return open_reader(self._source, options)
        return reader_among(self._sheets, options, triangles=True)

    @cached_property
    def labels(self) -> dict[str, str]:
        """The signals of a long table, by their plainest spellings."""
        if self.options.signal is None:
            return {}
        reader = self.reader(self.options)
        column = reader.table.column(self.options.signal, "--signal")
        dated = reader.selected & reader.timing.is_day[reader.timing.codes]
        return {bare(text): text for text, _ in reader.table.groups(column, dated) if text}

    @property
    def is_workbook(self) -> bool:
        return not is_folder(self._source) and any(sheet.formatted for sheet in self._sheets)
