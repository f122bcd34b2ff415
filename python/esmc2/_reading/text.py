"""Which separator a text has, and the habits of the programs that wrote it."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from esmc2._reading.blocks import whole_lines

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 400


def not_a_table(name: str) -> ValueError:
    return ValueError(f"{name} is not a table. Give a CSV, TSV, text, JSON, xlsx or Parquet file.")


def check_is_table(name: str, text: bytes) -> None:
    """Refuses a web page, say, which is what a failed download often leaves."""
    opening = next(filter(None, (block.decode().lstrip() for block in whole_lines(text))), "")
    if opening[:1] in ("{", "[", "<", "%") and not re.search("[,;\t]", opening.partition("\n")[0]):
        raise not_a_table(name)


def with_separator(name: str, text: bytes, separator: str | None) -> tuple[bytes, str]:
    """The text as it should be split, and its separator."""
    first = io.BytesIO(text).readline().removesuffix(b"\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', first.decode(), re.IGNORECASE):
        separator, text = separator or declared[1], text[len(first) :]
    separator = {"tab": "\t", r"\t": "\t", "space": " ", None: None}.get(separator, separator)
    if separator is not None and (len(separator) != 1 or separator in "\r\n"):
        raise ValueError(f"--separator must be one character, 'tab' or 'space'; got {separator!r}.")
    if not any(_content(text)):
        raise ValueError(f"{name} is empty.")
    separator = separator or _separator(text)
    if separator == " ":
        text = b"".join(map(_single_spaced, whole_lines(text)))
    if separator == "\t":
        text = _with_header_tabbed(text)
    return _with_r_row_labels_named(text, separator), separator


def _content(text: bytes, within: int | None = None) -> Iterator[str]:
    """The lines that are neither blank nor comments, among so many of the first."""
    lines = (line.decode().removesuffix("\n") for line in io.BytesIO(text))
    return filter(_is_content, itertools.islice(lines, within))


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not line.startswith("#")


def _single_spaced(block: bytes) -> bytes:
    lines = block.replace(b"\t", b" ").decode().split("\n")
    block = "\n".join(["" if line[:1] == "#" else line.strip() for line in lines]).encode()
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block


def _fields(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(
        (line.strip(" ") for line in lines), delimiter=separator, skipinitialspace=True
    )


def _even_lines(text: bytes, separator: str) -> int:
    """How many of the first lines the separator splits into the same number of cells."""

    def sample() -> Iterator[str]:
        return itertools.islice(_content(text), _SAMPLE_LINES)

    if not any(separator in line for line in sample()):
        return 0
    try:
        widths = Counter(len(row) for row in _fields(sample(), separator) if len(row) > 1)
    except (csv.Error, ValueError):
        return 0
    return max(widths.values(), default=0)


def _separator(text: bytes) -> str:
    """The one that splits the most lines evenly. Commas and spaces also occur within cells, so they come last."""
    even = {separator: _even_lines(text, separator) for separator in _SEPARATORS}
    best = max(even[separator] for separator in _SEPARATORS[:-1])
    if 2 * best < even[" "]:
        return " "
    return (
        next(separator for separator in _SEPARATORS if even[separator] >= 0.7 * best)
        if best
        else ","
    )


def _with_header_tabbed(text: bytes) -> bytes:
    """A header that was typed by hand may have spaces where the rows have tabs."""
    header, first, *_ = [*itertools.islice(_content(text), 2), "", ""]
    if "\t" in header or not first[:1].isdigit() or len(header.split()) != first.count("\t") + 1:
        return text
    return text.replace(header.encode(), "\t".join(header.split()).encode(), 1)


def _with_r_row_labels_named(text: bytes, separator: str) -> bytes:
    """R leaves its row labels out of the header, which would shift every name by a column."""
    second_cells = []
    try:
        rows = _fields(_content(text, _SAMPLE_LINES), separator)
        header = next(rows, [])
        for row in rows:
            if len(row) != len(header) + 1 or not row[-1]:
                return text
            second_cells += row[1:2]
    except (csv.Error, ValueError):
        return text
    quoted = all(line.startswith('"') for line in _content(text, _SAMPLE_LINES))
    aligned = separator in " \t" and len(header) > 1 and ":" not in "".join(second_cells)
    if not second_cells or not (quoted or aligned):
        return text
    above = itertools.takewhile(lambda line: not _is_content(line.decode()), io.BytesIO(text))
    start, view = sum(map(len, above)), memoryview(text)
    return b"".join([view[:start], f'""{separator}'.encode(), view[start:]])
