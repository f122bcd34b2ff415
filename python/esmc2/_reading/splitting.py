"""Separated text, cut into cells.

A quote opens only at the start of a cell, two quotes within quotes stand for one, and spaces before
a cell are dropped unless the separator is blank itself. Those are the rules of `pandas.read_csv`,
which is not used because it makes a Python object of every cell.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from esmc2._base.types import Bools, Ints
from esmc2._reading.blocks import whole_lines
from esmc2._reading.cells import SPARE_BYTES, Bytes, CellStore
from esmc2._reading.grid import Grid
from esmc2._reading.sheet import check_cells

_LINE_FEED, _SPACE, _QUOTE = b'\n "'
_HIDDEN_CELLS = 4
"""Quoted line breaks can make a row wider than any line. By more than this, a quote is astray."""


def split_cells(name: str, text: bytes, separator: str) -> Grid:
    lines, separators, widest = _measure(text, separator)
    check_cells(name, widest * lines)
    kept, size = np.zeros(len(text) + 1 + SPARE_BYTES, np.uint8), 0
    starts = np.zeros(lines + separators + 1, np.int32)
    row_ends, cells, quoted = [np.zeros(1, np.int32)], 0, False
    for block in whole_lines(text):
        data, ends_cell, quoted = _unquoted(_as_array(block), separator, quoted)
        ends = np.flatnonzero(ends_cell)
        starts[cells + 1 : cells + 1 + len(ends)] = size + ends + 1
        row_ends.append((cells + 1 + np.flatnonzero(data[ends] == _LINE_FEED)).astype(np.int32))
        kept[size : size + len(data)] = data
        size, cells = size + len(data), cells + len(ends)
    widths = np.diff(np.concatenate(row_ends)).astype(np.int32, copy=False)
    _check_quotes(name, widths, widest + _HIDDEN_CELLS, quoted)
    store = CellStore(kept, starts[: cells + 1])
    if len(widths) >= lines - text.endswith(b"\n"):
        return Grid.of(store, widths)
    # Some cells hold line breaks.
    feeds = np.flatnonzero(kept == _LINE_FEED)
    first_lines = 1 + feeds.searchsorted(starts[np.cumsum(widths) - widths])
    return Grid.of(store, widths, first_lines.astype(np.int32))


def _as_array(block: bytes) -> Bytes:
    return np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)


def _measure(text: bytes, separator: str) -> tuple[int, int, int]:
    """The lines, the separators, and the most cells that one line can hold."""
    lines, separators, widest = int(text.endswith(b"\n")), 0, 1
    for data in map(_as_array, whole_lines(text)):
        places = np.flatnonzero(_ends_separator(data, separator))
        by_line = np.diff(np.searchsorted(places, np.flatnonzero(data == _LINE_FEED)), prepend=0)
        lines, separators = lines + len(by_line), separators + len(places)
        widest = max(widest, 1 + int(by_line.max()))
    return lines, separators, widest


def _ends_separator(data: Bytes, separator: str) -> Bools:
    last, *earlier = reversed(separator.encode())
    found: Bools = data == last
    for back, byte in enumerate(earlier, 1):
        found &= np.roll(data, back) == byte
    return found


def _unquoted(data: Bytes, separator: str, quoted: bool) -> tuple[Bytes, Bools, bool]:
    """Whole lines without their quoting, which of those bytes end a cell, and whether a quote is open."""
    separates = _ends_separator(data, separator)
    ends_cell = separates | (data == _LINE_FEED)
    # The byte before the first is taken from the end, and is a line feed as it should be.
    opens_cell = np.roll(ends_cell, 1)
    dropped, is_space = np.zeros(len(data), bool), data == _SPACE
    if separator not in " \t" and (is_space & opens_cell).any():
        starts, stops = _runs(is_space)
        leading = opens_cell[starts]
        dropped = _spans(len(data), starts[leading], stops[leading])
        opens_cell[stops[leading]] = True
    if separator != '"' and (quoted or (data == _QUOTE).any()):
        within, marks = _quoting(data, opens_cell, quoted)
        ends_cell &= ~within
        dropped = (dropped & ~within) | marks
        quoted = bool(within[-1])
    for back in range(1, len(separator.encode())):
        dropped |= np.roll(separates & ends_cell, -back)
    if not dropped.any():
        return data, ends_cell, quoted
    kept = ~dropped
    return data[kept], ends_cell[kept], quoted


def _quoting(data: Bytes, opens_cell: Bools, quoted: bool) -> tuple[Bools, Bools]:
    """Which bytes lie within quotes, and which quotes are no part of a cell's text."""
    starts, stops = _runs(data == _QUOTE)
    lengths, at_start = stops - starts, opens_cell[starts]
    # An even run of quotes changes nothing. An odd one opens or closes where a cell could start,
    # and anywhere else leaves the text after it unquoted, whatever came before.
    odd = (lengths & 1).astype(bool)
    turns = np.cumsum(odd & at_start) + quoted
    since_unquoted = turns - np.maximum.accumulate(turns * (odd & ~at_start))
    states = np.append(quoted, (since_unquoted & 1).astype(bool))
    literal = np.where(states[:-1], lengths >> 1, np.where(at_start, (lengths - 1) >> 1, lengths))
    marks, partly = data == _QUOTE, literal > 0
    if partly.any():
        marks &= ~_spans(len(data), starts[partly], (starts + literal)[partly])
    return np.repeat(states, np.diff(stops, prepend=0, append=len(data))), marks


def _runs(chosen: Bools) -> tuple[Ints, Ints]:
    """Where runs start and stop. The last byte is in none."""
    bounds = np.flatnonzero(np.diff(chosen, prepend=False))
    return bounds[::2], bounds[1::2]


def _spans(length: int, starts: Ints, stops: Ints) -> Bools:
    """True from each start to its stop."""
    bounds = np.column_stack([starts, stops]).ravel()
    within = (np.arange(len(bounds) + 1) & 1).astype(bool)
    return np.repeat(within, np.diff(bounds, prepend=0, append=length))


def _check_quotes(name: str, widths: NDArray[np.int32], most: int, unclosed: bool) -> None:
    if len(wide := np.flatnonzero(widths > most)):
        problem = f"row {wide[0] + 1:,} runs over several lines to {widths[wide[0]]:,} cells"
    elif unclosed:
        problem = f"a quote opens in row {len(widths) + 1:,} and never closes"
    else:
        return
    raise ValueError(f"{name} is not a well-formed table: {problem}. Look for an unclosed quote.")
