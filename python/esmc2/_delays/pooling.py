"""Lets each region start from the delays of all regions together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.reports import Reports
from esmc2._delays.correction import has_versions, shows_lateness
from esmc2._delays.rates import GAINS, LOSSES, CellSums, fitted_rates
from esmc2._delays.triangle import triangle_of


def with_pooled_delays(regions: Mapping[str, Reports]) -> dict[str, Reports]:
    """Regions pool if they have the same streams and periods, and were last seen on the same day."""
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for region, reports in regions.items():
        entries = reports.entries
        if not entries.final:
            streams = entries.streams if len(entries.streams) > 1 else ()
            groups[reports.step, entries.seen_on[-1], streams].append(region)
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


def _of_all(members: Sequence[Reports], column: int) -> Floats:
    """The coefficients of the gains and of the losses, or NaN for what no region shows."""
    cells: dict[int, CellSums] = {}  # by the last look, which a pause moves
    is_late = False
    for reports in members:  # one at a time, as there may be thousands
        triangle = triangle_of(reports, column)
        is_late = is_late or shows_lateness(triangle, reports.entries.late)
        cells.setdefault(triangle.today, CellSums(triangle.design)).add(triangle)
    lent, today = np.full((2, triangle.design.size), np.nan), max(cells)
    together = cells[today].cells()
    for row, sign in zip(lent, (GAINS, LOSSES), strict=True):
        if is_late and together.changed[sign].any():
            row[:] = fitted_rates(triangle.design, today, together, sign, None).coefficients
    return lent
