"""The peak of the wave that is under way, in each of a forecast's paths."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Past, Paths, Projection
from esmc2._analysis.waves import SWING, spike_in, waves_in
from esmc2._base.summaries import amount, chance
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import WEEKLY, Cadence
from esmc2._data.calendar import describe_time, to_index

_NEARBY = 3
"""Periods on either side of a gap."""
_ENDS = (0.025, 0.975)
WORTH_SAYING = _ENDS[0]
"""A smaller chance would fall outside an interval too."""
SPIKE = "A lone jump to {} was taken for a backlog, and left out."
HIGHER_BEFORE = "An earlier wave reached {}."


def in_gap(first: str, last: str, highest: str, is_ahead: bool) -> str:
    """What is said of a peak that a gap may hide, after its subject."""
    likelier, verb = (", and so be likelier to have passed", "is forecast to be about")
    return (
        f"may lie in the gap in the reports, from {first} to {last}{likelier * is_ahead}. Outside "
        f"the gap, the highest {verb if is_ahead else 'is'} {highest}."
    )


def period_noun(days: int) -> str:
    return "week" if days == 7 else "period"


@dataclass(frozen=True)
class Peak:
    """The highest week of reports in the present wave, or the highest period if those are longer.

    `time` and `height` are each a likely value, and then the ends of its 95% interval. The likely time is
    the median on the likelier side of today, and the likely height is the median of peaks at that time.
    The intervals are of the paths that are in the same wave as that peak.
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
    p_other_wave: float = 0
    """The chance that today belongs to another wave than the likely peak does."""
    gap: tuple[Any, Any] | None = None
    """The first and last day of a gap in the reports that may hide the peak. The interval of `time`
    then spans it, and that of `height` has no upper end."""
    spike: tuple[Any, float] | None = None
    """The time and height of a higher week that was left out, as it stands alone like a backlog."""
    higher_before: tuple[Any, float] | None = None
    """The same of the highest week before this wave, if that is above the likely peak."""

    def __str__(self) -> str:
        if not self.has_wave:
            return "The reports show no distinct wave, and so no peak."
        passed = f"The chance that this wave's peak has passed is {chance(self.p_passed)}."
        other = f" The chance that today belongs to another wave is {chance(self.p_other_wave)}."
        higher = "".join(
            f" {text.format(self._high(*own))}"
            for own, text in ((self.spike, SPIKE), (self.higher_before, HIGHER_BEFORE))
            if own
        )
        return f"{passed} {self._whereabouts()}{other * (self.p_other_wave > WORTH_SAYING)}{higher}"

    def _high(self, time: Any, height: float) -> str:
        return f"{amount(height)} in the {period_noun(self.period_days)} to {describe_time(time)}"

    def _whereabouts(self) -> str:
        middle, first, last = map(describe_time, self.time)
        if self.gap:
            start, end = map(describe_time, self.gap)
            highest = self._high(self.time[0], self.height[0])
            return f"It {in_gap(start, end, highest, self.p_passed < 0.5)}"
        if self.time[0] == self.until:
            return f"If not, it is likely to come after the forecast ends, on {middle}."
        if self.p_earlier > 0.5:
            return "It came at the start of the data, or before."
        period = period_noun(self.period_days)
        height, low, high = map(amount, self.height)
        if (first, low) == (last, high):
            return f"It came in the {period} to {middle}, at {height}."
        later, more = (" or later", " or more") if self.time[2] == self.until else ("", "")
        return (
            f"Its likely {period} is that to {middle} (95% interval {first} to {last}{later}), "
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
    bounds, kept, values = _by_period(past, paths, cadence)
    ends = bounds[1:][kept]
    now = int(np.searchsorted(ends, past.ended, "right")) - 1
    is_count, smooth = paths.stream.law == "count", cadence.usual_days <= 14
    waves, reported = waves_in(values, now, is_count, smooth), np.median(values[: now + 1], axis=1)
    spike = spike_in(reported, waves) if smooth else None
    if spike is not None:
        values[spike] = reported[[spike - 1, spike + 1]].mean()
        waves = waves_in(values, now, is_count, smooth)
    places = waves.peaks
    heights = values[places, np.arange(len(places))]
    # Between waves the peaks fall in two groups, and the medians of all may belong to neither.
    passed = places <= now
    likely = _quantiles(places[passed == (passed.mean() >= 0.5)], 0.5)
    first, last, height = (
        _quantiles(own[places == likely], 0.5) for own in (waves.first, waves.last, heights)
    )
    alike = (waves.first <= likely) & (places >= first)
    times = ends[np.append(likely, _quantiles(places[alike], _ENDS))]
    sizes = np.append(height, _quantiles(heights[alike], _ENDS))
    typical = np.log(np.median(values, axis=1).clip(0) + waves.floor)
    level = np.log(max(height, 0) + waves.floor)
    # Before reports that are under half of the peak, a higher one would be of an earlier wave.
    start = np.flatnonzero(typical[:likely] < level - np.log(SWING)).max(initial=first)
    wave = slice(first, min(last, now + 1) + 1)
    gap = _gap_reaching(level, typical[wave], np.flatnonzero(kept)[wave], start - first)
    if gap is not None:
        times[1:] = min(times[1], bounds[gap[0] + 1]), max(times[2], bounds[gap[1]])
        sizes[2] = np.inf

    def as_times(*days: Any) -> Any:
        return tuple(to_index(np.array(days), paths.dated).tolist())

    def high(k: int | None) -> tuple[Any, float] | None:
        return None if k is None else (as_times(ends[k])[0], float(reported[k]))

    before = int(reported[:first].argmax()) if (reported[:first] > height).any() else None
    draws = pd.DataFrame({"time": to_index(ends[places], paths.dated), "height": heights})
    return Peak(
        float(passed.mean()),
        float((places == len(ends) - 1).mean()),
        as_times(*times),
        tuple(sizes.tolist()),
        float((places == 0).mean()),
        bool(waves.swings.mean() > 0.5),
        cadence.usual_days,
        draws.rename_axis("path"),
        as_times(ends[-1])[0],
        float((~alike).mean()),
        gap and as_times(bounds[gap[0]] + 1, bounds[gap[1]]),
        high(spike),
        high(before if before != spike else None),
    )


def _gap_reaching(
    height: float, levels: Floats, periods: Ints, start: int
) -> tuple[int, int] | None:
    """The missing periods after the place `start`, as a range, in which the steepest pace nearby would
    lead highest, if that is above `height`. A gap in a steady rise or fall hides nothing."""
    steps = np.diff(periods)
    paces, reaches = np.diff(levels) / steps, {}
    for k in np.flatnonzero(steps > 1).tolist():
        around, nearby = (paces[max(k - n, 0) : k + n + 1] for n in (1, _NEARBY))
        if k >= start and abs(np.sign(around).sum()) < 3:
            reaches[k] = (levels[k] + levels[k + 1] + np.abs(nearby).max() * steps[k]) / 2
    if not reaches or max(reaches.values()) <= height + 1e-9:
        return None
    k = max(reaches, key=reaches.__getitem__)
    return int(periods[k]) + 1, int(periods[k + 1])


def _quantiles(draws: Any, levels: Any) -> Any:
    return np.quantile(draws, levels, method="inverted_cdf")


def _by_period(past: Past, paths: Paths, cadence: Cadence) -> tuple[Ints, Bools, Floats]:
    """The periods' edges, which periods are mostly known, and the totals or means of those in each path."""
    edges = [past.ended]
    while len(past.first) and edges[-1] >= past.first[0]:
        edges.append(cadence.before(edges[-1]))
    bounds = np.append(edges[::-1], cadence.through(past.ended, int(paths.last[-1])))
    # A nowcast is of the final reports, odd ones too.
    real = (paths.lengths > 0) & ~np.isin(paths.last, past.doubted)
    earlier = past.last < paths.first[0]
    additive = paths.stream.additive
    known = _gathered(bounds, past.first[earlier], past.last[earlier], additive)
    drawn = _gathered(bounds, paths.first[real], paths.last[real], additive)
    sums = (known @ past.values[earlier])[:, None] + np.einsum(
        "bp,pn->bn", drawn, paths.values[real]
    )
    if not additive:
        reports = known.sum(axis=1) + drawn.sum(axis=1)
        return bounds, reports > 0, sums[reports > 0] / reports[reports > 0, None]
    days, lengths = np.diff(bounds), (past.last - past.first + 1)[earlier]
    ahead = drawn @ paths.lengths[real]
    covered, usual = known @ lengths + ahead, known @ (lengths * past.shares[earlier]) + ahead
    is_whole = np.isclose(covered, days) & (known @ past.is_open[earlier] == 0)
    kept = ((2 * covered > days) | (ahead > 0)) & (usual > 0)
    scale = np.where(is_whole, 1, days / np.maximum(usual, 1e-300))
    return bounds, kept, (sums * scale[:, None])[kept]


def _gathered(bounds: Ints, first: Ints, last: Ints, spread: bool) -> Floats:
    """periods × reports: the share of each report that falls in each period."""
    first = first if spread else last
    days = np.minimum(bounds[1:, None], last) - np.maximum(bounds[:-1, None] + 1, first) + 1
    return np.asarray(np.maximum(days, 0) / (last - first + 1))
