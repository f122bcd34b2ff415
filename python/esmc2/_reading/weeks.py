"""Numbered weeks, and the days on which they end."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.cadence import WEEKLY
from esmc2._reading.coded import Coded
from esmc2._reading.dates import week_end
from esmc2._reading.options import Options
from esmc2._reading.table import folded
from esmc2._reading.timing import Timing, days_of

SYSTEMS = {"iso": "ISO weeks, ending on Sunday", "mmwr": "MMWR weeks, ending on Saturday"}
_NAMES_MMWR = re.compile("mmwr|cdc")
_SUGGESTS_MMWR = re.compile(r"epi|semana|\b(se|ew|sem)(\b|\d)|[年년].*주|^주|주차")
"""The Americas and Korea count weeks from Sunday."""
_ISO_FORM = re.compile(r"\d{4}-?w\d\d")


def from_weeks(
    pairs: Coded[Any],
    columns: tuple[str, ...],
    example: str,
    usual: str,
    options: Options,
    note: Callable[[str], None],
) -> Timing:
    """`pairs` are years and weeks. `usual` is the system if no name, label or week 53 tells."""
    ends = {system: _ends(pairs, system) for system in SYSTEMS}
    names, example = folded(" ".join(columns)), folded(example)
    named = "mmwr" if _NAMES_MMWR.search(names) else "iso" if re.search(r"\biso", names) else None
    system = options.weeks or named
    if system is None:
        usual = "mmwr" if _SUGGESTS_MMWR.search(f"{names} {example}") else usual
        # A week 53 exists in one system only in some years.
        system = max((usual, *SYSTEMS), key=lambda s: np.count_nonzero(np.isfinite(ends[s])))
        if system != "iso" or not _ISO_FORM.match(example):
            note(f"The weeks were read as {SYSTEMS[system]}; --weeks changes that.")
    return Timing(
        columns,
        pairs.codes,
        ends[system],
        cadence=WEEKLY,
        conventions={"weeks": system},
        fault=lambda code: _fault(pairs.values[code], system, bool(options.weeks or named)),
    )


def _ends(pairs: Coded[Any], system: str) -> Floats:
    return days_of(pairs, lambda pair: pair and week_end(pair[0], pair[1], system))


def _fault(pair: tuple[int, int] | None, system: str, stated: bool) -> str | None:
    if pair is None or week_end(pair[0], 1, system) is None:
        return None
    (year, week), (other,) = pair, SYSTEMS.keys() - {system}
    problem = f"{year} has no week {week}"
    if week_end(year, week, other) is not None:
        remedy = (
            f"If the weeks are {other.upper()}'s, use --weeks {other}" if stated else "Correct it"
        )
        return f"{problem} among {system.upper()} weeks. {remedy}."
    if week == 53 and week_end(year - 1, week, system) is not None:
        return f"{problem}. Its first days lie in week 53 of {year - 1}: correct the year."
    return f"{problem}. Correct it."
