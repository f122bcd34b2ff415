"""Rows that are dated by their periods' first days."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._data.cadence import Cadence
from esmc2._data.entries import Entries, Statement
from esmc2._data.periods.settle import settle


def dated_by_last_days(entries: Entries, usual: Cadence | None) -> Entries:
    """`usual` is the cadence of earlier data, for rows that are too few to show one."""
    (statement,), days = entries.statements, entries.days
    if cadence := statement.cadence or (usual if len(days) <= 2 else None):
        return entries.on_days(cadence.after(days - 1))
    # Seen backwards in time a first day is a last day, so the usual rules give each length.
    backwards = entries.only(np.arange(len(days))[::-1]).on_days(-days[::-1])
    row_by_row = entries.cumulative or statement.gaps is not None
    mirror = settle(
        replace(backwards, dated=False, cumulative=False, since=None).stating(
            Statement(gaps="missing" if row_by_row else None)
        )
    )
    slots, blank = np.searchsorted(mirror.edges, -days), entries.blank
    lengths = mirror.edges[slots] - mirror.edges[slots - 1]
    if len(mirror.rows) == 1:
        (rows,) = mirror.rows
        lengths[~blank] = rows.lengths[np.searchsorted(rows.last, -days[~blank])]
    last = days + lengths - 1
    within_a_report = np.append(False, days[1:] <= np.maximum.accumulate(last)[:-1])
    return entries.only(~within_a_report).on_days(last[~within_a_report])
