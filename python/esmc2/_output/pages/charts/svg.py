"""A chart as inline SVG. Each mark is one path with a class, by which `figure.STYLE` paints it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Ints
from esmc2._output.pages.charts import outlines
from esmc2._output.pages.charts.axes import OVERHANG, Axis, text_width, time_axis, value_axis
from esmc2._output.pages.charts.chart import TimeChart
from esmc2._output.pages.markup import Html, tag

# In tenths of a phone's pixel, so that whole numbers are precise enough.
WIDTH, HEIGHT = 3600, 2150
FONT_SIZE = 120
_TOP, _BOTTOM = 70, 1780
_USUAL_LEFT, _RIGHT = 440, WIDTH - round(OVERHANG * FONT_SIZE)
_TICK, _LABEL_OFFSET = 30, 55
_FIRST_ROW, _SECOND_ROW = _BOTTOM + 165, _BOTTOM + 310
_CROWDED_DOTS = 400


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


def svg(chart: TimeChart, alternative: str) -> Html:
    frame = _frame_around(chart)
    return tag(
        "svg",
        _value_ticks(frame),
        _time_ticks(frame, chart.dated),
        _path("axes", f"M{frame.left} {_TOP}V{_BOTTOM}H{_RIGHT}"),
        *_guides(chart, frame),
        *_series(chart, frame),
        viewBox=f"0 0 {WIDTH} {HEIGHT}",
        role="img",
        aria_label=alternative,
    )


def _frame_around(chart: TimeChart) -> _Frame:
    days: list[ArrayLike] = [chart.days]
    values: list[ArrayLike] = [chart.median]
    values += [end for band in chart.bands for end in (band.low, band.high)]
    if chart.dots is not None:
        days.append(chart.dots.days)
        values.append(chart.dots.values)
    days += [mark for mark in (chart.projection, chart.now) if mark is not None]
    values += [] if chart.threshold is None else [chart.threshold]
    vertical = value_axis(np.hstack(values))
    widest = max(text_width(tick.label) for tick in vertical.ticks)
    left = max(_USUAL_LEFT, round(widest * FONT_SIZE) + _LABEL_OFFSET)
    every_day = np.hstack(days)
    first, last = int(every_day.min()), int(every_day.max())
    return _Frame(time_axis(first, last, chart.dated, (_RIGHT - left) / FONT_SIZE), vertical, left)


def _between(start: int, end: int, shares: ArrayLike) -> Ints:
    """NaN has no place: it gets `start`, and the caller leaves it out."""
    return np.asarray(np.rint(start + (end - start) * np.fmax(shares, 0)), np.int64)


def _path(name: str, outline: str) -> Html:
    return tag("path", class_=name, d=outline) if outline else Html()


def _value_ticks(frame: _Frame) -> Html:
    ticks = frame.values.ticks
    heights = frame.y([tick.value for tick in ticks]).tolist()
    return tag(
        "g",
        _path("grid", "".join(f"M{frame.left} {y}H{_RIGHT}" for y in heights)),
        _path("axes", "".join(f"M{frame.left} {y}h-{_TICK}" for y in heights)),
        *(
            tag("text", tick.label, x=frame.left - _LABEL_OFFSET, y=y, dy=".35em")
            for tick, y in zip(ticks, heights, strict=True)
        ),
        class_="values",
    )


def _time_ticks(frame: _Frame, dated: bool) -> Html:
    ticks = frame.times.ticks
    placed = list(zip(ticks, frame.x([tick.value for tick in ticks]).tolist(), strict=True))
    years = [(tick.year, x) for tick, x in placed if tick.year]
    beneath = years if dated else [("day", (frame.left + _RIGHT) // 2)]
    return tag(
        "g",
        _path("axes", "".join(f"M{x} {_BOTTOM}v{_TICK}" for _, x in placed)),
        *(tag("text", tick.label, x=x, y=_FIRST_ROW) for tick, x in placed),
        *(tag("text", text, x=x, y=_SECOND_ROW) for text, x in beneath),
        class_="times",
    )


def _guides(chart: TimeChart, frame: _Frame) -> Iterator[Html]:
    if chart.projection is not None:
        left, right = frame.x(chart.projection).tolist()
        yield _path("projection", outlines.hatching(left, right, _TOP, _BOTTOM))
    if chart.threshold is not None:
        yield _path("threshold", f"M{frame.left} {frame.y(chart.threshold)}H{_RIGHT}")
    if chart.now is not None:
        yield _path("now", f"M{frame.x(chart.now)} {_TOP}V{_BOTTOM}")


def _series(chart: TimeChart, frame: _Frame) -> Iterator[Html]:
    x = frame.x(chart.days)
    for band in chart.bands:
        # An infinite end is no gap: the band runs to the edge.
        present = ~(np.isnan(band.low) | np.isnan(band.high))
        yield _path("band", outlines.area(x, frame.y(band.low), frame.y(band.high), present))
    yield _path("median", outlines.line(x, frame.y(chart.median), np.isfinite(chart.median)))
    if chart.dots is not None:
        present = np.isfinite(chart.dots.values)
        days, values = chart.dots.days[present], chart.dots.values[present]
        name = "dots crowded" if len(days) > _CROWDED_DOTS else "dots"
        yield _path(name, outlines.dots(frame.x(days), frame.y(values)))
