"""Which regions lag behind the others."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from esmc2._data.calendar import describe_day
from esmc2._data.reports import Reports
from esmc2._jobs.jumps import lone_jumps

STALE_DAYS = 7
"""A shorter lag is usual among regions that report daily."""


def stale_regions(
    now: Mapping[str, Reports], last_before: Mapping[str, int], absent: Collection[str]
) -> dict[str, str]:
    """Those that an update's file lacks, and those whose next report is overdue, with why."""
    last = {region: reports.last_report for region, reports in now.items()}
    newest = max((last[region] for region in now.keys() - lone_jumps(now).keys()), default=0)
    stale = {}
    for region, reports in now.items():
        since = f"Its last report is of {describe_day(last[region], reports.dated)}."
        others, lag = describe_day(newest, reports.dated), newest - last[region]
        due = min(int(cadence.following(last[region], 1)[0]) for cadence in reports.cadences)
        if region in absent:
            stale[region] = f"The file has no count for it. {since}"
        elif due > newest:
            continue
        elif region in last_before and last[region] <= last_before[region]:
            stale[region] = (
                f"The file has no new count for it, though others reach {others}. {since}"
            )
        elif reports.dated and lag >= STALE_DAYS:  # undated series need not start together
            stale[region] = f"It is {lag} days behind other regions, which reach {others}. {since}"
    return stale
