"""Settles the periods of many series that have the same days only once."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from esmc2._data.entries import Entries
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports
from esmc2._data.totals import new_counts, restarts


class SharedPeriods:
    """Counts say something of their periods only where a row is blank, absent or off its grid."""

    def __init__(self) -> None:
        self._settled: dict[Hashable, Reports] = {}

    def settle(self, entries: Entries) -> Reports:
        """What `settle` gives, for rows that have no versions and share one statement."""
        if len(entries.streams) > 1 or np.isnan(entries.values).any():
            return settle(entries)
        if entries.cumulative and restarts(
            entries.values[:, 0], entries.days, entries.dated, *entries.streams
        ):
            return settle(entries)
        key = (
            entries.days.tobytes(),
            entries.statements,
            entries.dated,
            entries.cumulative,
            entries.since,
            entries.cautions,
            "date_marks" in entries.conventions,
        )
        if like := self._settled.get(key):
            return _with_counts_of(entries, like)
        reports = settle(entries)
        if _is_regular(reports):
            self._settled[key] = reports
        return reports


def _is_regular(reports: Reports) -> bool:
    """Whether each row is the next period of a grid, and nothing was said that names the stream."""
    days, last = reports.entries.days, reports.rows[0].last
    return bool(
        reports.grid
        and np.array_equal(reports.grid.after(days[:-1]), days[1:])
        and np.array_equal(last, days[-len(last) :])
        and not (reports.notes or reports.questions)
        and reports.warnings == reports.entries.cautions
    )


def _with_counts_of(entries: Entries, like: Reports) -> Reports:
    """The arrays of days are those of `like`, since copies would outweigh the counts sevenfold."""
    (rows,), shared = like.rows, like.entries
    counts = entries.values[:, 0]
    if entries.cumulative:
        counts = new_counts(counts, entries.days, entries.dated)
    return replace(
        like,
        rows=(rows._replace(value=counts[-len(rows.value) :]),),
        entries=replace(entries, days=shared.days, known=shared.known, stated=shared.stated),
    )
