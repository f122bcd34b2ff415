"""From the columns that say when, to each row's day."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._data.cadence import WEEKLY, Cadence
from esmc2._reading import date_columns, dates, decimal_years, seasons
from esmc2._reading.coded import Coded
from esmc2._reading.date_columns import MONTH, QUARTER, WEEK, YEAR
from esmc2._reading.date_parts import from_parts, integer_in
from esmc2._reading.options import Options, as_names
from esmc2._reading.starts import begins_periods
from esmc2._reading.table import Table, folded, typed
from esmc2._reading.timing import Timing, days_of, of_months
from esmc2._reading.weeks import from_weeks

_EXCEL_EPOCH = -25569
_LATE_HOUR = 21
_LATE_IN_UTC = re.compile(r".*T2[1-3]:00:00(\.0+)?(Z|\+00:?00)")
Note = Callable[[str], None]


def find_timing(table: Table, options: Options, note: Note) -> Timing:
    names = as_names(options.date)
    if names == ["none"] and "none" not in table.names:
        step = options.period or 1
        days = np.fromiter(range(step, step * len(table) + 1, step), float)
        return Timing((), np.arange(len(table)), days, False, Cadence(step))
    columns = [table.column(name, "--date") for name in names]
    columns = date_columns.by_role(columns or date_columns.guess_columns(table, options))
    if len(columns) > 1:
        return from_parts(table, columns, options, note)
    timing = _from_one(table, columns[0], options, note)
    if not timing.dated or timing.cadence or timing.ends_periods:
        return timing
    return replace(timing, marks_first_day=begins_periods(table, timing, options))


def _from_one(table: Table, name: str, options: Options, note: Note) -> Timing:
    cells = table.coded(name)
    example = next((cell for cell in cells.values if re.search(r"\d", cell)), "")
    if len(cells.values) > 1 and seasons.is_season(table, name) and _are_seasons(cells.values):
        raise ValueError(
            f"{name!r} holds seasons, such as {example}. Name the column of weeks or months too: "
            f"{typed('--date', name)} --date COLUMN."
        )
    if _mostly(cells.values, dates.year_and_week):
        return from_weeks(cells.map(dates.year_and_week), (name,), example, "iso", options, note)
    if _mostly(cells.values, dates.year_and_quarter):
        days = days_of(cells.map(dates.year_and_quarter), lambda pair: pair and dates.day_of(*pair))
        return of_months((name,), cells, days, 3)
    if _mostly(cells.values, dates.year_and_number):
        return _from_pairs(cells.map(dates.year_and_number), name, example, options, note)
    if _mostly(cells.values, dates.month_and_number):
        return _from_short_months(cells.map(dates.month_and_number), name, example, note)
    if date_columns.is_decimal_year(table, name):
        times = cells.map(decimal_years.split_year).values
        if pairs := decimal_years.as_labels(times):
            return _from_pairs(Coded(cells.codes, pairs), name, example, options, note)
        days = decimal_years.as_days(times, options.date_marks, note)
        monthly = np.diff(np.unique(days[np.isfinite(days)])).min(initial=28) >= 28
        return Timing((name,), cells.codes, days, ends_periods=bool(monthly))
    if date_columns.is_whole(table, name) and not date_columns.is_date_column(table, name):
        return _from_numbers(cells.map(integer_in), name, options, note)
    return _from_dates(cells, name, options, note)


def _from_dates(cells: Coded[str], name: str, options: Options, note: Note) -> Timing:
    readings = dates.in_each_order(cells.values)
    order = options.date_order or dates.choose_order(cells.values, readings, name, note)
    place = dates.ORDERS.index(order)

    def fault(code: int) -> str | None:
        if readings[code][place] is not None or not any(day is not None for day in readings[code]):
            return None
        read = np.isfinite(np.array(readings, float)).sum(axis=0)
        better = read.max() > read[place]
        remedy = f"Use --date-order {dates.ORDERS[read.argmax()]}" if better else "Correct it"
        return f"{cells.values[code][:40]!r} is no date in the order {order}. {remedy}."

    days = np.array([days[place] for days in readings], float)
    monthly = _mostly(cells.values, dates.names_month)
    if not monthly:  # among days, Jan 2024 names none
        days[[not cell[:1].isdigit() and dates.names_month(cell) for cell in cells.values]] = np.nan
    _remark_on_midnights(_mostly(cells.values, _LATE_IN_UTC.fullmatch), note)
    return Timing(
        (name,),
        cells.codes,
        days,
        conventions={"date_order": order} if dates.depends_on_order(readings) else {},
        fault=fault,
        ends_periods=monthly,
    )


def _are_seasons(labels: list[str]) -> bool:
    """One label such as 2011-12 may be a month."""
    return len(set(filter(None, map(seasons.first_year, labels)))) > 1


def _is_weekly(name: str, options: Options) -> bool:
    return bool(options.weeks or WEEK.search(folded(name)))


def _from_pairs(pairs: Coded[Any], name: str, example: str, options: Options, note: Note) -> Timing:
    """Years, each with a number that may be a month or a week."""
    numbers = [pair[1] for pair in pairs.values if pair]
    if QUARTER.fullmatch(folded(name)):
        return of_months(
            (name,), pairs, days_of(pairs, lambda p: p and dates.day_of(p[0], 3 * p[1])), 3
        )
    # A misprint among months must not turn them all into weeks.
    beyond_months = max(numbers) > 12 and not MONTH.fullmatch(folded(name))
    if _is_weekly(name, options) or beyond_months:
        return from_weeks(pairs, (name,), example, "iso", options, note)
    note(f"Labels such as {example} were read as months; --weeks reads them as weeks.")
    return of_months((name,), pairs, days_of(pairs, lambda pair: pair and dates.day_of(*pair)))


def _from_short_months(pairs: Coded[Any], name: str, example: str, note: Note) -> Timing:
    """Jan-24 is a month of 2024 if the months run on, and else a day without its year."""
    given = {pair for pair in pairs.values if pair}
    next_month = sum((m % 12 + 1, n + (m == 12)) in given for m, n in given)
    next_day = sum((m, n + step) in given for m, n in given for step in (1, 7))
    months, numbers = ({pair[k] for pair in given} for k in (0, 1))
    fills_months = len(numbers) > 27 and max(numbers) <= 31 and next_day > next_month
    if fills_months or (len(months) < len(numbers) and 2 * next_month < len(given)):
        raise ValueError(
            f"The dates in {name!r}, such as {example!r}, have no year. Add it to the file, or use "
            "--date none if each row is simply the next period."
        )
    note(f"Labels such as {example} were read as a month and a year.")
    return of_months((name,), pairs, days_of(pairs, lambda p: p and dates.day_of(p[1], p[0])))


def _mostly(cells: Iterable[str], parse: Callable[[str], object]) -> bool:
    numbered = (cell for cell in cells if re.search(r"\d", cell))
    results = [bool(parse(cell)) for cell in itertools.islice(numbered, 200)]
    return 2 * sum(results) > len(results)


def _from_numbers(column: Coded[int | None], name: str, options: Options, note: Note) -> Timing:
    codes, numbers, words = column.codes, np.array(column.values, float), folded(name)
    low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    weekly = _is_weekly(name, options)
    year_first = low > 170_000 and high < 220_000
    # Weeks would pass 12 before the year turns.
    monthly = year_first and np.nanmax(numbers % 100) == 12 and high // 100 > low // 100
    if year_first and (weekly or monthly or MONTH.fullmatch(words)):
        pairs = column.map(lambda n: None if n is None else divmod(n, 100))
        if weekly:
            return from_weeks(
                pairs, (name,), "", "mmwr" if "week" in words else "iso", options, note
            )
        return of_months((name,), pairs, days_of(pairs, lambda p: p and dates.day_of(*p)))
    if YEAR.fullmatch(words) and low > 1700 and high < 2200:
        days = days_of(column, lambda year: year and dates.day_of(year, 12))
        return of_months((name,), column, days, 12)
    if low > 10_000 and not (low > 1e8 or (low > 32_873 and high < 80_000)):  # a spreadsheet's 1990
        as_weeks = (
            "If they are years and weeks, add --weeks iso or --weeks mmwr. If they are years and "
            "months, rename the column 'month'. "
        )
        raise ValueError(
            f"{name!r} holds numbers such as {low:.0f}, which are no plain dates or days. "
            f"{as_weeks * bool(year_first)}Write dates as 2024-01-31."
        )
    if low > 10_000 and high < 80_000:
        note(f"The numbers in {name!r} were read as a spreadsheet's dates.")
        return Timing((name,), codes, numbers + _EXCEL_EPOCH)
    if low > 1e8:
        note(f"The numbers in {name!r} were read as Unix times, in UTC.")
        hours = numbers / (3_600_000 if low > 1e11 else 3600)
        # Midnights in a zone that keeps UTC only in winter.
        summer = set(np.unique(hours[np.isfinite(hours)] % 24).tolist()) == {0, 23}
        _remark_on_midnights(not summer and bool(np.nanmin(hours % 24) >= _LATE_HOUR), note)
        return Timing((name,), codes, (hours + summer) // 24)
    if MONTH.fullmatch(words):
        raise ValueError(
            f"{name!r} numbers months, which need their year: --date YEAR {typed('--date', name)}."
        )
    if weekly and high <= 53 and _wraps(pd.Series(numbers[codes])):
        raise ValueError(
            f"The weeks in {name!r} run over a new year. Give the year too: --date YEAR --date WEEK."
        )
    if weekly:
        return Timing((name,), codes, numbers * 7, False, WEEKLY)
    return Timing((name,), codes, numbers, False)


def _remark_on_midnights(late_in_utc: bool, note: Note) -> None:
    if late_in_utc:
        note(
            "The times are late in the day in UTC. If they are local midnights, each date is a day early."
        )


def _wraps(weeks: pd.Series[float]) -> bool:
    """Whether the last weeks of a year lead to its first, other than by starting over."""
    numbers = weeks.dropna().to_numpy()
    jumps = np.flatnonzero(np.abs(np.diff(numbers)) > 26)
    return bool(
        len(jumps) and (weeks.dropna().is_unique or (numbers[jumps + 1] != numbers[0]).any())
    )
