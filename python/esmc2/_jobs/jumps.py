"""Finds last reports that lie so far beyond the rest that their date may be mistyped."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import describe_day
from esmc2._data.reports import Reports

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
    counts = np.nanmax(rows.values[~rows.blank], axis=1)
    return _jump(rows.days[~rows.blank], counts, reports.dated)


def jump_of_cases(regions: Collection[Reports]) -> Jump | None:
    """In a line list, whose last case gives every region zeros up to its date."""
    rows = [reports.entries.latest() for reports in regions]
    days, places = np.unique(np.concatenate([own.days for own in rows]), return_inverse=True)
    cases = np.bincount(places, np.concatenate([np.nansum(own.values, axis=1) for own in rows]))
    kept = (cases > 0) | (days == days[-1])  # the last case may lie in an unfinished period
    return _jump(days[kept], cases[kept].astype(float), rows[0].dated)


def _jump(days: Ints, counts: Floats, dated: bool) -> Jump | None:
    gaps = np.diff(days)
    for k in range(max(len(gaps) - MOST_STRAYS, 1), len(gaps)):
        allowed = longest_step(float(np.quantile(gaps[:k], USUAL_GAP)))
        if gaps[k] > allowed:
            return Jump(int(days[k]), int(days[k + 1]), float(counts[k + 1]), allowed, dated)
    return None


def reach_of(regions: Mapping[str, Reports], jumps: Mapping[str, Jump]) -> int:
    """The last day with a report, apart from those after a jump."""
    ends = (jumps[r].start if r in jumps else own.last_report for r, own in regions.items())
    return max(ends, default=0)


def common_end(read: Mapping[str, Reports], file: Mapping[str, Reports]) -> int:
    """The day that the regions reach together. `file` has the rows that were last given."""
    newest = max(own.last_report for own in read.values())
    # Blank rows move the date too, unless they lie far ahead and most regions lack them.
    near = [
        own.today
        for own in file.values()
        if own.today - newest <= longest_step(own.step.usual_days)
    ]
    return max(newest, median_low(own.today for own in file.values()), *near)


def lone_jumps(regions: Mapping[str, Reports]) -> dict[str, Jump]:
    """Those that land far beyond all other regions. If most do, reporting has resumed."""
    jumps = {region: jump for region, own in regions.items() if (jump := jump_of(own))}
    reach = reach_of(regions, jumps)
    ahead = {region: jump for region, jump in jumps.items() if jump.end - reach > jump.allowed}
    return ahead if 2 * len(ahead) <= len(regions) else {}
