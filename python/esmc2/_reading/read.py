"""`read_counts`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from esmc2._data.counts import Counts
from esmc2._data.frames import MISSING_BY_DEFAULT
from esmc2._reading.joining import ByRegion, read_joined
from esmc2._reading.opening import open_reader
from esmc2._reading.options import Options
from esmc2._reading.series import AllBlankError, RunningTotalError, SeriesReader
from esmc2._reading.signals import columns_in, holds_signals
from esmc2._reading.source import Source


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
    signal: str | None = None,
    totals: str | Sequence[str] | None = None,
) -> Counts:
    """Read a series from a file, from "-" (standard input), or from a data frame.

    What is ambiguous raises a ValueError that names the flag that settles it. Each flag is the
    keyword of the same name, except that --from and --to are `start` and `end`.
    docs/reading.md describes them all.

    Args:
        path: A CSV, TSV, text, JSON, ZIP, workbook or Parquet file; or a frame of pandas, polars,
            pyarrow or xarray; or a folder of files that are snapshots, each dated by its name.
            A list of these gives a signal or more from each.
        date: The column of dates, (year, week) columns, or (year, month, day) columns.
        count: The column of counts, or a list of them for several streams.
        where: The value that a column must have, for each of some columns.
        cumulative: Whether the counts are running totals.
        start, end: The earliest and latest period to keep, by its last day.
        line_list: Whether each row is a case. They are counted by day, or by `period`.
        absent: "zero" if a period or a part without a row had no case.
        report_date: The column that says when each case, or each addition to a count, was reported.
        as_of: The column that dates each snapshot of the counts.
        signal: In a long table, the column that names each row's signal.
        totals: Those of several signals that are running totals.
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
            signal,
            totals,
        ),
    )


def read_with(path: Source, options: Options) -> Counts:
    if not holds_signals(path, options):
        return _only_series(open_reader(path, options))
    if isinstance(counts := read_joined(columns_in(path, options), _as_one_region)[""], ValueError):
        raise counts
    return counts


def _only_series(reader: SeriesReader) -> Counts:
    return reader.read(reader.chosen_columns(), reader.selected_rows, reader.usual_rise)[0]


def _as_one_region(reader: SeriesReader) -> ByRegion:
    try:
        return {"": _only_series(reader)}
    except (AllBlankError, RunningTotalError) as error:
        return {"": error}
