"""Whether a column of dates says the same as the weeks or months beside it."""

from __future__ import annotations

import re

import numpy as np

from esmc2._base.types import Floats
from esmc2._data import labels
from esmc2._reading import dates
from esmc2._reading.table import Table, folded

_PLAIN = re.compile(r"(the )?(date|day|datum|data|fecha|jour|time|week|period|日付|日期|날짜|일자)")
_ASIDE = re.compile(r"publi|release|update|issue|birth|as ?of|extract|version|load|report")


def may_be_of_something_else(name: str) -> bool:
    """As a date of publication or of birth is."""
    words = folded(name)
    plain = _PLAIN.fullmatch(words) or labels.says_start(name) or labels.says_end(name)
    return bool(_ASIDE.search(words)) or not plain


def lie_in_periods(table: Table, readings: list[Floats], columns: list[str]) -> bool:
    """`readings` are the first rows' days. `columns` label weeks or months, in one or in parts."""
    rows = zip(*(table.head(name, len(readings[0])) for name in columns), strict=True)
    pairs = [_year_and_number(cells) for cells in rows]
    iso, mmwr = (
        np.array([pair and dates.week_end(*pair, system) for pair in pairs], float)
        for system in ("iso", "mmwr")
    )
    months = np.array([pair and dates.day_of(*pair) for pair in pairs], float)
    comparable = np.isfinite(readings[0]) & (np.isfinite(iso) | np.isfinite(months))
    agreeing = (
        np.count_nonzero((ends - length < days) & (days <= ends))
        for days in readings
        for ends, length in ((iso, 7), (mmwr, 7), (months, 31))
    )
    return bool(2 * max(agreeing) >= comparable.sum())


def _year_and_number(cells: tuple[str, ...]) -> tuple[int, int] | None:
    if len(cells) == 1 and (
        pair := dates.year_and_week(cells[0]) or dates.year_and_number(cells[0])
    ):
        return pair
    text = "-".join(str(dates.month_named(cell) or cell) for cell in cells[:2])
    found = re.fullmatch(r"(\d{4})-?(\d\d?)", text)
    return (int(found[1]), int(found[2])) if found else None
