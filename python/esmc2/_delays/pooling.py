"""Lets each region start from the delays of all regions together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.reports import Reports
from esmc2._delays.correction import has_versions, shows_lateness
from esmc2._delays.rates import GAINS, LOSSES, cells_of, fitted_rates
from esmc2._delays.triangle import Triangle, triangle_of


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

    def triangles() -> Iterator[Triangle]:  # one at a time, as there may be thousands
        return (triangle_of(reports, column) for reports in members)

    newest = max(triangles(), key=lambda triangle: triangle.today)
    lent = np.full((2, newest.design.size), np.nan)
    if any(map(shows_lateness, triangles(), (reports.entries.late for reports in members))):
        cells = cells_of(t for t in triangles() if t.today == newest.today)
        for row, sign in zip(lent, (GAINS, LOSSES), strict=True):
            if cells.changed[sign].any():
                row[:] = fitted_rates(newest, cells, sign, None).coefficients
    return lent
