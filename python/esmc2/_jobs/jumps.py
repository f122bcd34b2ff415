"""Finds last reports that lie so far beyond the rest that their date may be mistyped."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from esmc2._data.calendar import describe_day
from esmc2._data.reports import Reports
from esmc2._jobs.ends import last_report

FAR_PERIODS, FAR_DAYS = 2, 7
"""A jump is longer than both, so a holiday or one missed report is none."""
MOST_STRAYS = 3
"""With more reports after it, a gap was a pause in reporting."""
USUAL_GAP = 0.9
"""The quantile of a series' gaps that stands for its period, so that sporadic reports never jump."""


@dataclass(frozen=True)
class Jump:
    start: int
    end: int
    count: float
    allowed: float
    """The longest gap that would have been none, in days."""
    dated: bool

    def __str__(self) -> str:
        return (
            f"The report of {describe_day(self.end, self.dated)} ({self.count:,.10g}) comes "
            f"{self.end - self.start} days after the one before"
        )


def longest_step(period_days: float) -> float:
    return max(FAR_PERIODS * period_days, FAR_DAYS)


def jump_of(reports: Reports) -> Jump | None:
    rows = reports.entries.latest()
    days, values = rows.days[~rows.blank], rows.values[~rows.blank]
    gaps = np.diff(days)
    for k in range(max(len(gaps) - MOST_STRAYS, 1), len(gaps)):
        allowed = longest_step(float(np.quantile(gaps[:k], USUAL_GAP)))
        if gaps[k] > allowed:
            count = float(np.nanmax(values[k + 1]))
            return Jump(int(days[k]), int(days[k + 1]), count, allowed, reports.dated)
    return None


def lone_jumps(regions: Mapping[str, Reports]) -> dict[str, Jump]:
    """Those that land far beyond all other regions. If most do, reporting has resumed."""
    jumps = {region: jump for region, own in regions.items() if (jump := jump_of(own))}
    reach = max(
        (
            jumps[region].start if region in jumps else last_report(own)
            for region, own in regions.items()
        ),
        default=0,
    )
    ahead = {region: jump for region, jump in jumps.items() if jump.end - reach > jump.allowed}
    return ahead if 2 * len(ahead) <= len(regions) else {}
