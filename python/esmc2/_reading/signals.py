"""Finds each signal among the columns or the labels of one file or several, and opens a reader for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from esmc2._base.checks import choice, suggestion
from esmc2._data.entries import SAMPLE, TOTAL
from esmc2._data.kinds import kind_by_name
from esmc2._data.laws import LAWS
from esmc2._data.reports import Stream
from esmc2._reading.columns import is_date_part, is_label, likely_counts
from esmc2._reading.file import File
from esmc2._reading.options import Options, as_names
from esmc2._reading.series import SeriesReader
from esmc2._reading.source import Source
from esmc2._reading.spellings import bare
from esmc2._reading.table import folded, listed, typed

_KINDS = {law: kind for kind, law in LAWS.items() if law != "count"}


@dataclass(frozen=True)
class Column:
    """Where one series is, and how to read it."""

    name: str
    file: File
    options: Options
    stream: Stream | None = None
    """What the model says of it. None for one that only describes another's reports."""
    notes: tuple[str, ...] = ()

    def reader(self, **changes: Any) -> SeriesReader:
        reader = self.file.reader(replace(self.options, **changes))
        reader.notes += self.notes
        return reader


def are_several(source: Source) -> bool:
    return isinstance(source, list | tuple)


def holds_signals(source: Source, options: Options) -> bool:
    """Whether each of its series is read on its own."""
    apart = any(stream.apart for stream in options.streams) or len(options.streams) > 1
    several = are_several(source) or options.several_files
    return apart or several or bool(options.signal or options.totals) or options.censored == "limit"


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
    _check_all_used(files, signals, options)
    if len(signals) > 1 or len(streams) > 1:
        signals = [_as_one_of_several(signal, besides) for signal in signals]
    columns = [own for signal in signals for own in (as_its_kind(signal), *_beside(signal))]
    return [replace(own, notes=_labels_passed_over(own.file, columns)) for own in columns]


def _labels_passed_over(file: File, columns: Sequence[Column]) -> tuple[str, ...]:
    """A misspelt label would otherwise lose its rows unnoticed."""
    key = str(file.options.signal)
    read = [(own.options.where or {}).get(key) for own in columns if own.file is file]
    others = [label for label in file.labels.values() if label not in read]
    note = f"{key!r} also names {listed(others)}. --observed does not, so those rows were left out."
    return (note,) if others else ()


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


def _check_all_used(files: Sequence[File], signals: Sequence[Column], options: Options) -> None:
    names = [stream.name for stream in options.streams if stream.named] or [s.name for s in signals]
    for file in files:
        if all(signal.file is not file for signal in signals):
            raise ValueError(
                f"{file.name} holds none of {listed(names)}. Leave it out, or give it or its column "
                "the name of its signal."
            )
    for name in as_names(options.totals):
        choice("--totals", name, names)
    read = {folded(name) for signal in signals for name in as_names(signal.options.count)}
    for name in as_names(options.count) if options.settled is None else ():
        if folded(name) not in read:
            raise ValueError(
                f"--observed names the columns, so {typed('--count', name)} would do nothing. Leave one out."
            )


def _as_one_of_several(signal: Column, besides: str | None) -> Column:
    """--line-list, and with it --period, is for the files in which no column of values is named."""
    options = replace(signal.options, one_of_several=signal.name)
    if signal.file.options.line_list and options.count:
        options = replace(options, line_list=None, period=None)
    elif options.line_list and options.settled is None:
        _check_lists_cases(signal, besides)
    return replace(signal, options=options)


def _check_lists_cases(signal: Column, besides: str | None) -> None:
    reader = signal.reader()
    table, selected = reader.table, reader.selected
    groups = [reader.selected_rows]
    if besides is not None:
        groups = [
            reader.selection(rows)
            for _, rows in table.groups(table.column(besides, "--by"), selected)
        ]
    numeric = likely_counts([n for n in reader.count_like_columns() if n != besides], False)
    if numeric and not any(rows.repeats.exist for rows in groups):
        raise ValueError(
            f"{signal.file.name} has one row a date, and numbers in {numeric[0]!r}, so it looks like no "
            f"line list. Name its counts with {typed('--count', numeric[0])}; or if each row is a case, "
            "remove that column."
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
    for file in files:
        if file.options.signal and not file.labels:
            return ValueError(
                f"The column {file.options.signal!r} of {file.name} is blank on the chosen rows, so it "
                "names no signal. Choose another with --signal."
            )
    known = [name for file in files for name in (file.labels or file.columns).values()]
    by_file = " A signal may also be a file's one series, or its line list: give the file its name."
    long = " If a column names each row's signal, give it with --signal." * (
        not any(f.labels for f in files)
    )
    return ValueError(
        f"The signal {' or '.join(map(repr, names))} is not in {' or '.join(file.name for file in files)}."
        f"{suggestion(names[0], known)} There are {listed(known, 30)}.{long}{by_file}"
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
    kind = None if stream.unit == "count" else _KINDS.get(stream.law)
    fitting = [n for n in names if kind_by_name(n, n in percent) == kind]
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
    several = len(options.streams) > 1
    if signal.name in as_names(options.totals):
        own |= {"cumulative": True}
    if stream and stream.is_coarse:
        own |= {"line_list": None}
        if stream.unit != "count":
            own |= {
                "adds_up": False,
                "repeats": None if options.repeats == "sum" else options.repeats,
            }
        if stream.form != TOTAL:
            own |= {"gaps": None}
        if stream.form != TOTAL and stream.unit != "count":
            asked = options.cumulative and not several  # else --cumulative is for the others
            own |= {"cumulative": bool(own.get("cumulative") or asked), "absent": None}
        if stream.form == SAMPLE:
            own |= {"period": None, "date_marks": "last"}
    if stream and stream.has_bounds:
        if options.censored == "midpoint" and not several:
            raise ValueError(
                f"--censored midpoint is for counts. Without it, a value of {signal.name!r} such as <1 "
                "is fitted as just that; --censored missing leaves it out."
            )
        own |= {"censored": "limit"} if several or options.censored != "missing" else {}
    elif stream and options.censored == "limit":
        if not any(other.has_bounds for other in options.streams):
            raise ValueError(
                "--censored limit is not for counts. Use --censored midpoint, or --censored missing."
            )
        own |= {"censored": None}
    if stream and stream.law in ("share", "rate"):  # only of a sample does ND mean "not detected"
        own |= {"missing": [*as_names(options.missing), "nd", "n.d."]}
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
                + " If it is a label in a long table, name that column with --signal, and the signal with --observed."
                * bool(options.where)
            )
        found.append(Column(name, file, own))
    return found
