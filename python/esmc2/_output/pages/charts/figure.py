"""A chart on a page. Its title and legend are HTML, so that a long name wraps."""

from __future__ import annotations

import numpy as np

from esmc2._base.summaries import amount
from esmc2._data.calendar import describe_day
from esmc2._output.pages.charts.chart import TimeChart
from esmc2._output.pages.charts.svg import FONT_SIZE, svg
from esmc2._output.pages.markup import Html, tag

# Marks differ in shape and lightness, never in hue alone. The labels are laid out for a phone; on a
# wider page the picture grows, so they are set smaller. The legend's keys are borders, which print.
STYLE = f"""\
.chart {{ --ink: #1f6fb0 }} .chart.forecast {{ --ink: #8250b5 }}
.chart .heading {{ display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline;
  padding-right: 3% }}
.chart sub {{ line-height: 0 }} .chart .key {{ font-size: .87rem; white-space: nowrap }}
.chart .key::before {{ content: ""; display: inline-block; vertical-align: middle; margin: 0 .35em 0 .9em }}
.chart .key.dots::before {{ border: 2px solid; border-radius: 50% }}
.chart .key.median::before {{ width: 1.3em; border-top: 2px solid var(--ink) }}
.chart svg {{ display: block; width: 100%; font-size: {FONT_SIZE}px }}
.chart text {{ fill: currentColor }} .chart .values {{ text-anchor: end }} .chart .times {{ text-anchor: middle }}
.chart path {{ fill: none; stroke-width: 7; stroke-linejoin: round }}
.chart .axes, .chart .threshold, .chart .now {{ stroke: #556 }} .chart .now {{ stroke-dasharray: 14 22 }}
.chart .grid {{ stroke: #e9ecf1 }} .chart .projection {{ stroke: #a9afba }}
.chart .band {{ fill: var(--ink); fill-opacity: .17 }} .chart .median {{ stroke: var(--ink); stroke-width: 13 }}
.chart .dots {{ stroke: currentColor; stroke-width: 28; stroke-linecap: round }} .chart .crowded {{ stroke-width: 14 }}
@media (min-width: 32rem) {{ .chart svg {{ font-size: {FONT_SIZE * 3 // 4}px }} }}
"""


def figure(chart: TimeChart, caption: str) -> Html:
    subscript = [tag("sub", chart.subscript)] if chart.subscript else []
    keys = [tag("span", label, class_=f"key {mark}") for mark, label in chart.legend]
    legend = [tag("span", *keys)] if keys else []
    return tag(
        "figure",
        tag("div", tag("b", chart.title, *subscript), *legend, class_="heading"),
        svg(chart, _in_words(chart)),
        tag("figcaption", caption),
        class_=f"chart {chart.kind}",
    )


def _in_words(chart: TimeChart) -> str:
    """For those who cannot see it. The caption is read out anyway, so this gives numbers."""
    name = f"Chart of {chart.title}{'_' if chart.subscript else ''}{chart.subscript}."
    known = np.flatnonzero(np.isfinite(chart.median))
    if not len(known):
        return name
    last, highest = known[-1], known[chart.median[known].argmax()]

    def median_at(row: int) -> str:
        return f"{amount(chart.median[row])} on {describe_day(chart.days[row], chart.dated)}"

    widest = chart.bands[0]
    interval = f"{amount(widest.low[last])} to {amount(widest.high[last])}"
    return (
        f"{name} The median {chart.kind} starts at {median_at(known[0])} and ends at "
        f"{median_at(last)} ({widest.probability:.0%} interval {interval}). "
        f"Its highest is {median_at(highest)}."
    )
