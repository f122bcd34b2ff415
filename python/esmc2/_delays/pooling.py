"""Lets each region start from the delays of all regions together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.parts import joined
from esmc2._data.reports import Reports
from esmc2._delays.backlog import backlog_of
from esmc2._delays.correction import has_versions, shows_lateness
from esmc2._delays.design import FOR_LONGER_PERIODS, Design
from esmc2._delays.rates import GAINS, LOSSES, Cells, CellSums, fitted_rates
from esmc2._delays.triangle import Triangle, triangle_of

_MOST_GRIDS = 64
"""Of looks and periods, whose sums are kept in memory."""


def with_pooled_delays(regions: Mapping[str, Reports]) -> dict[str, Reports]:
    """Regions pool if their data have the same form, and were last seen on the same day."""
    tables = {region: own for region, own in regions.items() if not own.parts}
    by_signal: dict[str, dict[str, Reports]] = defaultdict(dict)
    for region, own in regions.items():
        for part in own.parts:
            by_signal[part.streams[0]][region] = part
    pooled, signals = _pooled(tables), {name: _pooled(own) for name, own in by_signal.items()}
    return {
        region: joined([signals[name][region] for name in own.streams], own.aside)
        if own.parts
        else pooled[region]
        for region, own in regions.items()
    }


def _pooled(regions: Mapping[str, Reports]) -> dict[str, Reports]:
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for region, reports in regions.items():
        entries = reports.entries
        if not entries.final:
            streams = entries.streams if len(entries.streams) > 1 else ()
            groups[reports.step, entries.seen_on[-1], entries.late, streams].append(region)
    pooled = dict(regions)
    for names in groups.values():
        members = [regions[name] for name in sorted(names)]
        if len(members) > 1 and any(map(has_versions, members)):
            lent = np.array([_of_all(members, s) for s in range(len(members[0].streams))])
            for name in names if not np.isnan(lent).all() else ():
                pooled[name] = replace(
                    regions[name], entries=replace(regions[name].entries, borrowed=lent)
                )
    return pooled


def delay_curve(regions: Sequence[Reports]) -> tuple[float, ...]:
    """For one stream: the log rate of late reports at each age, which a later season may start from.

    Daily data show their own within days, and have weekdays too. They get none.
    """
    step = regions[0].step
    alike = [own for own in regions if own.step == step and has_versions(own)]
    if not alike or step.usual_days == 1:
        return ()
    curve = _of_all(alike, 0)[0, : FOR_LONGER_PERIODS.n_bins]
    return () if np.isnan(curve).any() else tuple(curve.round(3).tolist())


def with_delay_curve(reports: Reports, curve: Sequence[float]) -> Reports:
    """It gives way to what other regions show now, and lends nothing to data without versions."""
    if not curve or reports.entries.borrowed is not None or not has_versions(reports):
        return reports
    lent = np.full((1, 2, FOR_LONGER_PERIODS.size), np.nan)
    lent[0, 0] = np.pad(curve, (0, lent.shape[2] - len(curve)))
    return replace(reports, entries=replace(reports.entries, borrowed=lent))


def _of_all(members: Sequence[Reports], column: int) -> Floats:
    """The coefficients of the gains and of the losses, or NaN for what no region shows."""
    design = triangle_of(members[0], column).design
    lent = np.full((2, design.size), np.nan)
    if not any(shows_lateness(triangle_of(own, column), own.entries.late) for own in members):
        return lent
    totals: dict[int, _Total] = defaultdict(lambda: _Total(design))
    for reports in members:  # one at a time, as there may be thousands
        triangle = triangle_of(reports, column)
        totals[triangle.today].add(triangle)  # a pause moves a region's last look
    today = max(totals)
    cells = totals[today].usual_cells()
    for row, sign in zip(lent, (GAINS, LOSSES), strict=True):
        if cells.changed[sign].any():
            row[:] = fitted_rates(design, today, cells, sign, None).coefficients
    return lent


class _Total:
    def __init__(self, design: Design) -> None:
        self._sums = CellSums(design)
        self._by_grid: dict[Hashable, Triangle] = {}

    def add(self, triangle: Triangle) -> None:
        self._sums.add(triangle)
        grid = triangle.times.tobytes(), triangle.days.tobytes()
        if others := self._by_grid.get(grid):
            counts = np.where(
                np.isnan(triangle.counts),
                others.counts,
                triangle.counts + np.nan_to_num(others.counts),
            )
            triangle = replace(triangle, counts=counts)
        if others or len(self._by_grid) < _MOST_GRIDS:
            self._by_grid[grid] = triangle

    def usual_cells(self) -> Cells:
        """Without the looks at which the largest sum of like regions was held up."""
        total = max(self._by_grid.values(), key=lambda triangle: np.nansum(triangle.counts))
        return self._sums.cells(total.times[backlog_of(total, self._sums, None).unusual])
