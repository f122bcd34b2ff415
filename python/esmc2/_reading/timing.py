"""Which columns say when, and the last day of each row's period."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from esmc2._data.cadence import MONTHLY, WEEKLY, Cadence
from esmc2._reading import dates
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
_FIRST_WEEK_OF_SEASON = 27
_EXCEL_EPOCH = -25569


@dataclass(frozen=True)
class Timing:
    columns: tuple[str, ...]
    days: pd.Series[float]
    """By line; NaN where a row has no date."""
    dated: bool = True
    cadence: Cadence | None = None
    """If the form of the dates says it."""
    marks_first_day: bool = False
    conventions: dict[str, str] = field(default_factory=dict)


def is_date_column(cells: pd.Series[str]) -> bool:
    filled = cells[cells != ""]
    sample = filled.iloc[:: max(1, len(filled) // 40)]
    return len(sample) > 0 and 2 * sum(map(dates.looks_like_date, sample)) >= len(sample)


def _is_whole(cells: pd.Series[str]) -> bool:
    return bool(
        cells.head(200).str.fullmatch(r"(?i)(week|wk?|day|kw)? ?-?\d+(\.0+|\.\d+e\+\d+)?").mean()
        > 0.5
    )


def find_timing(table: Table, options: Options, note: Callable[[str], None]) -> Timing:
    names = as_names(options.date)
    if names == ["none"] and "none" not in table.rows:
        step = options.period or 1
        return Timing(
            (),
            pd.Series(range(step, step * len(table.rows) + 1, step), table.rows.index, float),
            False,
            Cadence(step),
        )
    columns = [table.column(name, "--date") for name in names] or _guess_columns(table, options)
    columns = _by_role(columns)
    cells = [table.rows[column] for column in columns]
    if len(columns) == 1:
        return _from_one(cells[0], options, note)
    if _is_season(cells[0]):
        cells[0] = _years_of_seasons(cells[0], cells[1])
    if len(columns) > 3 or (len(columns) == 3 and _WEEK.search(folded(columns[1]))):
        raise ValueError(
            f"--date takes one column, a year and a week, or a year, a month and a day; got {listed(columns)}."
        )
    parts = pd.Series(
        list(zip(*(column.map(_integer) for column in cells), strict=True)), table.rows.index
    )
    parts = parts.map(
        lambda numbers: None if any(map(pd.isna, numbers)) else tuple(map(int, numbers))
    )
    if len(columns) == 3 or _MONTH.fullmatch(folded(columns[1])):
        days = _mapped(parts, lambda ymd: ymd and dates.day_of(*ymd))
        return Timing(tuple(columns), days, cadence=_months(days) if len(columns) == 2 else None)
    return _from_weeks(
        parts, tuple(columns), options, note, "mmwr" if "week" in folded(columns[1]) else "iso"
    )


def _months(days: pd.Series[float]) -> Cadence | None:
    """Labels of months may stand for quarters or years, which only three or more can show."""
    return MONTHLY if days.nunique() < 3 else None


def _by_role(columns: list[str]) -> list[str]:
    """The year first and the day last, if the names tell."""
    return sorted(
        columns,
        key=lambda name: (
            0 if _YEAR.fullmatch(folded(name)) else 2 if folded(name) in ("day", "tag") else 1
        ),
    )


def _is_season(cells: pd.Series[str]) -> bool:
    """Labels such as 2023/24."""
    found = [_SEASON.fullmatch(cell) for cell in cells.unique()[:200] if cell[:1].isdigit()]
    return bool(found) and all(
        match and (int(match[1]) + 1) % 100 == int(match[2]) for match in found
    )


def _years_of_seasons(seasons: pd.Series[str], weeks: pd.Series[str]) -> pd.Series[str]:
    pairs = zip(seasons.str[:4].map(_integer), weeks.map(_integer), strict=True)
    years = [
        "" if pd.isna(year) or pd.isna(week) else f"{year + (week < _FIRST_WEEK_OF_SEASON):.0f}"
        for year, week in pairs
    ]
    return pd.Series(years, seasons.index, dtype=str)


def _integer(cell: str) -> int | None:
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d?", cell) and float(cell).is_integer():
        return int(float(cell))
    found = re.fullmatch(r"(?:[a-zA-Z]+ ?)?(-?\d{1,15})(?:\.0+)?", cell)
    return int(found[1]) if found else None


def _mapped(cells: pd.Series[Any], parse: Callable[[Any], int | None]) -> pd.Series[float]:
    parsed = {cell: parse(cell) for cell in set(cells)}
    return pd.Series([parsed[cell] for cell in cells], cells.index, float)


def _guess_columns(table: Table, options: Options) -> list[str]:
    taken = {folded(word) for word in (*as_names(options.count), *(options.where or {}))}
    rows, free = table.rows, [name for name in table.rows.columns if folded(name) not in taken]
    seasons = [
        name
        for name in free
        if _is_season(rows[name]) and any(_WEEK.search(folded(n)) for n in free if n != name)
    ]
    found = [name for name in free if name not in seasons and is_date_column(rows[name])]
    found = [name for name in found if rows[name].nunique() > 1] or found
    whole = [name for name in free if _is_whole(rows[name])]
    if not found:
        years = [name for name in whole if _YEAR.fullmatch(folded(name))] or seasons
        weeks = [
            name for name in whole if _WEEK.search(folded(name)) and "weekly" not in folded(name)
        ]
        by_name = {folded(name): name for name in whole}
        if len(years) == 1 and len(weeks) == 1:
            return [*years, *weeks]
        if len(years) == 1 and "month" in by_name:
            return [*years, *(by_name[part] for part in ("month", "day") if part in by_name)]
        found = [name for name in whole if _TIME.fullmatch(folded(name))] or weeks
    # A week's label beside its date says the same thing less exactly.
    exact = [
        name
        for name in found
        if any(dates.parse_date(rows[name].iloc[0], o) is not None for o in ("dmy", "mdy"))
    ]
    if len(exact) == 1 and all(rows.groupby(exact[0])[name].nunique().max() == 1 for name in found):
        return exact
    if len(found) == 1:
        return found
    if found:
        raise ValueError(
            f"{table.name} has several columns of dates: {listed(found)}. Choose one, as "
            f"in {typed('--date', found[0])}."
        )
    raise ValueError(
        f"{table.name} has no column that reads as dates among {listed(rows.columns, 30)}. Name it with "
        "--date, or use --date none if each row is simply the next period."
    )


def _from_one(cells: pd.Series[str], options: Options, note: Callable[[str], None]) -> Timing:
    name, distinct = str(cells.name), list(cells.unique())
    weekly = bool(options.weeks or _WEEK.search(folded(name)))
    if _mostly(distinct, dates.year_and_week):
        return _from_weeks(
            cells.map(dates.year_and_week), (name,), options, note, "iso", stated=True
        )
    if _mostly(distinct, dates.year_and_number):
        pairs = cells.map(dates.year_and_number)
        if weekly or any(pair[1] > 12 for pair in pairs.dropna()):
            return _from_weeks(pairs, (name,), options, note, "iso")
        note(f"Labels such as {cells.iloc[0]} were read as months; --weeks reads them as weeks.")
        days = _mapped(pairs, lambda pair: pair and dates.day_of(*pair))
        return Timing((name,), days, cadence=_months(days))
    if _is_whole(cells) and not is_date_column(cells):
        return _from_numbers(_mapped(cells, _integer), name, weekly, options, note)
    order = options.date_order or dates.choose_order(distinct, name, note)
    days = _mapped(cells, lambda cell: dates.parse_date(cell, order))
    return Timing(
        (name,),
        days,
        marks_first_day=bool(_STARTS.search(folded(name))),
        conventions={"date_order": order} if dates.depends_on_order(distinct) else {},
    )


def _mostly(cells: Iterable[str], parse: Callable[[str], object]) -> bool:
    results = [parse(cell) is not None for cell in cells if re.search(r"\d", cell)][:200]
    return 2 * sum(results) > len(results)


def _from_numbers(
    numbers: pd.Series[float],
    name: str,
    weekly: bool,
    options: Options,
    note: Callable[[str], None],
) -> Timing:
    low, high = numbers.min(), numbers.max()
    if weekly and low > 190_000 and high < 220_000:
        pairs = numbers.map(lambda n: None if pd.isna(n) else divmod(int(n), 100))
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
        return Timing((name,), numbers + _EXCEL_EPOCH)
    if low > 1e8:
        note(f"The numbers in {name!r} were read as Unix times, in UTC.")
        return Timing((name,), numbers // (86_400_000 if low > 1e11 else 86_400))
    if weekly and high <= 53 and numbers.dropna().is_unique and (numbers.diff().abs() > 26).any():
        raise ValueError(
            f"The weeks in {name!r} run over a new year. Give the year too: --date YEAR --date WEEK."
        )
    return (
        Timing((name,), numbers * 7, False, WEEKLY) if weekly else Timing((name,), numbers, False)
    )


def _from_weeks(
    pairs: pd.Series[Any],
    columns: tuple[str, ...],
    options: Options,
    note: Callable[[str], None],
    usual: str,
    stated: bool = False,
) -> Timing:
    def ends(system: str) -> pd.Series[float]:
        return _mapped(
            pairs,
            lambda pair: (
                dates.week_end(pair[0], pair[1], system) if isinstance(pair, tuple) else None
            ),
        )

    names = folded(" ".join(columns))
    system = options.weeks or (
        "mmwr" if re.search("mmwr|cdc|epi ?week", names) else "iso" if "iso" in names else None
    )
    if system is None:
        # A week 53 exists in one system only in some years.
        system = max((usual, "iso", "mmwr"), key=lambda candidate: ends(candidate).count())
        if not stated or system != "iso":
            last = (
                "ISO weeks, ending on Sunday"
                if system == "iso"
                else "MMWR weeks, ending on Saturday"
            )
            note(f"The weeks were read as {last}; --weeks changes that.")
    return Timing(columns, ends(system), cadence=WEEKLY, conventions={"weeks": system})
