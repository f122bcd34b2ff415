"""Reads a table of many regions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.periods.settle import settle
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.file import File
from esmc2._reading.joining import read_joined
from esmc2._reading.opening import open_reader
from esmc2._reading.options import Options
from esmc2._reading.running import Rise, often_falls
from esmc2._reading.selection import Selection
from esmc2._reading.series import AllBlankError, RunningTotalError, SeriesReader
from esmc2._reading.signals import Column, are_several, as_its_kind, columns_in, holds_signals
from esmc2._reading.source import Source
from esmc2._reading.spellings import bare

_LONGEST_RISE = 30
"""Periods."""
_READ_AS_OTHERS = (
    "Its counts hardly ever fall. They were read as new counts, as the other regions' are. If they "
    "are a running total, fit this region alone, with --cumulative."
)


def read_regions(
    path: Source, by: str, options: Options, note: Callable[[str], None] = lambda text: None
) -> dict[str, Any]:
    """Each region's counts, or the error that reading them gave. `note` hears of the whole file."""
    if not holds_signals(path, options):
        data = _regions_in(open_reader(path, options, triangles=by != "columns"), by, note)
    else:
        notes: dict[str, None] = {}
        columns = (
            _of_one_signal(path, options) if by == "columns" else columns_in(path, options, by)
        )
        data = read_joined(columns, lambda reader: _regions_in(reader, by, notes.setdefault))
        for text in notes:
            note(text)
    if not any(isinstance(counts, Counts) for counts in data.values()):
        raise next(iter(data.values()))
    return data


def _of_one_signal(path: Source, options: Options) -> list[Column]:
    (stream, *others), file = options.streams or (None,), File(path, options, False)
    if others or are_several(path) or options.signal or (stream and stream.beside):
        raise ValueError(
            "With --by columns, each column is a region, so there is room for one signal and "
            "nothing beside it. Give a table with a column that names the regions, and use --by."
        )
    return [as_its_kind(Column(stream.name if stream else "value", file, options, stream))]


@dataclass(frozen=True)
class _Outcome:
    found: Counts | ValueError
    account: Account | None
    rows: int
    asked: tuple[list[str], Selection] | None = None
    """What to read again, if it looked like a running total."""

    @classmethod
    def of(
        cls, reader: SeriesReader, columns: list[str], selection: Selection, rise: Rise
    ) -> _Outcome:
        rows = len(selection.rows) + len(selection.undated)
        try:
            return cls(*reader.read(columns, selection, rise), rows)
        except ValueError as error:
            asked = (columns, selection) if isinstance(error, RunningTotalError) else None
            return cls(error.with_traceback(None), None, rows, asked)  # its frames hold the file


def _with_rises(reader: SeriesReader, outcomes: dict[str, _Outcome]) -> dict[str, _Outcome]:
    """A large region may only rise for half a season. Its column holds new counts if others' fall."""
    asked = {region: own.asked for region, own in outcomes.items() if own.asked}
    read = (reports_of(own.found) for own in outcomes.values() if isinstance(own.found, Counts))
    if not asked or sum(often_falls(own.rows[0].value) for own in read) < len(asked):
        return outcomes
    outcomes = dict(outcomes)
    for region, what in asked.items():
        again = _Outcome.of(reader, *what, Rise.REMARK)
        if isinstance(again.found, Counts) and len(again.found) <= _LONGEST_RISE:
            entries = reports_of(again.found).entries
            warned = settle(replace(entries, cautions=(*entries.cautions, _READ_AS_OTHERS)))
            outcomes[region] = replace(again, found=counts_of(warned))
    return outcomes


def _regions_in(reader: SeriesReader, by: str, note: Callable[[str], object]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    by_column = by == "columns" and by not in reader.table.names
    whole, common = reader.account(), reader.account().left_out
    parts = _columns(reader) if by_column else _groups(reader, by, whole)
    outcomes, fitted = {}, reader.options.fitted
    for region, columns, rows in parts:
        is_new = fitted is not None and bare(region) not in fitted
        rise = Rise.ASK if is_new and not reader.options.cumulative else reader.usual_rise
        outcomes[region] = _Outcome.of(reader, columns, rows, rise)
    for region, outcome in (outcomes if by_column else _with_rises(reader, outcomes)).items():
        data[region], own = outcome.found, outcome.account
        if own is None:
            blank = isinstance(outcome.found, AllBlankError)
            whole.leave_out(
                account.BLANK if blank else account.FAILED_REGIONS, outcome.rows * (not by_column)
            )
        elif by_column:
            whole = own if own.used > whole.used else whole
        else:
            whole.used += own.used
            whole.left_out.update(own.left_out - common)
            del whole.left_out[account.OTHER_REGIONS]
    if not data:
        raise ValueError(f"{reader.table.name} has no region.")
    for text in _common_notes(reader, data, whole):
        note(text)
    return data


def _common_notes(reader: SeriesReader, data: dict[str, Any], whole: Account) -> list[str]:
    own = [counts.notes[2:] for counts in data.values() if isinstance(counts, Counts)]
    if not own:
        return []
    shared = set(own[0]).intersection(*own)
    return list(dict.fromkeys([str(whole), *reader.notes, *(n for n in own[0] if n in shared)]))


def _columns(reader: SeriesReader) -> Iterator[tuple[str, list[str], Selection]]:
    for name in reader.columns or _value_columns(reader):
        yield name, [name], reader.selected_rows


def _value_columns(reader: SeriesReader) -> Iterator[str]:
    """One by one, as `count_like_columns` gives them."""
    name = None
    for name in reader.count_like_columns():
        yield name
    if name is None:
        yield from reader.percent_columns()


def _groups(
    reader: SeriesReader, by: str, whole: Account
) -> Iterator[tuple[str, list[str], Selection]]:
    key = reader.table.column(by, "--by")
    columns = reader.chosen_columns(besides=key)
    for region, rows in reader.spellings.groups(key, reader.selected):
        selection = reader.selection(rows)
        if not len(selection.rows):  # a footnote is no region
            whole.leave_out(account.UNDATED, len(rows))
        elif reader.options.line_list and region.casefold() in ("", "\\n"):
            whole.leave_out(account.NO_REGION, len(rows))
        else:
            yield region, columns, selection
