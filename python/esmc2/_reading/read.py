"""`read_counts`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from esmc2._data.cadence import Cadence
from esmc2._data.counts import Counts
from esmc2._data.frames import MISSING_BY_DEFAULT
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


def read_counts(
    path: Source,
    *,
    date: str | Sequence[str] | None = None,
    count: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    cumulative: bool | None = None,
    start: Any = None,
    end: Any = None,
    gaps: str = MISSING_BY_DEFAULT,
    period: int | None = None,
    date_order: str | None = None,
    weeks: str | None = None,
    date_marks: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    censored: str | None = None,
    missing: str | Sequence[str] | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    line_list: bool | None = None,
    absent: str | None = None,
    season_start: int | None = None,
    report_date: str | None = None,
    as_of: str | None = None,
) -> Counts:
    """Read a series from a file, from "-" (standard input), or from a data frame.

    What is ambiguous raises a ValueError that names the flag that settles it. Each flag is the
    keyword of the same name, except that --from and --to are `start` and `end`.
    docs/reading.md describes them all.

    Args:
        path: A CSV, TSV, text, JSON, ZIP, workbook or Parquet file; or a frame of pandas, polars,
            pyarrow or xarray; or a folder of files that are snapshots, each dated by its name.
        date: The column of dates, (year, week) columns, or (year, month, day) columns.
        count: The column of counts, or a list of them for several streams.
        where: The value that a column must have, for each of some columns.
        cumulative: Whether the counts are running totals.
        start, end: The earliest and latest period to keep, by its last day.
        line_list: Whether each row is a case. They are counted by day, or by `period`.
        absent: "zero" if a period or a part without a row had no case.
        report_date: The column that says when each case, or each addition to a count, was reported.
        as_of: The column that dates each snapshot of the counts.
    """
    return read_with(
        path,
        Options(
            date,
            count,
            where,
            cumulative,
            start,
            end,
            gaps,
            period,
            date_order,
            weeks,
            date_marks,
            decimal,
            repeats,
            censored,
            missing,
            sheet,
            separator,
            encoding,
            line_list,
            absent,
            season_start,
            report_date,
            as_of,
        ),
    )


def read_with(path: Source, options: Options) -> Counts:
    reader = open_reader(path, options)
    return reader.read(reader.chosen_columns(), reader.selected_rows)[0]


def open_reader(path: Source, options: Options, triangles: bool = True) -> SeriesReader:
    """`triangles` is whether columns of delays are one series."""
    if is_folder(path):
        return read_folder(path, options, _table_in)
    return _reader_among(read_sheets(path, options), options, triangles)


def _table_in(path: Source, options: Options) -> tuple[Table, list[str]]:
    """One file alone may leave a question about its dates that the rest of its folder answers."""
    sheets = read_sheets(path, options)
    if len(sheets) == 1:
        return lengthened(find_table(sheets[0]), options), sheets[0].notes
    return _reader_among(sheets, options, False).table, []


def _reader_of(sheet: Sheet, options: Options, triangles: bool) -> SeriesReader:
    written = find_table(sheet)
    table = lengthened(written, options)
    if options.reported:
        return reader_with_report_dates(table, options, sheet.notes)
    if triangles and table is written and (triangle := find_triangle(written, options)):
        return TriangleReader(triangle, options, sheet.notes)
    return SeriesReader(table, options, sheet.notes)


def _reader_among(sheets: list[Sheet], options: Options, triangles: bool) -> SeriesReader:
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
