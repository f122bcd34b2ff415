"""In which of a season's two years each week or month falls."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from esmc2._base.types import Ints
from esmc2._reading.coded import Coded
from esmc2._reading.table import Table

_SEASON = re.compile(r"(?:[^\W\d]+ )?((?:19|20)\d\d) ?[-/–_] ?(?:19|20)?(\d\d)")
_MOSTLY = 0.8


@dataclass(frozen=True)
class Cycle:
    unit: str
    length: int
    near: int
    """Rows that are at most this far apart follow each other."""
    usual_starts: range


WEEKS = Cycle("week", 53, 8, range(27, 41))
MONTHS = Cycle("month", 12, 2, range(4, 11))


def first_year(label: str) -> int | None:
    """Of a label such as 2023/24."""
    found = _SEASON.fullmatch(label)
    return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else None


def is_season(table: Table, name: str) -> bool:
    labels = [cell for cell in table.distinct(name, 200) if re.search(r"\d[-/–_ ]+\d", cell)]
    return bool(labels) and all(map(first_year, labels))


def check_calendar_years(pairs: Coded[Any], cycle: Cycle, name: str) -> None:
    """A year whose rows run on from its last week or month to its first may be a season's."""
    # A week 53 under the wrong year is no date, and gets its own message.
    present, crossings = _order(
        pairs.map(lambda p: p if p and p[1] < WEEKS.length else None), cycle
    )
    if crossings[1] > crossings[2:].min():
        start = next(
            (n for n in present if crossings[n] == crossings[2:].min() and n > 1), present[-1]
        )
        if start == WEEKS.length - 1:
            raise ValueError(
                f"A week 52 comes just before week 1 of the same {name!r}. If it holds January's "
                "first days, it is the year before's: correct it. Else use --season-start 1."
            )
        raise ValueError(
            f"Within one {name!r}, the rows run on from December to January. If it is the year in which "
            f"a season begins, use --season-start {start}. If it is the calendar's, use --season-start 1."
        )


def check_years_of_weeks(pairs: Coded[Any], name: str) -> None:
    """The week that holds New Year's Day has two calendar years, and so would be put in both."""
    rows = _changes(pairs, WEEKS)
    if len(rows) < 3 or not _crossings(rows[:, 0], rows[:, 1], WEEKS).any():  # they are in no order
        return
    (before, split, after), week = (rows[:-2, 0], rows[1:-1, 0], rows[2:, 0]), rows[1:-1, 1]
    early = (rows[:-2, 1] >= 52) & (week == 1) & (before == split) & (after == split + 1)
    late = (before == split - 1) & (week >= 52) & (split == after) & (rows[2:, 1] == 1)
    if (wrong := (early & (rows[2:, 1] == 1)) | (late & (rows[:-2, 1] == week))).any():
        raise ValueError(
            f"Week {week[wrong][0]} stands under two years at the turn of one, so {name!r} is the "
            "calendar's year and not the week's. Give the ISO or MMWR year, or a column of dates."
        )


def _changes(pairs: Coded[Any], cycle: Cycle) -> Ints:
    """The year and the number of each valid row that differs from the one before."""
    distinct = np.array([pair[:2] if pair else (0, 0) for pair in pairs.values])
    valid = (distinct[:, 1] > 0) & (distinct[:, 1] <= cycle.length)
    codes = pairs.codes[valid[pairs.codes]]
    return np.asarray(distinct[codes[np.diff(codes.astype(np.int64), prepend=-1) != 0]])


def _order(pairs: Coded[Any], cycle: Cycle) -> tuple[Ints, Ints]:
    """The weeks or months that occur, and `_crossings`."""
    years, numbers = _changes(pairs, cycle).T
    return np.unique(numbers), _crossings(years, numbers, cycle)


def start_of(pairs: Coded[Any], cycle: Cycle) -> int:
    """`pairs` are a season's first year, and a week or month."""
    present, crossings = _order(pairs, cycle)

    def distinct_readings(starts: list[int]) -> int:
        return len(set(present.searchsorted(starts).tolist()))

    starts = list(cycle.usual_starts)
    if crossings[1]:  # the rows run over a new year, so they are in the season's own order
        fewest = np.flatnonzero(crossings[2:] == crossings[2:].min()) + 2
        starts = [start for start in fewest.tolist() if start in starts] or fewest.tolist()
        if distinct_readings(starts) == 1:
            return starts[-1]
    starts = [start for start in starts if not {start - 1, start} <= set(present.tolist())]
    if distinct_readings(starts) != 1:
        raise ValueError(
            f"The rows do not show in which {cycle.unit} a season starts, and so in which of its two "
            f"years each {cycle.unit} falls. Say which, as in --season-start {cycle.usual_starts[-1]}."
        )
    return starts[-1]


def _crossings(seasons: Ints, numbers: Ints, cycle: Cycle) -> Ints:
    """For each week or month, how often the next row of a season lies across its start."""
    n, crossings = cycle.length, np.zeros(cycle.length + 1, np.int64)
    moves = (np.diff(seasons) == 0) & (np.diff(numbers) != 0)
    steps, times = np.unique(numbers[:-1][moves] * (n + 1) + numbers[1:][moves], return_counts=True)
    followed = 0
    for step, count in zip(steps.tolist(), times.tolist(), strict=True):
        a, b = divmod(step, n + 1)
        a, b = (a, b) if (b - a) % n <= (a - b) % n else (b, a)
        if (b - a) % n <= cycle.near:
            crossings[(a + np.arange((b - a) % n)) % n + 1] += count
            followed += count
    return crossings if followed >= _MOSTLY * times.sum() else np.zeros_like(crossings)
