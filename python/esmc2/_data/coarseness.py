"""Tells the filters how coarse each report of a rate, a share or a concentration is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.kinds import check_is_no_log, name_of, roundings
from esmc2._data.reports import Reports, Stream, limits_of
from esmc2._data.shares import whole_of
from esmc2._data.timeline import Timeline

RECENT = 8
"""So many of the last reports stand for those to come, and for one whose denominator or flow is blank."""
_FLOOR_REPEATS = 3


def with_coarseness(
    timeline: Timeline, part: Reports, stream: Stream, aside: Mapping[str, Reports]
) -> Timeline:
    """For the timeline of one stream."""
    check_is_no_log(part)
    columns = {role: aside[name] for role, name in stream.beside}
    if stream.law == "share":
        whole, doubts = whole_of(part, stream)
        timeline = replace(timeline, wholes=(whole,), notes=(*timeline.notes, *doubts))
    if "denominator" in columns:
        timeline = _with_denominators(timeline, columns["denominator"])
    if "flow" in columns:
        timeline = _with_flows(timeline, columns["flow"])
    written = columns.get("limit") or aside.get(limits_of(part.streams[0]))
    if written or stream.law == "concentration":
        timeline = _with_limits(timeline, name_of(part, stream), stream, written)
    steps = timeline.reported(0)
    # A share that was worked out from its counts is exact.
    stated = 0.0 if stream.unit == "count" else stream.rounding
    rounding = (
        roundings(timeline.values[steps, 0]) if stated is None else np.full(len(steps), stated)
    )
    return _with(timeline, "rounding", steps, rounding, rounding[-1])


def _with(timeline: Timeline, name: str, steps: Ints, values: Floats, coming: float) -> Timeline:
    """A step without a report is predicted as the one before it, and the first as the first."""
    places = np.maximum(steps.searchsorted(np.arange(len(timeline)), "right") - 1, 0)
    changes: dict[str, Any] = {name: values[places, None]}
    usual: dict[str, Any] = {name: float(coming)}
    return replace(timeline, ahead=(replace(timeline.ahead[0], **usual),), **changes)


def _on_steps(timeline: Timeline, steps: Ints, column: Reports) -> Floats:
    rows, days = column.entries.latest(), timeline.edges[steps + 1]
    places = np.minimum(rows.days.searchsorted(days), len(rows.days) - 1)
    return np.where(rows.days[places] == days, rows.values[places, 0], np.nan)


def _filled(timeline: Timeline, steps: Ints, column: Reports) -> tuple[Floats, Timeline]:
    """Its value for each report. A blank is the median of those before, and a warning says so."""
    values, name = _on_steps(timeline, steps, column), column.streams[0]
    known = np.flatnonzero(values > 0)
    if not len(known):
        raise ValueError(
            f"{name!r} has no positive value on the dates of the reports that need it."
        )
    blank = np.flatnonzero(~(values > 0))
    for row in blank:
        values[row] = np.median(values[known[: max(known.searchsorted(row), 1)][-RECENT:]])
    note = (
        f"{name!r} has no positive value on {timeline.describe_all(steps[blank].tolist())}. Its "
        "recent median stood in for that."
    )
    return values, replace(timeline, notes=(*timeline.notes, *[note] * bool(len(blank))))


def _with_denominators(timeline: Timeline, column: Reports) -> Timeline:
    steps = timeline.reported(0)
    untested = (_on_steps(timeline, steps, column) == 0) & (timeline.values[steps, 0] == 0)
    timeline, steps = timeline.without(steps[untested].tolist()), steps[~untested]
    sizes, timeline = _filled(timeline, steps, column)
    if (sizes < 1).any():
        raise ValueError(
            f"A denominator is a number of tests or visits, but {column.streams[0]!r} is below 1 on "
            f"{timeline.describe_all(steps[sizes < 1].tolist())}."
        )
    return _with(timeline, "grain", steps, 1 / sizes, 1 / np.median(sizes[-RECENT:]))


def _with_flows(timeline: Timeline, column: Reports) -> Timeline:
    """The stream's level is the concentration at the usual flow of its first samples."""
    steps = timeline.reported(0)
    flows, timeline = _filled(timeline, steps, column)
    dilution, scale = np.median(flows[:RECENT]) / flows, timeline.scale.copy()
    scale[steps, 0] *= dilution
    recent = np.log(dilution[-4 * RECENT :])
    coming = float(np.exp(recent.mean() + recent.var() / 2))
    ahead = replace(timeline.ahead[0], scale=(coming,), noise=float(recent.var()))
    return replace(timeline, scale=scale, ahead=(ahead,))


def _with_limits(timeline: Timeline, name: str, stream: Stream, column: Reports | None) -> Timeline:
    """What lies at or below its limit becomes 0."""
    steps, notes, stated = timeline.reported(0), timeline.notes, stream.limit
    values, sampled = timeline.values[steps, 0], stream.law == "concentration"
    own = _on_steps(timeline, steps, column) if column else np.full(len(steps), np.nan)
    if stated is None and not column and (stated := _floor_of(values)):
        notes += (
            f"Several samples of {name} have its least value, {stated:,.6g}, which was taken to stand "
            "for less than a detection limit. Give the true limit with --limit, or --limit 0 for none.",
        )
    written = np.where(own > 0, own, stated or 0)
    below = (values == 0) | (values <= written)
    values = np.where(below, 0, values)
    earlier, later = _in_force(written, values), _in_force(written[::-1], values[::-1])[::-1]
    bounds = np.where(earlier > 0, earlier, later)
    if sampled and (below & (bounds == 0)).any():
        least = pd.Series(np.where(below, np.nan, values)).cummin().ffill().bfill().fillna(1)
        bounds = np.where(bounds > 0, bounds, least)
        notes += (
            f"Samples of {name} in which nothing was found were taken to be below the least value "
            f"found by then, of late {least.iloc[-1]:,.4g}. If you know the detection limit, give "
            "it with --limit.",
        )
    # One report that was suppressed or diluted says nothing of those to come.
    recent = slice(-RECENT, None)
    finest = values[recent][~below[recent]].min(initial=np.inf)
    coming = [0, *bounds[recent][bounds[recent] <= finest]][-1]
    if coming and below[-1] and not sampled:
        notes += (
            f"The last report of {name} says only that it is below {bounds[-1]:g}. In the results, a "
            f"value of 0, or no case, stands for anything below {coming:g}.",
        )
    shown = timeline.values.copy()
    shown[steps, 0] = values
    timeline = replace(timeline, values=shown, notes=notes)
    return _with(timeline, "limit", steps, np.where(below | (values > bounds), bounds, 0), coming)


def _in_force(written: Floats, values: Floats) -> Floats:
    """For each report: the last limit that no value has since been found below, or 0."""
    standing, found = [0.0], np.empty(len(values))
    for k, (limit, value) in enumerate(zip(written.tolist(), values.tolist(), strict=True)):
        while 0 < value < standing[-1]:
            standing.pop()
        if limit:
            standing.append(limit)
        found[k] = standing[-1]
    return found


def _floor_of(values: Floats) -> float:
    """A least value that recurs too often for its digits, as a laboratory's stand-in does. Or 0."""
    least, counts = np.unique(values, return_counts=True)
    recurs = len(least) > 1 and counts[0] >= max(_FLOOR_REPEATS, 2 * counts[1:].max())
    return float(least[0]) if recurs else 0
