"""Dates in several columns: a year or a season, and what divides it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from esmc2._reading import date_columns, dates, seasons
from esmc2._reading.coded import Coded, zipped
from esmc2._reading.date_columns import DAY, MONTH, QUARTER, WEEK
from esmc2._reading.options import Options
from esmc2._reading.table import Table, folded, listed
from esmc2._reading.timing import Timing, days_of, of_months
from esmc2._reading.weeks import from_weeks

_UNKNOWN_UNIT = re.compile(r"biweek|fortnight|quinzaine|dekad")
_FISCAL = re.compile(r"fiscal|financial|\bs?fy\b")


def from_parts(
    table: Table, columns: list[str], options: Options, note: Callable[[str], None]
) -> Timing:
    if len(columns) > 3 or (len(columns) == 3 and WEEK.search(folded(columns[1]))):
        raise ValueError(
            f"--date takes one column, a year and a week, or a year, a month and a day; got {listed(columns)}."
        )
    if seasons.is_season(table, columns[1]):
        columns = [columns[1], columns[0], *columns[2:]]
    by_season, names = seasons.is_season(table, columns[0]), tuple(columns)
    cells = zipped(*map(table.coded, columns))
    parts = cells.map(lambda row: _integers(row, by_season))
    unit = "month" if len(columns) == 3 else _unit(table, columns, parts, options)
    if _FISCAL.search(folded(columns[0])) and not (by_season or options.season_start):
        raise ValueError(
            f"{columns[0]!r} spans two years. If it is named by the first, give its first "
            f"{'week' if unit == 'week' else 'month'} with --season-start. If by the second, write "
            "2024 as 2023/24."
        )
    if unit == "quarter":
        return of_months(names, parts, days_of(parts, _quarter_end(by_season, options)), 3)
    if unit == "day":
        return Timing(names, parts.codes, days_of(parts, _day_of_year))
    cycle = seasons.WEEKS if unit == "week" else seasons.MONTHS
    written = Coded(table.as_written(parts.codes), parts.values)
    start = options.season_start or _season_start(written, columns, cycle, by_season, options, note)
    if start > 1:
        parts = parts.map(lambda pair: pair and (pair[0] + (pair[1] < start), *pair[1:]))
    if unit == "week":
        usual = "mmwr" if "week" in folded(columns[1]) else "iso"
        return from_weeks(parts, names, cells.values[0][1], usual, options, note)
    days = days_of(parts, lambda ymd: ymd and dates.day_of(*ymd))
    return Timing(names, parts.codes, days) if len(columns) == 3 else of_months(names, parts, days)


def _season_start(
    written: Coded[Any],
    columns: list[str],
    cycle: seasons.Cycle,
    by_season: bool,
    options: Options,
    note: Callable[[str], None],
) -> int:
    if not by_season:
        if cycle is seasons.WEEKS:
            seasons.check_years_of_weeks(written, columns[0])
        if not options.line_list:  # whose rows are in no order
            seasons.check_calendar_years(written, cycle, columns[0])
        return 1
    if "season" in folded(columns[1]) and next(filter(None, written.values), (0, 0))[1] == 1:
        raise ValueError(
            f"{columns[1]!r} may count from the season's start, which gives no date. If so, add a "
            "column of dates. If it numbers the calendar's, say where a season starts with --season-start."
        )
    start = seasons.start_of(written, cycle)
    note(
        f"{cycle.unit.title()}s before {start} were put in a season's second year; "
        "--season-start changes that."
    )
    return start


def _quarter_end(by_season: bool, options: Options) -> Callable[[Any], int | None]:
    if by_season and not options.season_start:
        raise ValueError(
            "Say in which month the first quarter begins, as in --season-start 4 for April."
        )

    def end(pair: tuple[int, int] | None) -> int | None:
        if not pair or not 1 <= pair[1] <= 4:
            return None
        years, month = divmod((options.season_start or 1) + 3 * pair[1] - 2, 12)
        return dates.day_of(pair[0] + years, month + 1)

    return end


def _day_of_year(pair: tuple[int, int] | None) -> int | None:
    first, last = (dates.day_of(pair[0], *day) if pair else None for day in ((1, 1), (12, 31)))
    if not pair or first is None or last is None or not 1 <= pair[1] <= last - first + 1:
        return None
    return first + pair[1] - 1


def _unit(table: Table, columns: list[str], parts: Coded[Any], options: Options) -> str:
    """What the numbers beside a year count."""
    words = folded(columns[1])
    if MONTH.fullmatch(words) or date_columns.holds_months(table, columns[1]):
        return "month"
    if QUARTER.fullmatch(words):
        return "quarter"
    if DAY.fullmatch(words) or words in ("doy", "yday", "day of year"):
        return "day"
    if _UNKNOWN_UNIT.search(words):
        raise ValueError(f"{columns[1]!r} numbers neither weeks nor months. Add a column of dates.")
    pairs = [pair for pair in parts.values if pair]
    if options.weeks or WEEK.search(words) or not pairs or max(n for _, n in pairs) > 12:
        return "week"
    if {(year + 1, 1) for year, n in pairs if n == 12} & set(pairs):
        return "month"
    raise ValueError(
        f"The numbers in {columns[1]!r} could be weeks or months. For weeks, add --weeks iso or "
        "--weeks mmwr. For months, rename the column 'month'."
    )


def _integers(cells: tuple[str, ...], by_season: bool) -> tuple[int, ...] | None:
    year = seasons.first_year(cells[0]) if by_season else integer_in(cells[0])
    numbers = [year, *(dates.month_named(cell) or integer_in(cell) for cell in cells[1:])]
    whole = tuple(number for number in numbers if number is not None)
    return whole if len(whole) == len(cells) else None


def integer_in(cell: str) -> int | None:
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d?", cell) and float(cell).is_integer():
        return int(float(cell))
    found = re.fullmatch(r"(?:[a-zA-Z第]+ ?)?(-?\d{1,15})(?:\.0+)?[年月日週周년월일주]?", cell)
    return int(found[1]) if found else None
