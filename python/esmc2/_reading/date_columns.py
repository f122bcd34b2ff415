"""Which columns say when."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable

import numpy as np

from esmc2._base.types import Bools, Floats
from esmc2._reading import dates
from esmc2._reading.agreement import lie_in_periods, may_be_of_something_else
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Places, zipped
from esmc2._reading.decimal_years import split_year
from esmc2._reading.numbers import MISSING
from esmc2._reading.offers import late_flag, late_offer
from esmc2._reading.options import Options, as_names
from esmc2._reading.seasons import is_season
from esmc2._reading.table import NotHereError, Table, folded, listed, typed

YEAR = re.compile(
    r"((mmwr|iso|epi|calendar|report(ing)?|nu) ?)?(year|yr|a[nñ]n?o)|(melde|kalender)?jahr|ann[eé]e"
    r"|år|jaar|rok|год|年度?|年份|년도?|연도"
)
WEEK = re.compile(
    r"(?<!bi)week|wk|woche|kw\b|semaine|semana|settimana|vecka|\buge\b|\buke\b|viikko|tydzie|недел"
    r"|^(w|se|ew|sem)\b|^(第|発症|報告|發病)?[週周][别別次]?$|^주차?$"
)
MONTH = re.compile(
    r"((calendar|report(ing)?|onset|year|melde|kalender) ?)?(month|monat) ?(num(ber)?|no|nr|name|id|year|of \w+)?"
    r"|(m|mm|mo|mon|mois|m[eê]s|mese|maand|månad|месяц|月份?|월)( (num(ber)?|no|nr|name|id))?"
)
QUARTER = re.compile(r"q|qtr|quarter|quartal|trimestre")
DAY = re.compile(r"d|dd|day|tag|jour|d[ií]a|giorno|dag|日|일")
_TIME = re.compile(
    r"(days?|time|t|tag|jour|d[ií]a|giorno|date|datum|data|fecha|timestamp|week)( ?(number|no|nr|index))?"
    r"|.*\bdate\b.*|日付|日期|날짜|일자"
)
_ONSET = re.compile(r"onset|symptom|sintoma|síntoma|erkrank|発症|發病|发病")
_WHOLE = re.compile(
    r"(?i)(week|wk?|day|kw|se|q|第)? ?-?\d+(\.0+|\.\d+e\+\d+)?[年月日週周년월일주]?"
)
_SAMPLED, _ROWS_COMPARED = 40, 200


def is_date_column(table: Table, name: str, chosen: Bools | None = None) -> bool:
    filled = table.filled(name) if chosen is None else table.filled(name) & chosen
    sample = table.cells(name, _spread_over(filled))
    starts, stops = sample.bounds()
    long_enough = stops - starts >= dates.SHORTEST
    if not long_enough.any():
        return False
    # A line list may have NA for most of its cases.
    blank = sum(cell.casefold() in MISSING for cell in sample[~long_enough & (stops - starts > 1)])
    possible, needed = sample[long_enough], (len(sample) - blank + 1) // 2
    if needed > len(possible):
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


def mostly(table: Table, name: str, test: Callable[[str], object]) -> bool:
    """Of the first cells that hold anything."""
    cells = [cell for cell in table.head(name, _ROWS_COMPARED) if cell.casefold() not in MISSING]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_whole(table: Table, name: str) -> bool:
    return mostly(table, name, _WHOLE.fullmatch)


def is_decimal_year(table: Table, name: str) -> bool:
    if not any(time and time[1].strip("0") for time in map(split_year, table.head(name, 12))):
        return False
    return mostly(table, name, split_year)


def holds_months(table: Table, name: str) -> bool:
    return mostly(table, name, dates.month_named)


def by_role(columns: list[str]) -> list[str]:
    """The year first and the day last, if the names tell."""
    return sorted(
        columns,
        key=lambda name: (
            0 if YEAR.fullmatch(folded(name)) else 1 + bool(DAY.fullmatch(folded(name)))
        ),
    )


def guess_columns(table: Table, options: Options) -> list[str]:
    where = {folded(name) for name in options.where or {}}
    taken = {folded(name) for name in (*as_names(options.count), *options.reported)}
    named = {name: words for name in table.names if (words := folded(name)) not in taken}
    free = [name for name, words in named.items() if words not in where]
    parted = any(
        WEEK.search(words) or MONTH.fullmatch(words) or QUARTER.fullmatch(words)
        for words in named.values()
    )
    dated = [name for name in named if is_date_column(table, name)]
    seasons = [
        name
        for name in itertools.islice(named, _ROWS_COMPARED)
        if parted and not MONTH.fullmatch(named[name]) and is_season(table, name)
    ]
    found = [name for name in dated if name in free and name not in seasons]
    changing = [name for name in found if varies(table, name)]
    parts = _parts(table, named, seasons)
    if not changing:
        numbered = parts or _numbered(table, {name: named[name] for name in free}, options)
        # A date that never changes, beside weeks that do, is that of the release.
        if not found or any(varies(table, name) for name in numbered):
            if parts:
                return parts
            found = numbered
    found = changing or found
    if len(found) == 1 or len(found := _without_equivalents(table, found)) == 1:
        weeks = [
            n for n in free if n not in found and WEEK.search(named[n]) and not _are_small(table, n)
        ]
        rivals = [parts, *([name] for name in (*changing, *weeks) if name not in found)]
        _check_agrees(table, found[0], [rival for rival in rivals if rival])
        return found
    if found:
        example = max(
            found,
            key=lambda name: (
                bool(_ONSET.search(folded(name))),
                not late_flag(name),
                ":" not in table.cell(name, 0),
            ),
        )
        flags = " ".join(typed("--date", name) for name in parts or [example])
        raise ValueError(
            f"{table.name} has several columns of dates: {listed(found)}. Choose one, as in {flags}."
            f"{late_offer([name for name in found if parts or name != example], options)}"
        )
    raise NotHereError(_no_dates(table))


def _check_agrees(table: Table, name: str, rivals: list[list[str]]) -> None:
    """With each other way in which the table says when."""
    if not may_be_of_something_else(name) or not (days := first_days(table, name)):
        return
    for columns in rivals:
        if not lie_in_periods(table, days, columns):
            raise ValueError(
                f"The dates in {name!r} do not lie in the periods that {listed(columns)} give. "
                f"Choose with {' '.join(typed('--date', c) for c in columns)}, or with "
                f"{typed('--date', name)}."
            )


def _no_dates(table: Table) -> str:
    for name in itertools.islice(table.names, _SAMPLED):
        if mostly(table, name, dates.lacks_year):
            return (
                f"The dates in {table.name}, such as {table.cell(name, 0)!r}, have no year. Add it "
                "to the file, or use --date none if each row is simply the next period."
            )
    return (
        f"{table.name} has no column that reads as dates among {listed(table.names, 30)}. Name it with "
        "--date, or use --date none if each row is simply the next period."
    )


def _parts(table: Table, named: dict[str, str], seasons: list[str]) -> list[str]:
    """A year or a season, and the columns that divide it."""

    def whole(test: Callable[[str], object]) -> list[str]:
        return [name for name, words in named.items() if test(words) and is_whole(table, name)]

    years = whole(YEAR.fullmatch) or seasons
    if len(years) != 1:
        return []
    weeks = whole(lambda words: WEEK.search(words) and not re.search("weekly|weekday", words))
    months = whole(MONTH.fullmatch) or [name for name in named if holds_months(table, name)]
    days = whole(DAY.fullmatch)
    if months and len(days) == 1:
        return [*years, months[0], *days]
    if weeks:
        return [*years, *weeks] if len(weeks) == 1 and _are_small(table, weeks[0]) else []
    divisions = months or whole(QUARTER.fullmatch)
    return [*years, divisions[0]] if divisions else []


def _are_small(table: Table, name: str) -> bool:
    """Unlike 202401, which needs no year beside it."""
    return mostly(table, name, lambda cell: not re.search(r"\d{6}", cell.partition(".")[0]))


def _numbered(table: Table, free: dict[str, str], options: Options) -> list[str]:
    def is_time(words: str) -> object:
        return (
            _TIME.fullmatch(words)
            or YEAR.fullmatch(words)
            or MONTH.fullmatch(words)
            or QUARTER.fullmatch(words)
        )

    first = next(iter(table.names))
    tests: list[Callable[[str, str], object]] = [
        lambda name, words: (is_time(words) or name == first) and is_decimal_year(table, name),
        lambda name, words: _TIME.fullmatch(words) and is_whole(table, name),
        lambda name, words: WEEK.search(words) and "weekly" not in words and is_whole(table, name),
        lambda name, words: MONTH.fullmatch(words) and not _are_small(table, name),
        lambda name, words: YEAR.fullmatch(words) and is_whole(table, name),
    ]
    found = ([name for name, words in free.items() if test(name, words)] for test in tests)
    return next(filter(None, found), [])


def first_days(table: Table, name: str, rows: Places | None = None) -> list[Floats]:
    """Those of the first rows, in each order of day and month that reads most of them."""
    cells = table.head(name, _ROWS_COMPARED) if rows is None else table.cells(name, rows)
    readings = np.array(dates.in_each_order(list(cells[:_ROWS_COMPARED])), float).T
    read = np.isfinite(readings).sum(axis=1)
    return list(readings[(read == read.max()) & (read > 0)])


def ends_periods_of(ends: Floats, starts: Floats) -> bool:
    """Whether each end is the day before a later row's start, as in 1 to 7, and 8 to 14."""
    both = np.isfinite(ends) & np.isfinite(starts)
    pairs = np.unique(np.column_stack([starts[both], ends[both]]), axis=0)
    if not len(pairs) or not (pairs[:, 1] > pairs[:, 0]).all():
        return False
    if len(pairs) == 1:
        return bool(np.ptp(pairs) == 6)
    return bool(np.mean(pairs[1:, 0] == pairs[:-1, 1] + 1) > 0.5)


def _without_equivalents(table: Table, found: list[str]) -> list[str]:
    """Columns that say less than another, or the same: a week's label, its first day, a copy."""
    if not found or len(found) > _SAMPLED:
        return found
    days = {name: first_days(table, name) for name in found}

    def is_redundant(name: str, other: str) -> bool:
        if not days[name] or not _names_days(table, name):
            return bool(days[other]) and _names_days(table, other) and _settles(table, other, name)
        pairs = list(itertools.product(days[other], days[name]))
        if any(np.array_equal(*pair, equal_nan=True) for pair in pairs):
            plainer = (len(days[other]), -found.index(other)) > (
                len(days[name]),
                -found.index(name),
            )
            return plainer and _settles(table, other, name) and _settles(table, name, other)
        return any(ends_periods_of(*pair) for pair in pairs) and _settles(table, other, name)

    return [n for n in found if not any(is_redundant(n, o) for o in found if o != n)] or found


def _names_days(table: Table, name: str) -> bool:
    return not mostly(table, name, dates.names_month)


def _settles(table: Table, key: str, name: str) -> bool:
    """Whether rows that agree in the column `key` agree in the column `name`."""
    keys = table.coded(key)
    return len(zipped(keys, table.coded(name)).values) == len(keys.values)
