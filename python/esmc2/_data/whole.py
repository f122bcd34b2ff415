"""The reports of several regions together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._data.entries import TOTAL, Entries, Statement
from esmc2._data.frames import entries_on
from esmc2._data.parts import joined, parts_of
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports, Stream

_LEAST_PRESENT = 0.5
"""Of the whole. With less, the regions that have reported cannot stand for the others."""


def all_together(
    regions: Mapping[str, Reports], sizes: Mapping[str, float], streams: Sequence[Stream]
) -> Reports:
    """Counts are added up. Other signals are averaged, with the regions' sizes as weights."""
    parts = []
    for stream in streams:
        own = {
            region: part
            for region, reports in regions.items()
            for part in parts_of(reports)
            if len(streams) == 1 or part.streams[0] == stream.name
        }
        if own:
            own = _in_step(own)
            total = sum(sizes[region] for region in own)
            weights = [sizes[region] / total if stream.is_coarse else 1 for region in own]
            parts.append(_combined(list(own.values()), weights))
    return joined(parts) if len(streams) > 1 else parts[0]


def _in_step(parts: Mapping[str, Reports]) -> dict[str, Reports]:
    """Those with the commonest kind of period."""

    def kind(part: Reports) -> tuple[object, ...]:
        phase = part.today % part.step.days if part.step.days and part.grid else 0
        return part.dated, part.step, phase

    commonest = Counter(map(kind, parts.values())).most_common(1)[0][0]
    return {region: part for region, part in parts.items() if kind(part) == commonest}


def _versions(part: Reports) -> pd.DataFrame:
    """Each period's reports, oldest first. Only the usual periods can be added to another region's."""
    rows, entries = part.rows[0], part.entries
    usual = rows.only(rows.lengths <= 1.5 * part.step.usual_days) if entries.form == TOTAL else rows
    if entries.cumulative:
        columns = usual.last, usual.known, usual.value
    else:
        entries = entries.only(np.isin(entries.days, usual.last))
        columns = entries.days, entries.known, entries.values[:, 0]
    table = pd.DataFrame(dict(zip(("day", "known", "value"), columns, strict=True)))
    return table[table["value"] >= 0]


def _combined(parts: Sequence[Reports], weights: Sequence[float]) -> Reports:
    """A region that lacks a report is taken to have had its usual share of the whole."""
    tables = [_versions(part) for part in parts]
    latest = pd.concat([t.groupby("day")["value"].last() for t in tables], axis=1) * weights
    most = latest.count(axis=1)
    levels = latest[most == most.max()].mean().fillna(latest.mean()).fillna(0).to_numpy() + 1e-12
    steps = []
    for table, weight, share in zip(tables, weights, levels / levels.sum(), strict=True):
        change = table.groupby("day")["value"].diff()
        gained, present = weight * change.fillna(table["value"]), share * change.isna()
        steps.append(table.assign(value=gained, present=present))
    sums = pd.concat(steps).groupby(["day", "known"]).sum().groupby(level=0).cumsum()
    sums = sums[sums["present"] >= _LEAST_PRESENT]
    if sums.empty:
        raise ValueError("The regions have too few dates in common to be pooled.")
    values = (sums["value"] / sums["present"]).clip(lower=0).to_numpy()
    days, known = (sums.index.get_level_values(k).to_numpy(np.int64) for k in (0, 1))
    return settle(_like(parts, days, known, values.round() if set(weights) == {1} else values))


def _like(
    parts: Sequence[Reports], days: np.ndarray, known: np.ndarray, values: np.ndarray
) -> Entries:
    first, distinct = parts[0].entries, np.unique(days)
    statement = Statement(parts[0].grid, "missing")
    blank = entries_on(
        distinct, np.zeros((len(distinct), 1)), first.streams, first.dated, statement, False
    )
    return replace(
        blank.only(distinct.searchsorted(days)),
        values=values[:, None],
        known=known,
        looks=tuple(sorted({look for part in parts for look in part.entries.looks})),
        **{
            name: getattr(first, name)
            for name in ("late", "final", "form", "heading", "percent", "percent_elsewhere")
        },
    )
