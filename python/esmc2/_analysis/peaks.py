"""The peak of the wave that is under way, in each of a forecast's paths."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Past, Paths, Projection
from esmc2._base.summaries import amount, chance
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import WEEKLY, Cadence
from esmc2._data.calendar import describe_time, to_index

_SWING = 2.0
"""A wave begins where the reports go on to rise by this factor, having fallen by as much."""
_FEW = 10
"""Added to counts, so that chance alone makes no wave of a handful."""
_FLOOR = 0.1
"""The same for other reports, as a share of their median."""
_ENDS = (0.025, 0.975)


@dataclass(frozen=True)
class Peak:
    """The highest week of reports in the present wave, or the highest period if those are longer.

    `time` and `height` are each a likely value, and then the ends of its 95% interval. The likely time is
    the median on the likelier side of today, and the likely height is the median of peaks at that time.
    """

    p_passed: float
    """The chance that it lies in the data."""
    p_later: float
    """The chance that the forecast's last week is its highest. The peak is then that late and that
    high, or more so."""
    time: tuple[Any, Any, Any]
    """The week's last day."""
    height: tuple[float, float, float]
    p_earlier: float
    """The chance that the data's first week is its highest, so that it may have come before them."""
    has_wave: bool
    """False if the reports neither double nor halve, in the data and most paths together."""
    period_days: int
    draws: pd.DataFrame = field(compare=False, repr=False)
    """The `time` and `height` in each path."""
    until: Any = None
    """The last day of the last week that was looked at."""

    def __str__(self) -> str:
        if not self.has_wave:
            return "The reports show no distinct wave, and so no peak."
        passed = f"The chance that the peak has passed is {chance(self.p_passed)}."
        middle, first, last = (describe_time(time) for time in self.time)
        if self.p_later > 0.5:
            return f"{passed} It is likely to come after the forecast ends, on {describe_time(self.until)}."
        if self.p_earlier > 0.5:
            return f"{passed} It came at the start of the data, or before."
        period = "week" if self.period_days == 7 else "period"
        height, low, high = map(amount, self.height)
        if (first, low) == (last, high):
            return f"{passed} It came in the {period} to {middle}, at {height}."
        later, more = (" or later", " or more") if self.p_later > _ENDS[0] else ("", "")
        return (
            f"{passed} Its likely {period} is that to {middle} (95% interval {first} to {last}{later}), "
            f"at {height} ({low} to {high}{more})."
        )


def why_no_peak(forecast: Projection, stream: str) -> str | None:
    if (past := forecast.pasts.get(stream)) is None:
        return "Only a fit's forecast has a peak."
    if past.has_stopped:
        return f"The reports of {stream} have stopped or never began, so they may have missed the peak."
    if forecast.of(stream).last[-1] < past.ended + 7:
        return "A peak needs a forecast of at least a week. Give a longer horizon."
    return None


def peak_if_known(forecast: Projection, stream: str) -> Peak | None:
    return None if why_no_peak(forecast, stream) else peak_of(forecast, stream)


def peak_of(forecast: Projection, stream: str | None) -> Peak:
    paths = forecast.joined().of(stream)
    if reason := why_no_peak(forecast, paths.stream.name):
        raise ValueError(reason)
    past = forecast.pasts[paths.stream.name]
    cadence = past.cadence if past.cadence.usual_days >= 7 else WEEKLY
    ends, values = _by_period(past, paths, cadence)
    now = int(np.searchsorted(ends, past.ended, "right")) - 1
    is_count = paths.stream.law == "count"
    places, swings = wave_peaks(values, now, is_count, smooth=cadence.usual_days <= 14)
    heights = values[places, np.arange(len(places))]
    # Between waves the peaks fall in two groups, and the medians of all may belong to neither.
    passed = places <= now
    likely = _quantiles(places[passed == (passed.mean() >= 0.5)], 0.5)
    times = np.append(likely, _quantiles(places, _ENDS))
    sizes = np.append(_quantiles(heights[places == likely], 0.5), _quantiles(heights, _ENDS))
    index = to_index(ends, paths.dated)
    return Peak(
        float(passed.mean()),
        float((places == len(ends) - 1).mean()),
        tuple(index[times.astype(int)].tolist()),
        tuple(sizes.tolist()),
        float((places == 0).mean()),
        bool(swings.mean() > 0.5),
        cadence.usual_days,
        pd.DataFrame({"time": index[places], "height": heights}).rename_axis("path"),
        index.tolist()[-1],
    )


def _quantiles(draws: Any, levels: Any) -> Any:
    return np.quantile(draws, levels, method="inverted_cdf")


def wave_peaks(values: Floats, now: int, is_count: bool, smooth: bool) -> tuple[Ints, Bools]:
    """For periods × paths: the highest period between the troughs on either side of `now`, and
    whether the path has any swing."""
    sizes = np.maximum(values, 0)
    known = sizes[: now + 1, 0]
    floor = _FEW if is_count else _FLOOR * np.median(known[known > 0]) if known.any() else 1e-300
    level = np.log(sizes + floor)
    if smooth and len(level) > 2:
        level[1:-1] = (level[:-2] + level[1:-1] + level[2:]) / 3
    n, swing = values.shape[1], np.log(_SWING)
    first, last = np.zeros(n, np.int64), np.full(n, len(values))
    heading, low, high, trough = np.zeros(n), level[0], level[0], np.zeros(n, np.int64)
    for t, row in enumerate(level):
        rose, fell = (heading <= 0) & (row > low + swing), (heading >= 0) & (row < high - swing)
        first = np.where(rose & (trough <= now), trough, first)
        last = np.where(rose & (trough > now), np.minimum(last, trough), last)
        heading = np.where(rose, 1, np.where(fell, -1, heading))
        trough = np.where(fell | (row <= low), t, trough)
        low = np.where(fell, row, np.minimum(low, row))
        high = np.where(rose, row, np.maximum(high, row))
    periods = np.arange(len(values))[:, None]
    within = (periods >= first) & (periods <= last)
    return np.where(within, values, -np.inf).argmax(axis=0), heading != 0


def _by_period(past: Past, paths: Paths, cadence: Cadence) -> tuple[Ints, Floats]:
    """The last days of the periods that are mostly known, and their totals or means in each path."""
    edges = [past.ended]
    while len(past.first) and edges[-1] >= past.first[0]:
        edges.append(cadence.before(edges[-1]))
    bounds = np.append(edges[::-1], cadence.through(past.ended, int(paths.last[-1])))
    real, earlier = paths.lengths > 0, past.last < paths.first[0]
    additive = paths.stream.additive
    known = _gathered(bounds, past.first[earlier], past.last[earlier], additive)
    drawn = _gathered(bounds, paths.first[real], paths.last[real], additive)
    sums = (known @ past.values[earlier])[:, None] + np.einsum(
        "bp,pn->bn", drawn, paths.values[real]
    )
    if not additive:
        reports = known.sum(axis=1) + drawn.sum(axis=1)
        return bounds[1:][reports > 0], sums[reports > 0] / reports[reports > 0, None]
    days, lengths = np.diff(bounds), (past.last - past.first + 1)[earlier]
    ahead = drawn @ paths.lengths[real]
    covered, usual = known @ lengths + ahead, known @ (lengths * past.shares[earlier]) + ahead
    is_whole = np.isclose(covered, days) & (known @ past.is_open[earlier] == 0)
    kept = ((2 * covered > days) | (ahead > 0)) & (usual > 0)
    scale = np.where(is_whole, 1, days / np.maximum(usual, 1e-300))
    return bounds[1:][kept], (sums * scale[:, None])[kept]


def _gathered(bounds: Ints, first: Ints, last: Ints, spread: bool) -> Floats:
    """periods × reports: the share of each report that falls in each period."""
    first = first if spread else last
    days = np.minimum(bounds[1:, None], last) - np.maximum(bounds[:-1, None] + 1, first) + 1
    return np.asarray(np.maximum(days, 0) / (last - first + 1))
