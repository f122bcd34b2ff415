"""Dates as people write them, turned into days since 1970."""

from __future__ import annotations

import calendar
import datetime
import functools
import re
import unicodedata
from collections.abc import Callable
from itertools import compress
from typing import TypeAlias

SHORTEST = 5
ORDERS = ("dmy", "mdy", "ymd")
Readings: TypeAlias = tuple[int | None, ...]
"""A cell's day in each of `ORDERS`."""

_EPOCH = datetime.date(1970, 1, 1).toordinal()

# English, German, Dutch, French, Spanish, Italian, Portuguese and Swedish, without accents.
_MONTHS = (
    "january januar janner januari janvier enero gennaio janeiro",
    "february februar februari fevrier febrero febbraio fevereiro",
    "march marz mrz maart mrt mars marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus aout agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS_BEGUN_BY = {
    name[:length]: [k for k, names in enumerate(_MONTHS, 1) if f" {name[:length]}" in f" {names}"]
    for name in " ".join(_MONTHS).split()
    for length in range(3, len(name) + 1)
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:t|,? (?:at )?|_|(?<=[a-z]{3}\d{4}):)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?"
    r" ?(?:[ap]\.?m\.?)? ?(?:z|[a-z]{3,4})? ?(?:[+-]\d{2}:?\d{0,2})?(?= \d{4}$|$)"
)
_THREE_NUMBERS = re.compile(
    r"(\d{1,4})(?: ?([-/._]) ?|[ 年월년])(\d{1,2})(?: ?[-/._] ?|[ 月월])(\d{1,4})[.日z]?"
)
_RANGE = re.compile(
    r"\d{4}-\d\d-\d\d ?(?:/|-|to) ?(\d{4}-\d\d-\d\d)|[\d/.]{8,10} (?:-|to) ([\d/.]{8,10})"
)
_DECORATION = re.compile(r"^(?:week ending|w/e) |^x(?=\d+\.\d)|[*†]+$|(?<=w\d\d)-[1-7]$")
_STAMP = re.compile(
    r"(\d+[-/.]\d+[-/.]\d+)[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z| [AP]M|[+-]\d\d:?\d\d)?", re.ASCII
)
_NUMBER = re.compile(r"\d{1,7}|\d+[.,]\d+")
_DIGITS = re.compile(r"\d\D*\d")
_WEEK_WORD = r"(?:w|wk|week|kw|ew|cw|se?|v)\.? ?"
_YEAR_WEEK = re.compile(
    rf"(\d{{4}})[-/ _,]* ?{_WEEK_WORD}(\d{{1,2}})|{_WEEK_WORD}(\d{{1,2}})[-/ _,]+(\d{{4}})"
)
_YEAR_NUMBER = re.compile(r"((?:19|20)\d\d)[-/_m](\d{1,2})|(\d{1,2})[-/]((?:19|20)\d\d)")


def day_of(year: int, month: int, day: int | None = None) -> int | None:
    """None if there is no such date. Without a day, the month's last."""
    if year < 100:
        year += 2000 if 2000 + year <= datetime.date.today().year + 1 else 1900
    try:
        date = datetime.date(
            year, month, calendar.monthrange(year, month)[1] if day is None else day
        )
    except (ValueError, OverflowError):
        return None
    return date.toordinal() - _EPOCH if 1680 <= year <= 2200 else None


def week_end(year: int, week: int, system: str) -> int | None:
    import epiweeks

    try:
        return (
            int(
                epiweeks.Week(year, week, "iso" if system == "iso" else "cdc").enddate().toordinal()
            )
            - _EPOCH
        )
    except (ValueError, OverflowError):
        return None


def _simplified(cell: str) -> str:
    if stamp := _STAMP.fullmatch(cell):  # what the rest would give, for a file with millions
        return stamp[1]
    text = _DECORATION.sub("", cell.casefold())
    if not text.isascii():
        text = "".join(
            c
            for c in unicodedata.normalize("NFD", re.sub("[‐-―−]", "-", text))
            if not unicodedata.combining(c)
        )
    text = _TIME.sub("", _WEEKDAY.sub("", re.sub(r"\s+", " ", text)))
    return found[1] or found[2] if (found := _RANGE.fullmatch(text)) else text


def _with_month_name(text: str, order: str) -> int | None:
    words = [
        w
        for w in re.findall(r"[^\W\d]+", text)
        if w not in ("st", "nd", "rd", "th", "er", "de", "of")
    ]
    months = _MONTHS_BEGUN_BY.get(words[0], []) if len(words) == 1 else []
    numbers = re.findall(r"\d+", text)
    if len(months) != 1 or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        return day_of(int(numbers[0]), months[0]) if len(numbers[0]) == 4 else None
    day, year = (
        numbers[::-1]
        if len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4)
        else numbers
    )
    return day_of(int(year), months[0], int(day))


def parse_date(cell: str, order: str) -> int | None:
    """`order` settles only dates that do not settle themselves."""
    return _parse_simplified(_simplified(cell), order)


def in_each_order(cells: list[str]) -> list[Readings]:
    @functools.cache  # cells that differ in their time of day share a date
    def read(text: str) -> Readings:
        return tuple(_parse_simplified(text, order) for order in ORDERS)

    return [read(_simplified(cell)) for cell in cells]


def _parse_simplified(text: str, order: str) -> int | None:
    if re.fullmatch(r"(19|20)\d{6}", text):
        return day_of(int(text[:4]), int(text[4:6]), int(text[6:]))
    if not (found := _THREE_NUMBERS.fullmatch(text)):
        return _with_month_name(text, order)
    if found[2] is None and " " in text and len(found[4]) == 3:
        return None  # a number with spaces between its thousands
    parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.group(1, 3, 4), strict=True))
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    return day_of(*(int(parts[part]) for part in "ymd"))


def year_and_week(cell: str) -> tuple[int, int] | None:
    found = _YEAR_WEEK.fullmatch(_simplified(cell))
    return None if not found else (int(found[1] or found[4]), int(found[2] or found[3]))


def year_and_number(cell: str) -> tuple[int, int] | None:
    """Such as 2024-03, which may be a month or a week."""
    found = _YEAR_NUMBER.fullmatch(_simplified(cell))
    return None if not found else (int(found[1] or found[4]), int(found[2] or found[3]))


def looks_like_date(cell: str) -> bool:
    if not SHORTEST <= len(cell) <= 60 or _NUMBER.fullmatch(cell) or not _DIGITS.search(cell):
        return False
    text = _simplified(cell)
    if _YEAR_WEEK.fullmatch(text) or _YEAR_NUMBER.fullmatch(text):
        return True
    return any(_parse_simplified(text, order) is not None for order in ("dmy", "mdy"))


def depends_on_order(readings: list[Readings]) -> bool:
    return any(day_first != month_first for day_first, month_first, _ in readings)


def _check_not_half_converted(
    cells: list[str], disputed: list[str], readings: list[Readings], column: str
) -> None:
    """A spreadsheet with the wrong order converts the dates that it can, and so swaps day and month.

    `readings` are those of the `disputed` cells.
    """
    if not disputed or any((dmy is None) == (mdy is None) for dmy, mdy, _ in readings):
        return
    converted = [cell for cell in cells if re.match(r"\d{4}-\d\d-\d\d", cell)]
    if len(converted) > 3 and all(int(cell[8:10]) <= 12 for cell in converted):
        raise ValueError(
            f"{column!r} mixes dates such as {converted[0]} and {disputed[0]}, as if a spreadsheet had swapped "
            "some days and months. Correct the file; or, if the dates are right, pass --date-order."
        )


def choose_order(
    cells: list[str], readings: list[Readings], column: str, note: Callable[[str], None]
) -> str:
    """The one order of day, month and year under which the most of some distinct cells are dates."""
    in_doubt = [not dmy == mdy == ymd for dmy, mdy, ymd in readings]
    disputed, readings = list(compress(cells, in_doubt)), list(compress(readings, in_doubt))
    _check_not_half_converted(cells, disputed, readings, column)
    valid = {
        order: [day for days in readings if (day := days[k]) is not None]
        for k, order in enumerate(ORDERS)
    }
    most = max(map(len, valid.values()))
    orders = [order for order in ORDERS if len(valid[order]) == most]
    if len(orders) > 1 and most > 1:
        # Read with its year and day swapped, a series scatters over decades.
        span = {order: max(valid[order]) - min(valid[order]) for order in orders}
        others = min(span[order] for order in orders if order != "ymd")
        if "ymd" in orders:
            orders = (
                ["ymd"]
                if 20 * span["ymd"] < others
                else [o for o in orders if o != "ymd" or span[o] < 20 * others]
            )
    if not most or all(valid[order] == valid[orders[0]] for order in orders):
        return orders[0]
    if "ymd" in orders and valid["dmy"] == valid["mdy"] and not _THREE_NUMBERS.match(disputed[0]):
        return "dmy"  # one date such as 05-Jan-24
    if orders == ["dmy", "mdy"] and all("." in cell[:3] for cell in disputed):
        note(
            f"Dates such as {disputed[0]} were read day first, as dots imply; --date-order changes that."
        )
        return "dmy"
    raise ValueError(
        f"The dates in {column!r}, such as {disputed[0]}, could have the day or the month first. "
        f"Say which with {' or '.join(f'--date-order {order}' for order in orders)}."
    )
