"""Cuts each region's history into seasons."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.cadence import day_in_month, month_of
from esmc2._data.parts import as_final, joined, parts_of
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports

_LONGEST_SEASON, _SHORTEST_SEASON = 400, 70
"""In days. A shorter end of the history stays with the season next to it."""
_FEWEST_REPORTS = 3


def quietest_month(histories: Iterable[Reports]) -> int | None:
    """From 1 to 12. None if no series is dated and longer than a season."""
    long = [
        _monthly_levels(part)
        for reports in histories
        for part in parts_of(reports)
        if part.dated and part.today - part.edges[0] > _LONGEST_SEASON
    ]
    known = [levels for levels in long if np.isfinite(levels).all()] or long
    return int(np.nan_to_num(known).mean(axis=0).argmin()) + 1 if long else None


def _monthly_levels(part: Reports) -> Floats:
    """Mean ranks, so that neither one great wave nor one great region decides."""
    rows = part.rows[0].only(part.rows[0].value >= 0)
    ordered = np.sort(rows.value)
    ranks = (ordered.searchsorted(rows.value) + ordered.searchsorted(rows.value, "right")) / 2
    months = month_of(rows.last) % 12
    counts = np.bincount(months, minlength=12)
    totals = np.bincount(months, ranks / max(len(ranks), 1), minlength=12)
    return np.asarray(totals / np.where(counts, counts, np.nan))


def seasons_of(reports: Reports, month: int | None) -> Iterator[tuple[str, Reports]]:
    """Each with its name, which is the month in which a whole one would begin."""
    if month is None or not reports.dated:
        yield "", reports
        return
    first, last = int(reports.edges[1]), reports.today
    earliest, latest = month_of(np.array([first, last]))
    months = np.arange(earliest - (earliest + 1 - month) % 12, latest + 1, 12)
    starts = day_in_month(months, 1)
    cuts = starts[(starts > first + _SHORTEST_SEASON) & (starts < last - _SHORTEST_SEASON)]
    for begin, end in itertools.pairwise([first, *cuts.tolist(), last + 1]):
        if own := _between(reports, begin, end):
            name = str(months[starts.searchsorted((begin + end) / 2) - 1].astype("datetime64[M]"))
            yield name, own if end > last else as_final(own)


def _between(reports: Reports, begin: int, end: int) -> Reports | None:
    def cut(part: Reports, fewest: int) -> Reports | None:
        rows, entries = part.rows[0], part.entries
        inside = (begin <= rows.last) & (rows.last < end)
        if (inside & ~np.isnan(rows.value)).sum() < fewest:
            return None
        if entries.cumulative:  # its first period needs the total before
            return settle(replace(entries.only(entries.days < end), since=begin))
        return settle(entries.only((begin <= entries.days) & (entries.days < end)))

    parts = [own for part in parts_of(reports) if (own := cut(part, _FEWEST_REPORTS))]
    aside = [own for part in reports.aside if (own := cut(part, 1))]
    if not parts:
        return None
    return joined(parts, aside) if reports.parts else parts[0]
