"""A chart as it is drawn without a script. Each mark is one path, which its class paints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Floats, Ints
from esmc2._html.charts import outlines
from esmc2._html.charts.axes import OVERHANG, Axis, log_axis, text_width, time_axis, value_axis
from esmc2._html.charts.chart import Dots, Fan, TimeChart

# In tenths of a phone's pixel, so that whole numbers are precise enough.
WIDTH, HEIGHT = 3600, 2150
FONT_SIZE = 120
_TOP, _BOTTOM = 70, 1780
_USUAL_LEFT, _RIGHT = 440, WIDTH - round(OVERHANG * FONT_SIZE)
_TICK, _LABEL_OFFSET = 30, 55
_FIRST_ROW, _SECOND_ROW = _BOTTOM + 165, _BOTTOM + 310
_CROWDED_DOTS = 100
_TAIL_ROOM = 0.6
"""Of the range of all else. A 95% band may be ten times as high, and would flatten the rest."""


class Label(NamedTuple):
    text: str
    x: int
    y: int


@dataclass(frozen=True)
class Drawing:
    paths: list[tuple[str, str]]
    """Each class, and its outline."""
    values: list[Label]
    times: list[Label]
    box: str = f"0 0 {WIDTH} {HEIGHT}"


@dataclass(frozen=True)
class _Frame:
    """Places days and values in the picture."""

    times: Axis
    values: Axis
    left: int

    def x(self, days: ArrayLike) -> Ints:
        return _between(self.left, _RIGHT, self.times.share(days))

    def y(self, values: ArrayLike) -> Ints:
        return _between(_BOTTOM, _TOP, self.values.share(values))


def drawing_of(whole: TimeChart) -> Drawing:
    chart = whole.opening
    frame = _frame_around(chart)
    left = frame.left - _LABEL_OFFSET
    values = [Label(tick.label, left, int(frame.y(tick.value))) for tick in frame.values.ticks]
    ticks = [(tick, int(frame.x(tick.value))) for tick in frame.times.ticks]
    times = [Label(tick.label, x, _FIRST_ROW) for tick, x in ticks]
    times += [Label(tick.year, x, _SECOND_ROW) for tick, x in ticks if tick.year]
    times += [] if chart.dated else [Label("day", (frame.left + _RIGHT) // 2, _SECOND_ROW)]
    marks = "".join(f"M{x} {_BOTTOM}v{_TICK}" for _, x in ticks)
    paths = [
        ("grid", "".join(f"M{frame.left} {label.y}H{_RIGHT}" for label in values)),
        ("axes", f"M{frame.left} {_BOTTOM}H{_RIGHT}{marks}"),
        *(path for fan in chart.fans for path in _fan(fan, frame)),
        *_guides(chart, frame),
    ]
    if dots := chart.dots:
        name = "dots crowded" if len(dots.days) > _CROWDED_DOTS else "dots"
        paths.append((name, outlines.dots(frame.x(dots.days), frame.y(dots.values))))
    return Drawing([path for path in paths if path[1]], values, times)


def _frame_around(chart: TimeChart) -> _Frame:
    vertical = (log_axis if chart.scale == "log" else value_axis)(_values_in_view(chart))
    widest = max(text_width(tick.label) for tick in vertical.ticks)
    left = max(_USUAL_LEFT, round(widest * FONT_SIZE) + _LABEL_OFFSET)
    marks: list[Fan | Dots] = [*chart.fans, *filter(None, [chart.dots])]
    days = np.hstack([[] if chart.now is None else [chart.now], *(mark.days for mark in marks)])
    first, last = (int(days.min()), int(days.max())) if len(days) else (0, 0)
    return _Frame(time_axis(first, last, chart.dated, (_RIGHT - left) / FONT_SIZE), vertical, left)


def _values_in_view(chart: TimeChart) -> Floats:
    fans = np.vstack([np.empty((0, 5)), *(fan.quantiles for fan in chart.fans)])
    lines = [] if chart.threshold is None else [chart.threshold]
    lines += [0] * (chart.scale == "amount")
    core: Floats = np.hstack(
        [fans[:, 1:-1].ravel(), chart.dots.values if chart.dots else [], lines]
    )
    if not len(core := core[np.isfinite(core)]) or chart.scale == "log":
        return core
    room = _TAIL_ROOM * np.ptp(core) or 1
    return np.append(core, fans[:, [0, -1]].clip(core.min() - room, core.max() + room))


def _between(start: int, end: int, shares: ArrayLike) -> Ints:
    """NaN has no place: it gets `start`, and the caller leaves it out."""
    return np.asarray(np.rint(start + (end - start) * np.fmax(shares, 0)), np.int64)


def _guides(chart: TimeChart, frame: _Frame) -> Iterator[tuple[str, str]]:
    if chart.threshold is not None:
        yield "threshold", f"M{frame.left} {frame.y(chart.threshold)}H{_RIGHT}"
    if chart.now is not None:
        yield "now", f"M{frame.x(chart.now)} {_TOP}V{_BOTTOM}"


def _fan(fan: Fan, frame: _Frame) -> Iterator[tuple[str, str]]:
    x, y = frame.x(fan.days), frame.y(fan.quantiles).T
    # An infinite end is no gap: the band runs to the edge.
    present = np.asarray(~np.isnan(fan.quantiles).any(axis=1))
    for low, high in ((0, 4), (1, 3)):
        yield f"band {fan.style}", outlines.area(x, y[low], y[high], present)
    yield f"median {fan.style}", outlines.line(x, y[2], present)
