"""Fills the time between reports with blank periods, so that every day has one row in each stream."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import all_days
from esmc2._data.periods.column import Coverage
from esmc2._data.periods.slots import Slots, ends_within
from esmc2._data.reports import Rows


def tiled(reports: Rows, found: Coverage, slots: Slots, today: int, sums_gaps: bool) -> Rows:
    """With a row for each period that has no report, up to the last that has ended."""
    origin = int(slots.edges[0])
    if not len(reports.last):
        last = found.cadence.through(origin, today)
        return Rows(np.append(origin, last)[:-1] + 1, last, np.full(len(last), np.nan), last)
    began, ended = int(reports.first[0]) - 1, int(reports.last[-1])
    after = found.cadence.through(ended, today)
    if found.cadence == slots.step:
        after = slots.edges[slots.edges > ended]
    if sums_gaps:  # the next report will include them all
        after = after[after == today]
    bounds = all_days(
        reports.first - 1,
        reports.last,
        _blank_ends(reports, found, slots),
        after,
        np.array([min(origin, began)]),
    )
    last, places = bounds[1:], np.searchsorted(bounds[1:], reports.last)
    values, known = np.full(len(last), np.nan), last.copy()
    values[places], known[places] = reports.value, reports.known
    return Rows(bounds[:-1] + 1, last, values, known)


def _blank_ends(reports: Rows, found: Coverage, slots: Slots) -> Ints:
    """The ends of the periods without a report, before the last one with."""
    next_report = np.searchsorted(reports.last, slots.edges[slots.edges < reports.last[-1]])
    edges = slots.edges[: len(next_report)]
    blank, parts = edges < reports.first[next_report], []
    previous = np.append(slots.edges[0], reports.last[:-1])
    for stretch in found.stretches:
        start = stretch.first
        blank &= (next_report < start) | (next_report >= stretch.stop)
        for row in start + np.flatnonzero((reports.first - 1 > previous)[start : stretch.stop]):
            parts.append(
                ends_within(int(previous[row]), int(reports.first[row]) - 1, stretch.cadence)
            )
    return np.concatenate([edges[blank], *parts])


def on_common_edges(
    streams: list[Rows], cadences: list[Cadence], slots: Slots
) -> tuple[list[Rows], Ints]:
    """Every stream from the day on which the first period of any began, and the table's edges."""
    starts = [int(rows.first[0]) - 1 for rows in streams if len(rows.first)]
    if not starts:
        raise ValueError("data must hold at least one whole period.")
    origin = min(starts)
    streams = [_from_origin(rows, origin, c) for rows, c in zip(streams, cadences, strict=True)]
    earlier = (
        ends_within(origin, int(slots.edges[0]), slots.step) if slots.on_grid else streams[0].last
    )
    edges = all_days(np.array([origin]), earlier, slots.edges, *(s.last for s in streams))
    return streams, edges[edges >= origin]


def _from_origin(rows: Rows, origin: int, cadence: Cadence) -> Rows:
    """With blank periods first, if another stream began earlier."""
    if not len(rows.first) or rows.first[0] == origin + 1:
        return rows
    began = int(rows.first[0]) - 1
    last = np.append(ends_within(origin, began, cadence), began)
    return Rows(
        np.concatenate([[origin + 1], last[:-1] + 1, rows.first]),
        np.append(last, rows.last),
        np.append(np.full(len(last), np.nan), rows.value),
        np.append(last, rows.known),
    )
