"""Cuts time into the periods of a table's rows, with one for each row that is absent."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import Cadence
from esmc2._data.periods import spacing

SHORTEST_ABSENT = 0.5
"""What is left of a gap is a period of its own if it lasts this share of one."""


@dataclass(frozen=True)
class Slots:
    edges: Ints
    """The day before the first slot, and then each slot's last day."""
    step: Cadence
    """How they go on."""
    on_grid: bool
    cadences: tuple[tuple[int, Cadence], ...] = ()
    """Off a grid: each cadence that the rows keep, with the last day on which they do."""

    def cadence_on(self, day: int) -> Cadence | None:
        return next((cadence for until, cadence in self.cadences if day <= until), None)


def slots_of(days: Ints, dated: bool, stated: Cadence | None, absences: bool) -> Slots:
    """Without `absences`, a long spacing among irregular rows is one long period."""
    if grid := stated or spacing.grid_of(days, dated):
        origin = grid.before(int(days[0]))
        return Slots(np.append(origin, grid.through(origin, int(days[-1]))), grid, True)
    stretches, usual = spacing.stretches(days, dated), spacing.median_cadence(days, dated)
    stretches = stretches if spacing.keep_cadences(days, stretches) else []
    first, last = (stretches[k].cadence if stretches else usual for k in (0, -1))
    parts = [np.array([first.before(int(days[0]))]), days]
    for stretch in stretches if absences else ():
        absent = np.diff(days, prepend=days[0]) >= spacing.ABSENT * stretch.cadence.length(days)
        for row in stretch.start + np.flatnonzero(absent[stretch.rows]):
            parts.append(ends_within(int(days[row - 1]), int(days[row]), stretch.cadence))
    schedule = spacing.weekly_schedule(days, int(days[-1]))
    return Slots(
        np.unique(np.concatenate(parts)),
        schedule or last,
        False,
        () if schedule else tuple((int(days[s.stop - 1]), s.cadence) for s in stretches),
    )


def own_slots(days: Ints, dated: bool, table: Slots) -> Slots:
    """For one of several streams. Rows off any grid may be the days of unrelated cadences."""
    if (
        table.on_grid
        or len(days) < 3
        or not spacing.keep_cadences(days, spacing.stretches(days, dated))
    ):
        return table
    own = slots_of(days, dated, None, absences=True)
    return replace(
        own, edges=np.append(own.edges, own.step.through(int(days[-1]), int(table.edges[-1])))
    )


def ends_within(after: int, before: int, cadence: Cadence) -> Ints:
    """The days between two others on which periods end, counted back from the later."""
    ends, day = [], cadence.before(before)
    while day - after >= SHORTEST_ABSENT * cadence.usual_days:
        ends.append(day)
        day = cadence.before(day)
    return np.array(ends[::-1], np.int64)
