"""The region that holds the others, and how its counts compare with their sum."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from esmc2._base.checks import choice
from esmc2._data.parts import parts_of
from esmc2._data.reports import Reports
from esmc2._jobs.task import Task
from esmc2._output.totals import CLOSE, is_sum, may_hold, says_none

_ROUNDING = 0.002
_LEAST_PEOPLE = 0.85
"""Of its parts', in a total that the user names. Their figures may be of another year."""
_RECENT_PERIODS, _FEW = 8, 2


def total_among(
    tasks: Sequence[Task], sizes: Mapping[str, float], named: str | None
) -> Task | None:
    """`sizes` has the regions that could not be read too."""
    if named is not None:
        check_named_total(named, sizes)
        return next((task for task in tasks if task.region == named), None)
    largest = max(sizes, key=sizes.__getitem__)
    total = next((task for task in tasks if task.region == largest), None)
    parts = [task for task in tasks if task is not total]
    has_their_people = is_sum(sizes[largest], sum(sizes.values()) - sizes[largest])
    if not total or len(parts) < 2 or not has_their_people:
        return None
    # Without counts, only the people can tell.
    counts = next(iter(_counts(total, parts).values()), None)
    agrees = is_sum if len(tasks) == len(sizes) else may_hold
    return total if counts is None or agrees(*counts) else None


def check_named_total(named: str, sizes: Mapping[str, float]) -> None:
    """A size of 1 is unknown."""
    if says_none(named, sizes):
        return
    others = sum(sizes.values()) - sizes[choice("total", named, sizes)]
    if 1 < sizes[named] < _LEAST_PEOPLE * others:
        remedy = (
            "If some are subtotals, leave them out. Else name the region that holds them all, or none."
            if len(set(sizes.values())) > 1
            else "Give each region its own population, with --populations FILE (in Python, a model for each)."
        )
        raise ValueError(
            f"{named!r} cannot be the total: it has {sizes[named]:,.0f} people, and the other regions "
            f"have {others:,.0f}. {remedy}"
        )


def factors_of(total: Task, parts: Sequence[Task]) -> dict[str, float | None]:
    """For each stream of counts: the total over the sum of its parts, as a small one may be absent.

    It is None where they are too far apart, as a rule or at the last, for the sum to stand for it.
    """
    factors: dict[str, float | None] = {}
    for name, (own, theirs) in _counts(total, parts).items():
        ratio = float(((own + 0.5) / (theirs + 0.5)).iloc[-_RECENT_PERIODS:].median())
        has_parted = ((own - ratio * theirs).abs() > CLOSE * own + _FEW).iloc[-1:].any()
        gap = math.inf if has_parted else abs(ratio - 1)
        factors[name] = 1.0 if gap <= _ROUNDING else ratio if gap <= CLOSE else None
    return factors


def _counts(total: Task, parts: Sequence[Task]) -> dict[str, tuple[pd.Series[float], ...]]:
    """By stream: its own, and the sum of theirs, in the periods that the most of them reported."""
    found: dict[str, tuple[pd.Series[float], ...]] = {}
    for name in (stream.name for stream in total.model.streams if not stream.is_coarse):
        own = _series(total.reports, name).dropna()
        theirs = pd.concat([_series(task.reports, name) for task in parts], axis=1).reindex(
            own.index
        )
        fullest = (present := theirs.count(axis=1)) == present.max()
        found[name] = own[fullest], theirs[fullest].sum(axis=1)
    return found


def _series(reports: Reports, name: str) -> pd.Series[float]:
    for part in parts_of(reports):
        if part.streams[0] == name or not reports.parts:
            return pd.Series(part.rows[0].value, part.rows[0].last)
    return pd.Series(dtype=float)
