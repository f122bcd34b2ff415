"""Finds the table in a source, and the kind of reader that it needs."""

from __future__ import annotations

from esmc2._data.cadence import Cadence
from esmc2._reading.header import find_table
from esmc2._reading.late.folder import is_folder, read_folder
from esmc2._reading.late.forms import TriangleReader, reader_with_report_dates
from esmc2._reading.late.triangle import find_triangle
from esmc2._reading.lengthening import lengthened
from esmc2._reading.options import Options
from esmc2._reading.series import SeriesReader
from esmc2._reading.sheet import Sheet
from esmc2._reading.source import Source, read_sheets
from esmc2._reading.table import NotHereError, Table, listed, typed


def open_reader(path: Source, options: Options, triangles: bool = True) -> SeriesReader:
    """`triangles` is whether columns of delays are one series."""
    if is_folder(path):
        return read_folder(path, options, _table_in)
    return reader_among(read_sheets(path, options), options, triangles)


def _table_in(path: Source, options: Options) -> tuple[Table, list[str]]:
    """One file alone may leave a question about its dates that the rest of its folder answers."""
    sheets = read_sheets(path, options)
    if len(sheets) == 1:
        return lengthened(find_table(sheets[0]), options), sheets[0].notes
    return reader_among(sheets, options, False).table, []


def _reader_of(sheet: Sheet, options: Options, triangles: bool) -> SeriesReader:
    written = find_table(sheet)
    table = lengthened(written, options)
    if options.reported:
        return reader_with_report_dates(table, options, sheet.notes)
    if triangles and table is written and (triangle := find_triangle(written, options)):
        return TriangleReader(triangle, options, sheet.notes)
    return SeriesReader(table, options, sheet.notes)


def reader_among(sheets: list[Sheet], options: Options, triangles: bool) -> SeriesReader:
    """Of a file's tables, it takes the only one that has dates and the columns asked for."""
    sheets = sorted(sheets, key=lambda sheet: -sheet.grid.widths.sum())
    if len(sheets) == 1:
        return _reader_of(sheets[0], options, triangles)
    tried = [(sheet.title, _tried(sheet, options, triangles)) for sheet in sheets]
    found = [(title, one) for title, one in tried if not isinstance(one, NotHereError)]
    found = [(title, one) for title, one in found if not _is_yearly(one)] or found
    titles = list(dict.fromkeys(title for title, _ in found))
    if len(titles) > 1:
        raise ValueError(
            f"Several tables hold a series: {listed(titles, 20)}. Choose one, as in "
            f"{typed('--sheet', titles[0])}."
        )
    if len(found) > 1:
        raise ValueError(f"{titles[0]} has several tables. Unpack it, and choose one with --sheet.")
    if not found:
        raise ValueError(
            f"{tried[0][1]} The file's tables are {listed((s.title for s in sheets), 20)}; "
            "--sheet chooses one."
        )
    if isinstance(reader := found[0][1], ValueError):
        raise reader
    return reader


def _tried(sheet: Sheet, options: Options, triangles: bool) -> SeriesReader | ValueError:
    """A table that raises a question may still be the one that is wanted."""
    try:
        reader = _reader_of(sheet, options, triangles)
    except ValueError as error:
        return error
    if reader.columns or options.line_list or any(reader.count_like_columns()):
        return reader
    return NotHereError(f"{sheet.name} has dates, but no counts.")


def _is_yearly(reader: SeriesReader | ValueError) -> bool:
    """Then it only sums up the others."""
    return isinstance(reader, SeriesReader) and reader.timing.cadence == Cadence(months=12)
