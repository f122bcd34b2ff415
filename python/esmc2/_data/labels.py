"""What a column's name and weekday say of its dates: whether they begin their periods or end them."""

from __future__ import annotations

import re

import numpy as np

from esmc2._base.types import Ints

MONDAY, SATURDAY, SUNDAY = 4, 2, 3
"""As remainders of a day's number by 7."""

_STARTS = re.compile(
    r"start|begin|commenc|d[eé]but|anfang|in[ií]cio|inizio|\bweek of\b|^w/?c$|first ?day"
    r"|^(date )?from( date)?$|開始|开始|시작|начал"
)
_ENDS = re.compile(
    r"\bend|end(e|ing|date)?\b|\bfin(e|al)?\b|^w/?e$|last ?day|^(date )?to( date)?$|through|until"
    r"|report|publi|as ?of|update|\bstand\b|終了|结束|종료"
)


def _words(name: str) -> str:
    return re.sub(r"[\s_.]+", " ", name).strip().casefold()


def says_start(name: str) -> bool:
    return bool(_STARTS.search(_words(name)))


def says_end(name: str) -> bool:
    return bool(_ENDS.search(_words(name)))


def are_weekly(days: Ints) -> bool:
    """For distinct days, in order."""
    spacings = np.diff(days)
    return bool(len(spacings) and spacings.min() == 7 and not (spacings % 7).any())


def begin_iso_weeks(name: str, days: Ints) -> bool:
    """No calendar ends its weeks on Monday. A Sunday ends an ISO week and begins an MMWR week."""
    return are_weekly(days) and days[0] % 7 == MONDAY and not says_end(name)
