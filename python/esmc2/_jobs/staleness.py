"""Which regions an update has left behind."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from esmc2._data.calendar import describe_day
from esmc2._data.reports import Reports


def last_report(reports: Reports) -> int:
    """The last day that has a value, or else the day before the first period."""
    days = np.concatenate([rows.last[~np.isnan(rows.value)] for rows in reports.rows])
    return int(days.max(initial=reports.edges[0]))


def stale_regions(
    now: Mapping[str, Reports], last_before: Mapping[str, int], absent: Collection[str]
) -> dict[str, str]:
    """Those that the file lacks, and those that got no later report though one was due, with why."""
    last = {region: last_report(reports) for region, reports in now.items()}
    newest, stale = max(last.values(), default=0), {}
    for region, reports in now.items():
        since = f"Its last report is of {describe_day(last[region], reports.dated)}."
        due = min(int(cadence.following(last[region], 1)[0]) for cadence in reports.cadences)
        if region in absent:
            stale[region] = f"The file has no count for it. {since}"
        elif region in last_before and last[region] <= last_before[region] and due <= newest:
            others = describe_day(newest, reports.dated)
            stale[region] = (
                f"The file has no new count for it, though others reach {others}. {since}"
            )
    return stale
