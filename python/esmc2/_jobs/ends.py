"""A series made to end on a day."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._data.parts import each
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports


def ending_on(reports: Reports, day: int) -> Reports:
    """Without the rows after that day, or with blanks up to it."""
    if reports.parts:
        return each(reports, lambda part: _signal_ending_on(part, day))
    kept = reports.entries.only(reports.entries.days <= day)
    if not kept.late:  # then a version is dated by the last row that came with it
        looks = tuple(sorted({min(look, day) for look in kept.looks}))
        kept = replace(kept, known=np.minimum(kept.known, day), looks=looks)
    return settle(kept.through(day))


def _signal_ending_on(part: Reports, day: int) -> Reports | None:
    """On the last of its own days by then."""
    if part.entries.days[0] > day:
        return None
    days = np.append(part.entries.days, part.step.through(part.today, day))
    return ending_on(part, int(days[days <= day].max()))
