"""Dates and numbers as a reader expects them."""

from __future__ import annotations

import datetime

# Not from strftime, which follows the locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EPOCH = datetime.date(1970, 1, 1)

PlainDay = str | int
"""An ISO date, or the number of a day in a series without dates."""


def plain_day(day: int, dated: bool) -> PlainDay:
    return (_EPOCH + datetime.timedelta(int(day))).isoformat() if dated else int(day)


def number_of(day: PlainDay) -> int:
    return (datetime.date.fromisoformat(day) - _EPOCH).days if isinstance(day, str) else int(day)


def day_in_words(day: PlainDay) -> str:
    if not isinstance(day, str):
        return f"day {day}"
    date = datetime.date.fromisoformat(day)
    return f"{date.day}\u00a0{MONTHS[date.month - 1]}\u00a0{date.year}"


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def opening(text: str) -> str:
    """With a capital, and the rest as it is."""
    return text[:1].upper() + text[1:]
