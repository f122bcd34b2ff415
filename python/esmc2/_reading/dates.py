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
    r" ?(?:[apπμ]\.? ?[mμ]\.?|uhr)? ?(?:z|[a-z]{3,4})? ?(?:[+-]\d{2}:?\d{0,2})?(?= \d{4}$|$)"
)
_THREE_NUMBERS = re.compile(
    r"(\d{1,4})(?: ?([-/._]) ?| ?[年년] ?| )(\d{1,2})(?: ?[-/._] ?| ?[月월] ?| )(\d{1,4})(?: ?[.日일号號z])?"
)
_EAST_ASIAN_ENDING = re.compile(
    r" ?\(.{1,3}\)| ?(?:星期|周|週)[一二三四五六日天]| ?.曜日?| ?.요일| ?(?:오전|오후|上午|下午|午前|午後)(?= ?\d)"
    r"|(?<=[日일]) ?\d\d?[時时시].*"
)
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
"""The year before each began, in Japan and in Taiwan."""
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d{{1,3}}|元)(?=年|[./]\d\d?[./]\d)")
_TAIWAN = re.compile(r"1[01]\d(?=年|/\d\d?/\d\d?$)")
_YEAR_MONTH = re.compile(r"(\d{4}) ?[年년] ?(\d{1,2}) ?[月월]份?")
_MONTH_NUMBER = re.compile(r"([^\W\d]{3,})\.? ?[-/' ]? ?(\d\d?)|(\d\d?)\.?[-/ ]([^\W\d]{3,})\.?")
_YEAR_QUARTER = re.compile(r"(\d{4})[-/ _]?q([1-4])|q([1-4])[-/ _]?(\d{4})")
_RANGE = re.compile(
    r"\d{4}-\d\d-\d\d ?(?:/|-|to) ?(\d{4}-\d\d-\d\d)|[\d/.]{8,10} (?:-|to) ([\d/.]{8,10})"
)
_DECORATION = re.compile(r"^(?:week ending|w/e) |^x(?=\d+\.\d)|[*†]+$|(?<=w\d\d)-[1-7]$")
_STAMP = re.compile(
    r"(\d+[-/.]\d+[-/.]\d+)[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z| [AP]M|[+-]\d\d:?\d\d)?", re.ASCII
)
_NUMBER = re.compile(r"\d{1,7}|\d+[.,]\d+")
_DIGITS = re.compile(r"\d\D*\d")
_WEEK_WORD = r"(?:w|wk|week|kw|ew|cw|se?|v|sem|semana|semaine|woche)\.? ?"
_YEAR_WEEK = re.compile(
    rf"(\d{{4}})[-/ _,]* ?{_WEEK_WORD}(\d{{1,2}})|{_WEEK_WORD}(\d{{1,2}})[-/ _,]+(\d{{4}})"
)
_EAST_ASIAN_WEEK = re.compile(r"(\d{4}) ?[年년] ?[第제]? ?(\d{1,2}) ?[週周주]차?")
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
        letters = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text))
        # Composing again joins the parts of Korean syllables.
        text = unicodedata.normalize(
            "NFC", "".join(c for c in letters if not unicodedata.combining(c))
        )
        text = _EAST_ASIAN_WEEK.sub(r"\1-w\2", _EAST_ASIAN_ENDING.sub("", text))
    text = _in_common_era(text)
    text = _TIME.sub("", _WEEKDAY.sub("", re.sub(r"\s+", " ", text)))
    return found[1] or found[2] if (found := _RANGE.fullmatch(text)) else text


def _in_common_era(text: str) -> str:
    if era := _ERA.match(text):
        return f"{_ERAS[era[1]] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    return f"{_ERAS['民國'] + int(text[:3])}{text[3:]}" if _TAIWAN.match(text) else text


def month_named(cell: str) -> int | None:
    """Such as March, or Mar."""
    if not 3 <= len(cell) <= 12 or not cell[0].isalpha():
        return None
    months = _MONTHS_BEGUN_BY.get(_simplified(cell).rstrip("."), [])
    return months[0] if len(months) == 1 else None


def month_and_number(cell: str) -> tuple[int, int] | None:
    """Such as Jan-24, whose number may be a year or a day."""
    found = _MONTH_NUMBER.fullmatch(_simplified(cell))
    month = found and month_named(found[1] or found[4])
    return (month, int(found[2] or found[3])) if found and month else None


def names_month(cell: str) -> bool:
    """Whether a date is a whole month, such as Jan 2024."""
    text = _simplified(cell)
    one_number = len(re.findall(r"\d+", text)) == 1 and _with_month_name(text, "dmy") is not None
    return one_number or bool(_YEAR_MONTH.fullmatch(text))


def lacks_year(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?(/\d\d?|\.\d\d?\.|[月월] ?\d\d?[日일])", _simplified(cell)))


def year_and_quarter(cell: str) -> tuple[int, int] | None:
    """The year, and the quarter's last month."""
    found = _YEAR_QUARTER.fullmatch(_simplified(cell))
    return None if not found else (int(found[1] or found[4]), 3 * int(found[2] or found[3]))


def _with_month_name(text: str, order: str) -> int | None:
    if month := _YEAR_MONTH.fullmatch(text):
        return day_of(int(month[1]), int(month[2]))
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
    if any(label.fullmatch(text) for label in (_YEAR_WEEK, _YEAR_NUMBER, _YEAR_QUARTER)):
        return True
    if month_and_number(text):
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
