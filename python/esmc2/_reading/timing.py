"""Which columns say when, and the last day of each row's period."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats
from esmc2._data.cadence import MONTHLY, WEEKLY, Cadence
from esmc2._reading import dates
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Coded, Places, zipped
from esmc2._reading.options import Options, as_names
from esmc2._reading.table import Table, folded, listed, typed

_YEAR = re.compile(r"(mmwr ?|iso ?|epi ?)?(year|yr)|(melde)?jahr|annee|année|año|ano|anno|år")
_WEEK = re.compile(r"week|wk|woche|kw\b|semaine|semana|settimana|vecka")
_TIME = re.compile(
    r"(days?|time|t|tag|jour|d[ií]a|giorno|date|datum|data|fecha|timestamp|week)( ?(number|no|nr|index))?|.*\bdate\b.*"
)
_STARTS = re.compile(r"start|begin|commenc|d[eé]but|anfang|inicio|\bweek of\b|^w/?c$")
_MONTH = re.compile(r"month|monat|mois|mes|mese|maand|månad")
_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/] ?(?:19|20)?(\d\d)")
_WHOLE = re.compile(r"(?i)(week|wk?|day|kw)? ?-?\d+(\.0+|\.\d+e\+\d+)?")
_FIRST_WEEK_OF_SEASON = 27
_SAMPLED = 40
_EXCEL_EPOCH = -25569


@dataclass(frozen=True)
class Timing:
    columns: tuple[str, ...]
    codes: Places
    """Each row's place in `days`."""
    days: Floats
    """NaN for a cell that is no date."""
    dated: bool = True
    cadence: Cadence | None = None
    """If the form of the dates says it."""
    marks_first_day: bool = False
    conventions: dict[str, str] = field(default_factory=dict)

    @cached_property
    def is_day(self) -> Bools:
        return ~np.isnan(self.days)

    @cached_property
    def whole_days(self) -> Places:
        """`days` as narrow integers, with 0 for a cell that is no date."""
        days = np.nan_to_num(self.days)
        with np.errstate(invalid="ignore"):  # a number too large for a day is refused later
            return days.astype(np.int32 if np.abs(days).max() < 2**30 else np.int64)


def is_date_column(table: Table, name: str, chosen: Bools | None = None) -> bool:
    filled = table.filled(name) if chosen is None else table.filled(name) & chosen
    sample = table.cells(name, _spread_over(filled))
    starts, stops = sample.bounds()
    possible, needed = sample[stops - starts >= dates.SHORTEST], (len(sample) + 1) // 2
    if not 0 < needed <= len(possible):
        return False
    failures = (cell for cell in possible if not dates.looks_like_date(cell))
    return not any(itertools.islice(failures, len(possible) - needed, None))


def _spread_over(chosen: Bools) -> Places:
    """Some of the chosen rows, evenly spaced."""
    step, passed, sample = max(1, int(np.count_nonzero(chosen)) // _SAMPLED), 0, []
    for block in slices(len(chosen)):
        (rows,) = chosen[block].nonzero()
        sample.append(block.start + rows[-passed % step :: step])
        passed += len(rows)
    return np.concatenate(sample)


def varies(table: Table, name: str) -> bool:
    return len(table.distinct(name, 2)) > 1


def _is_whole(table: Table, name: str) -> bool:
    cells = table.head(name, 200)
    return 2 * sum(bool(_WHOLE.fullmatch(cell)) for cell in cells) > len(cells)


def find_timing(table: Table, options: Options, note: Callable[[str], None]) -> Timing:
    names = as_names(options.date)
    if names == ["none"] and "none" not in table.names:
        step = options.period or 1
        days = np.fromiter(range(step, step * len(table) + 1, step), float)
        return Timing((), np.arange(len(table)), days, False, Cadence(step))
    columns = [table.column(name, "--date") for name in names] or _guess_columns(table, options)
    columns = _by_role(columns)
    if len(columns) == 1:
        return _from_one(table, columns[0], options, note)
    if len(columns) > 3 or (len(columns) == 3 and _WEEK.search(folded(columns[1]))):
        raise ValueError(
            f"--date takes one column, a year and a week, or a year, a month and a day; got {listed(columns)}."
        )
    seasons = _is_season(table, columns[0])
    parts = zipped(*map(table.coded, columns)).map(lambda cells: _integers(cells, seasons))
    if len(columns) == 3 or _MONTH.fullmatch(folded(columns[1])):
        days = _days(parts, lambda ymd: ymd and dates.day_of(*ymd))
        cadence = _months(days) if len(columns) == 2 else None
        return Timing(tuple(columns), parts.codes, days, cadence=cadence)
    return _from_weeks(
        parts, tuple(columns), options, note, "mmwr" if "week" in folded(columns[1]) else "iso"
    )


def _months(days: Floats) -> Cadence | None:
    """Labels of months may stand for quarters or years, which only three or more can show."""
    return MONTHLY if len(np.unique(days[~np.isnan(days)])) < 3 else None


def _by_role(columns: list[str]) -> list[str]:
    """The year first and the day last, if the names tell."""
    return sorted(
        columns,
        key=lambda name: (
            0 if _YEAR.fullmatch(folded(name)) else 2 if folded(name) in ("day", "tag") else 1
        ),
    )


def _is_season(table: Table, name: str) -> bool:
    """Labels such as 2023/24."""
    found = [_SEASON.fullmatch(cell) for cell in table.distinct(name, 200) if cell[:1].isdigit()]
    return bool(found) and all(
        match and (int(match[1]) + 1) % 100 == int(match[2]) for match in found
    )


def _integers(cells: tuple[str, ...], seasons: bool) -> tuple[int, ...] | None:
    """A year and what follows it. With `seasons`, the year is the one in which the week falls."""
    parsed = map(_integer, (cells[0][:4], *cells[1:]) if seasons else cells)
    numbers = [number for number in parsed if number is not None]
    if len(numbers) < len(cells):
        return None
    return (numbers[0] + (seasons and numbers[1] < _FIRST_WEEK_OF_SEASON), *numbers[1:])


def _integer(cell: str) -> int | None:
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d?", cell) and float(cell).is_integer():
        return int(float(cell))
    found = re.fullmatch(r"(?:[a-zA-Z]+ ?)?(-?\d{1,15})(?:\.0+)?", cell)
    return int(found[1]) if found else None


def _days(cells: Coded[Any], parse: Callable[[Any], int | None]) -> Floats:
    return np.array(cells.map(parse).values, float)


def _guess_columns(table: Table, options: Options) -> list[str]:
    taken = {folded(word) for word in (*as_names(options.count), *(options.where or {}))}
    free = {name: words for name in table.names if (words := folded(name)) not in taken}
    named_weeks = [name for name, words in free.items() if _WEEK.search(words)]
    seasons = [
        name for name in free if any(n != name for n in named_weeks) and _is_season(table, name)
    ]
    found = [name for name in free if name not in seasons and is_date_column(table, name)]
    found = [name for name in found if varies(table, name)] or found

    def whole(named: Callable[[str], object]) -> list[str]:
        return [name for name, words in free.items() if named(words) and _is_whole(table, name)]

    if not found:
        years = whole(_YEAR.fullmatch) or seasons
        weeks = whole(lambda words: _WEEK.search(words) and "weekly" not in words)
        by_name = {free[name]: name for name in whole(lambda words: words in ("month", "day"))}
        if len(years) == 1 and len(weeks) == 1:
            return [*years, *weeks]
        if len(years) == 1 and "month" in by_name:
            return [*years, *(by_name[part] for part in ("month", "day") if part in by_name)]
        found = whole(_TIME.fullmatch) or weeks
    if len(found) == 1:
        return found
    # A week's label beside its date says the same thing less exactly.
    exact = [
        name
        for name in found
        if any(dates.parse_date(table.cell(name, 0), o) is not None for o in ("dmy", "mdy"))
    ]
    if len(exact) == 1 and all(_settles(table, exact[0], name) for name in found):
        return exact
    if found:
        raise ValueError(
            f"{table.name} has several columns of dates: {listed(found)}. Choose one, as "
            f"in {typed('--date', found[0])}."
        )
    raise ValueError(
        f"{table.name} has no column that reads as dates among {listed(table.names, 30)}. Name it with "
        "--date, or use --date none if each row is simply the next period."
    )


def _settles(table: Table, key: str, name: str) -> bool:
    """Whether rows that agree in the column `key` agree in the column `name`."""
    keys = table.coded(key)
    return len(zipped(keys, table.coded(name)).values) == len(keys.values)


def _from_one(table: Table, name: str, options: Options, note: Callable[[str], None]) -> Timing:
    cells = table.coded(name)
    weekly = bool(options.weeks or _WEEK.search(folded(name)))
    if _mostly(cells.values, dates.year_and_week):
        return _from_weeks(
            cells.map(dates.year_and_week), (name,), options, note, "iso", stated=True
        )
    if _mostly(cells.values, dates.year_and_number):
        pairs = cells.map(dates.year_and_number)
        if weekly or any(pair and pair[1] > 12 for pair in pairs.values):
            return _from_weeks(pairs, (name,), options, note, "iso")
        note(f"Labels such as {cells.values[0]} were read as months; --weeks reads them as weeks.")
        days = _days(pairs, lambda pair: pair and dates.day_of(*pair))
        return Timing((name,), cells.codes, days, cadence=_months(days))
    if _is_whole(table, name) and not is_date_column(table, name):
        return _from_numbers(cells.map(_integer), name, weekly, options, note)
    readings = dates.in_each_order(cells.values)
    order = options.date_order or dates.choose_order(cells.values, readings, name, note)
    place = dates.ORDERS.index(order)
    return Timing(
        (name,),
        cells.codes,
        np.array([days[place] for days in readings], float),
        marks_first_day=bool(_STARTS.search(folded(name))),
        conventions={"date_order": order} if dates.depends_on_order(readings) else {},
    )


def _mostly(cells: Iterable[str], parse: Callable[[str], object]) -> bool:
    numbered = (cell for cell in cells if re.search(r"\d", cell))
    results = [parse(cell) is not None for cell in itertools.islice(numbered, 200)]
    return 2 * sum(results) > len(results)


def _from_numbers(
    column: Coded[int | None],
    name: str,
    weekly: bool,
    options: Options,
    note: Callable[[str], None],
) -> Timing:
    codes, numbers = column.codes, np.array(column.values, float)
    low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    if weekly and low > 190_000 and high < 220_000:
        pairs = column.map(lambda n: None if n is None else divmod(n, 100))
        return _from_weeks(
            pairs, (name,), options, note, "mmwr" if "week" in folded(name) else "iso"
        )
    if low > 10_000 and not (low > 1e8 or (low > 32_873 and high < 80_000)):  # a spreadsheet's 1990
        raise ValueError(
            f"{name!r} holds numbers such as {low:.0f}, which are no plain dates or days. If they are years "
            "and weeks, add --weeks iso or --weeks mmwr; else write them as 2024-01-31."
        )
    if low > 10_000 and high < 80_000:
        note(f"The numbers in {name!r} were read as a spreadsheet's dates.")
        return Timing((name,), codes, numbers + _EXCEL_EPOCH)
    if low > 1e8:
        note(f"The numbers in {name!r} were read as Unix times, in UTC.")
        return Timing((name,), codes, numbers // (86_400_000 if low > 1e11 else 86_400))
    if weekly and high <= 53 and _wraps(pd.Series(numbers[codes])):
        raise ValueError(
            f"The weeks in {name!r} run over a new year. Give the year too: --date YEAR --date WEEK."
        )
    if weekly:
        return Timing((name,), codes, numbers * 7, False, WEEKLY)
    return Timing((name,), codes, numbers, False)


def _wraps(weeks: pd.Series[float]) -> bool:
    return bool(weeks.dropna().is_unique and (weeks.diff().abs() > 26).any())


def _from_weeks(
    pairs: Coded[Any],
    columns: tuple[str, ...],
    options: Options,
    note: Callable[[str], None],
    usual: str,
    stated: bool = False,
) -> Timing:
    def ends(system: str) -> Floats:
        return _days(pairs, lambda pair: pair and dates.week_end(pair[0], pair[1], system))

    def dated_rows(system: str) -> int:
        return int(np.count_nonzero(np.isfinite(ends(system))[pairs.codes]))

    names = folded(" ".join(columns))
    system = options.weeks or (
        "mmwr" if re.search("mmwr|cdc|epi ?week", names) else "iso" if "iso" in names else None
    )
    if system is None:
        # A week 53 exists in one system only in some years.
        system = max((usual, "iso", "mmwr"), key=dated_rows)
        if not stated or system != "iso":
            last = (
                "ISO weeks, ending on Sunday"
                if system == "iso"
                else "MMWR weeks, ending on Saturday"
            )
            note(f"The weeks were read as {last}; --weeks changes that.")
    return Timing(columns, pairs.codes, ends(system), cadence=WEEKLY, conventions={"weeks": system})
