"""What a user must be told of the data's versions."""

from __future__ import annotations

import numpy as np

from esmc2._data.calendar import describe_days
from esmc2._delays.backlog import Backlog, most_brief
from esmc2._delays.triangle import Triangle

_OFF_SCHEDULE = 0.1
"""Of a period. Months differ by less."""
_STILL_HELD, _STILL_GROWING = 0.05, 0.03
"""Of a count."""
_FEWEST_GAINS = 4
"""Fewer may be single events."""


def doubt_of_last_look(
    triangle: Triangle, backlog: Backlog, refreshed: bool
) -> tuple[float, list[str]]:
    """The sd to add to the log of what is to come, if the last look may not be like the others."""
    if refreshed:
        return 1, [
            "The newest count has risen without a new period, so it is more complete than usual by an "
            "unknown amount, and the intervals were widened. Date each file with --as-of."
        ]
    if backlog.flooded[-most_brief(triangle) :].any():
        return 0.5, [
            "A recent version added far more to earlier counts than usual. That was taken for a "
            "single event, such as a backlog or a new definition, and the intervals were widened."
        ]
    if abs(days := triangle.days_off_schedule) <= _OFF_SCHEDULE * triangle.unit:
        return 0, []
    when = f"{abs(days):.0f} day{'s' * (abs(days) >= 1.5)} {'later' if days > 0 else 'earlier'}"
    return 2.5 * abs(days) / triangle.unit, [
        f"The last version came {when} in its period than usual. It may be "
        f"{'more' if days > 0 else 'less'} complete, so the intervals were widened."
    ]


def notes_on(triangle: Triangle, backlog: Backlog, dated: bool) -> list[str]:
    notes = []
    if backlog.shares.min() < 1 - _STILL_HELD:
        notes.append(
            f"The data of {describe_days(triangle.looks[backlog.slow], dated)} brought far fewer "
            "reports than were due, as over a holiday. The rest are taken to be still to come, and "
            "the intervals were widened. If a file is cut short or wrongly dated, correct it."
        )
    if (growth := _cut_short(triangle)) > _STILL_GROWING:
        notes.append(
            f"Counts still grow by {growth:.0%} at the last age at which they ever change. That is "
            "right if no report comes later. If later ones were cut off, as when each file lists only "
            "the last periods, the nowcast lacks them too: give data that go further back."
        )
    if len(rewrites := triangle.looks[1:][triangle.rewrites]):
        notes.append(
            f"The data of {describe_days(rewrites, dated)} changed most old counts too. That was "
            "taken for a change of definition, and not for late reports. Check for doubled rows."
        )
    if triangle.is_short:
        versions = f"{len(triangle.times)} version{'s' * (len(triangle.times) > 1)}"
        notes.append(
            f"With only {versions} of the data, there is too little history to learn well how late "
            "reports come, so the intervals were widened. If you know how complete the last counts "
            "are, give --completeness."
        )
    if len(paused := triangle.days[triangle.ages < 0]):
        notes.append(
            "Next to nothing has been reported since these periods began, so their zeros were not "
            f"taken as counts: {describe_days(paused, dated)}."
        )
    return notes


def _cut_short(triangle: Triangle) -> float:
    """The share that counts gain at the last age at which any changes, if older ones were seen."""
    ages, before, changes = triangle.ages_then[1:], triangle.counts[:-1], triangle.changes
    last = ages[changes != 0].max(initial=0)
    if not (before[ages > last] > 0).any():
        return 0
    gains = changes[ages == last]
    if np.count_nonzero(gains > 0) < _FEWEST_GAINS:
        return 0
    return float(gains.sum() / max(np.nansum(before[ages == last]), 1))
