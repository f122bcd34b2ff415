"""Finds each signal among the columns or the labels of one file or several, and opens a reader for it."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from esmc2._base.checks import suggestion
from esmc2._data.entries import SAMPLE, TOTAL
from esmc2._data.kinds import kind_by_name
from esmc2._data.reports import Stream
from esmc2._reading.columns import is_date_part, is_label
from esmc2._reading.header import find_table
from esmc2._reading.late.folder import is_folder
from esmc2._reading.opening import open_reader, reader_among
from esmc2._reading.options import Options, as_names
from esmc2._reading.series import SeriesReader
from esmc2._reading.sheet import Sheet
from esmc2._reading.source import Source, read_sheets
from esmc2._reading.spellings import bare
from esmc2._reading.table import folded, listed, typed

_KINDS = {"share": "share", "rate": "rate", "concentration": "wastewater"}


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


@dataclass(frozen=True)
class Column:
    """Where one series is, and how to read it."""

    name: str
    file: File
    options: Options
    stream: Stream | None = None
    """What the model says of it. None for one that only describes another's reports."""

    def reader(self, **changes: Any) -> SeriesReader:
        return self.file.reader(replace(self.options, **changes))


def are_several(source: Source) -> bool:
    return isinstance(source, list | tuple)


def holds_signals(source: Source, options: Options) -> bool:
    """Whether each of its series is read on its own."""
    apart = any(stream.apart for stream in options.streams) or len(options.streams) > 1
    several = are_several(source) or options.several_files
    return apart or several or options.signal is not None or options.censored == "limit"


def columns_in(source: Source, options: Options, besides: str | None = None) -> list[Column]:
    """`besides` is the column of regions. Each signal is followed by those that describe it."""
    sources = list(source) if are_several(source) else [source]
    if not sources:
        raise ValueError("Name at least one file.")
    files = [File(own, options, len(sources) > 1 or options.several_files) for own in sources]
    if len(files) > 1 and options.settled is None:
        _check_flags_apply(files, options)
    streams = options.streams
    if len(streams) > 1 or any(stream.named for stream in streams):
        signals = _named(files, options, besides)
    else:
        signals = [
            c for file in files for c in _offered(file, streams[0] if streams else None, besides)
        ]
    signals = _with_distinct_names(signals)
    return [own for signal in signals for own in (as_its_kind(signal), *_beside(signal))]


def _check_flags_apply(files: Sequence[File], options: Options) -> None:
    flags = {
        "--where": list(options.where or {}),
        "--date": [name for name in as_names(options.date) if name != "none"],
        "--count": as_names(options.count),
        "--signal": as_names(options.signal),
        "--report-date": as_names(options.report_date),
        "--as-of": as_names(options.as_of),
    }
    for flag, names in flags.items():
        for name in names:
            if not any(file.has(name) for file in files):
                known = [column for file in files for column in file.columns.values()]
                raise ValueError(
                    f"No file has a column {name!r} for {flag}.{suggestion(name, known)}"
                )


def _named(files: Sequence[File], options: Options, besides: str | None) -> list[Column]:
    found = []
    for stream in options.streams:
        places = [own for file in files if (own := _in_file(file, stream, besides))]
        by_stem = [file for file in files if folded(file.stem) == folded(stream.name)]
        alone = len(options.streams) == len(files) == 1 and (options.count or options.line_list)
        if len(places) > 1:
            raise ValueError(
                f"{stream.name!r} is in {' and '.join(own.file.name for own in places)}. Give one of "
                f"them; or name each signal after its file, as in {typed('--observed', f'{places[0].file.stem}=KIND')}."
            )
        if not places and (by_stem or alone):
            places = [
                replace(_offered((by_stem or files)[0], stream, besides)[0], name=stream.name)
            ]
        if not places and stream.named and options.settled is None:
            raise _not_found(files, [stream.name])
        found += places
    if not found:
        raise _not_found(files, [stream.name for stream in options.streams])
    return found


def _not_found(files: Sequence[File], names: list[str]) -> ValueError:
    known = [name for file in files for name in (file.labels or file.columns).values()]
    long = " If a column names each row's signal, give it with --signal." * (
        not any(f.labels for f in files)
    )
    return ValueError(
        f"The signal {' or '.join(map(repr, names))} is not in {' or '.join(file.name for file in files)}."
        f"{suggestion(names[0], known)} There are {listed(known, 30)}.{long}"
    )


def _in_file(file: File, stream: Stream, besides: str | None) -> Column | None:
    if label := file.labels.get(bare(stream.name)):
        return replace(_labelled(file, label, stream, besides), name=stream.name)
    if file.has(stream.name) and not file.labels:
        return Column(
            stream.name, file, replace(file.options, count=[stream.name], line_list=None), stream
        )
    return None


def _offered(file: File, stream: Stream | None, besides: str | None) -> list[Column]:
    """The signals of a file, where nothing names them."""
    if file.labels:
        return [_labelled(file, label, stream, besides) for label in file.labels.values()]
    names = _value_columns(file, file.options, stream, besides)
    return [Column(name, file, replace(file.options, count=[name]), stream) for name in names] or [
        Column(file.stem or "cases", file, file.options, stream)
    ]


def _labelled(file: File, label: str, stream: Stream | None, besides: str | None) -> Column:
    options = replace(
        file.options, where={**(file.options.where or {}), str(file.options.signal): label}
    )
    names = _value_columns(file, options, stream, besides)
    if len(names) > 1:
        raise ValueError(f"With --signal, one column holds the values; got {listed(names)}.")
    return Column(label, file, replace(options, count=names or None), stream)


def _value_columns(
    file: File, options: Options, stream: Stream | None, besides: str | None
) -> list[str]:
    """None, if its rows are cases."""
    coarse = stream is not None and stream.is_coarse
    reader = file.reader(replace(options, line_list=None) if coarse else options)
    if (
        reader.columns
        or stream is None
        or not (coarse or options.streams[1:])
        or reader.table.counts
    ):
        return reader.chosen_columns(besides)
    taken = {
        besides,
        *(
            reader.table.column(n, "--observed")
            for s in options.streams
            for _, n in s.beside
            if file.has(n)
        ),
    }
    if options.line_list and not coarse:
        return []
    percent = list(reader.percent_columns())
    names = [n for n in (*reader.count_like_columns(), *percent) if n not in taken]
    names = [name for name in names if not is_date_part(name) and not is_label(name)] or names
    fitting = [n for n in names if kind_by_name(n, n in percent) == _KINDS.get(stream.law)]
    if len(chosen := fitting if len(fitting) == 1 else names) != 1:
        example = f", as in {typed('--count', (fitting or names)[0])}" if names else " with --count"
        raise ValueError(
            f"It is unclear which column of {file.name} holds the values of {stream.name}, among "
            f"{listed(names or reader.table.names, 30)}. Choose one{example}."
        )
    return chosen


def _with_distinct_names(signals: list[Column]) -> list[Column]:
    """Like columns of different files take their files' names."""
    names = [signal.name for signal in signals]
    signals = [replace(s, name=s.file.stem) if names.count(s.name) > 1 else s for s in signals]
    if len({signal.name for signal in signals} - {""}) < len(signals):
        raise ValueError(
            f"Several sources hold {max(names, key=names.count)!r}, and their own names do not tell "
            "them apart. Rename a file or a column."
        )
    return signals


def as_its_kind(signal: Column) -> Column:
    """What the flags say of counts holds for no other kind, and an update reads as the fit did."""
    options, stream = signal.options, signal.stream
    earlier = (options.settled or {}).get(signal.name, {})
    own: dict[str, Any] = {k: v for k, v in earlier.items() if getattr(options, k) is None}
    if stream and stream.is_coarse:
        own |= {"line_list": None}
        if stream.unit != "count":
            own |= {
                "adds_up": False,
                "repeats": None if options.repeats == "sum" else options.repeats,
            }
        if stream.form != TOTAL:
            shared = len(options.streams) > 1  # then --cumulative is for the others
            own |= {"cumulative": bool(options.cumulative) and not shared, "gaps": None}
            own |= {} if stream.unit == "count" else {"absent": None}
        if stream.form == SAMPLE:
            own |= {"period": None, "date_marks": "last"}
        if stream.law == "concentration" and options.censored != "missing":
            own |= {"censored": "limit"}
    return replace(signal, options=replace(options, **own))


def _beside(signal: Column) -> list[Column]:
    """On the same rows as the signal, or under a label of its own."""
    file, options, found = signal.file, as_its_kind(signal).options, []
    for role, name in signal.stream.beside if signal.stream else ():
        own = replace(options, censored=None, cumulative=False)
        if label := None if file.has(name) else file.labels.get(bare(name)):
            own = replace(own, where={**(own.where or {}), str(own.signal): label})
        elif file.has(name):
            own = replace(own, count=[name])
        else:
            raise ValueError(
                f"{file.name} has no column {name!r} for --{role}.{suggestion(name, file.columns.values())}"
            )
        found.append(Column(name, file, own))
    return found
