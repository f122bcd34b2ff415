"""The charts of a fit and its forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._analysis.results import Results
from esmc2._data.calendar import from_index
from esmc2._data.lateness import Lateness
from esmc2._data.reports import Stream
from esmc2._html.charts.chart import FAN_COLUMNS, Dots, Fan, Style, TimeChart
from esmc2._html.words import number_of, opening
from esmc2._output import shown
from esmc2._output.pages.wording import noun_of
from esmc2._output.summary import Plain

_RECENT_DAYS, _RECENT_PERIODS = 120, 26
_PROJECTED = "Later infections are mostly not reported yet, so the dashed part is a projection."
_INFECTIONS = {
    True: "Only some infections are reported, and that share is largely assumed. Trust the curve's "
    "shape more than its height.",
    False: "The reports do not tell how many people are infected, so this is only an index.",
}
_STATES: dict[str, dict[str, Any]] = {
    "r_eff": {
        "title": "Reproduction number (R_eff)",
        "caption": "The number of people whom each infected person infects. Above 1, infections rise.",
        "scale": "ratio",
    },
    "growth_rate": {
        "title": "Growth rate of infections, a day",
        "caption": "At 0.1 they double in a week, and at −0.1 they halve in a week.",
        "scale": "signed",
    },
}


def first_shown(fit: Results) -> int:
    timeline = fit.timeline
    days = max(_RECENT_DAYS, _RECENT_PERIODS * max(own.usual_days for own in timeline.cadences))
    return max(timeline.today - days, int(timeline.edges[1]))


def fan_of_table(label: str, style: Style, table: pd.DataFrame) -> Fan:
    days = from_index(pd.Index(table["time"]))[0]
    return Fan(label, style, days, table[list(FAN_COLUMNS)].to_numpy(float))


def fan_of_rows(label: str, style: Style, rows: Sequence[Plain], key: str = "") -> Fan:
    days = np.array([number_of(row["last"]) for row in rows], np.int64)
    values = np.array([[row[name] for name in FAN_COLUMNS] for row in rows], float)
    return Fan(label, style, days, values.reshape(len(rows), len(FAN_COLUMNS)), key)


def dots_of(reports: pd.Series[float], label: str = "Reported") -> Dots:
    return Dots(label, from_index(reports.index)[0], np.asarray(reports, float))


def forecast_chart(signal: Plain, paths: Paths) -> TimeChart:
    """The reports as they are forecast, and what is expected of the last and the next."""
    late = signal["nowcast"]
    fans = [fan_of_rows("Expected in the end", "forecast", late, "Nowcast and forecast")] * bool(
        late
    )
    fans.append(
        fan_of_rows("Forecast", "forecast", signal["forecast"], fans[0].key if late else "")
    )
    dots = dots_of(paths.past, "Reported so far" if late else "Reported")
    title = opening(noun_of(signal)) if signal["name"] == signal["kind"] else signal["name"]
    if (
        paths.stream.is_total
        and len(lengths := set(paths.lengths[paths.lengths > 0].tolist())) == 1
    ):
        title += {1: " a day", 7: " a week"}.get(lengths.pop(), "")
    return TimeChart(
        title + " (%)" * bool(signal["unit"]),
        paths.dated,
        tuple(fan for fan in fans if len(fan.days)),
        dots,
        threshold=signal["threshold"],
        now=int(dots.days[-1]),
        scale="signed" if paths.stream.law == "gaussian" else "amount",
    )


def signal_charts(fit: Results, signal: Plain, paths: Paths) -> list[TimeChart]:
    """With the underlying level, which needs its own chart if it is in other units."""
    stream, chart = paths.stream, replace(forecast_chart(signal, paths), start=first_shown(fit))
    level = fan_of_table(
        "Underlying level", "estimate", shown.state_quantiles(fit, stream.name, smooth=True)
    )
    notes = [
        _scaling(fit),
        "Values below the detection limit are drawn at 0." * (stream.law == "concentration"),
        "The horizontal line marks the threshold." * (signal["threshold"] is not None),
    ]
    chart = replace(chart, caption=" ".join(filter(None, notes)))
    if unit := _other_unit(stream):
        dots = dots_of(shown.reports(fit, fit.model.streams.index(stream)))
        title = f"{chart.title}, {unit}"
        fans = tuple(_between_gaps(fit, level))
        return [chart, replace(chart, title=title, fans=fans, dots=dots, threshold=None)]
    before = int(chart.fans[0].days[0]) if chart.fans else np.inf
    pieces = _between_gaps(fit, level.within(-np.inf, before - 1))
    return [replace(chart, fans=(*pieces, *chart.fans))]


def _between_gaps(fit: Results, fan: Fan) -> list[Fan]:
    """Its pieces outside long gaps in all reports. In one, it would jump where the smoother's reach ends."""
    timeline, is_covered = fit.timeline, np.zeros(len(fit.timeline), bool)
    for s in range(timeline.values.shape[1]):
        periods = np.cumsum(timeline.restarts[:, s])
        is_covered |= np.isin(periods, periods[timeline.reported(s)])
    steps, ends = np.flatnonzero(is_covered), timeline.edges[1:]
    gaps = np.flatnonzero(np.diff(steps) > 2 * fit.usual_lag)
    spans = zip([-np.inf, *ends[steps[gaps + 1]]], [*ends[steps[gaps]], np.inf], strict=True)
    return [own for span in spans if len((own := fan.within(*span)).days)]


def _other_unit(stream: Stream) -> str:
    if stream.law == "binomial":
        return "as a share of the trials"
    return "at a constant flow" * ("flow" in dict(stream.beside))


def _scaling(fit: Results) -> str:
    """For a caption, if some reports are much longer than the others."""
    reports = fit.reports
    longer = any(
        (rows.lengths[~np.isnan(rows.value)] >= 2 * cadence.usual_days).any()
        for rows, cadence in zip(reports.rows, reports.cadences, strict=True)
    )
    return "A total over a longer time may be drawn as its average." if longer else ""


def hidden_charts(fit: Results, ahead: pd.DataFrame | None) -> list[tuple[str, list[TimeChart]]]:
    """Under their headings. `ahead` holds the forecast's states."""
    outputs, model = [own.name for own in fit.model.outputs], fit.request.model
    sections = []
    if name := next((own for own in ("onsets", "incidence") if own in outputs), None):
        about = "By the day on which they become infectious. " + _INFECTIONS[bool(model.people)]
        chart = state_chart(fit, None, name, "New infections a day", about * bool(model.delays))
        sections.append(("Infections", [chart]))
    if rates := [state_chart(fit, ahead, own, **_STATES[own]) for own in _STATES if own in outputs]:
        sections.append(("Transmission", rates))
    if ratios := _ratio_charts(fit):
        sections.append(("The signals against each other", ratios))
    return sections


def state_chart(
    fit: Results,
    ahead: pd.DataFrame | None,
    variable: str,
    title: str,
    caption: str,
    scale: Any = "amount",
) -> TimeChart:
    tables = [fit.states(smooth=True), *([] if ahead is None else [ahead])]
    whole = fan_of_table(
        "", "estimate", pd.concat(own[own["variable"] == variable] for own in tables)
    )
    if variable not in _STATES:  # a sum since the row before
        lengths = np.diff(whole.days, prepend=fit.timeline.edges[0])
        whole = replace(whole, quantiles=whole.quantiles / lengths[:, None])
    known = replace(whole.within(-np.inf, fit.informed_day), label="Estimate")
    fans = _between_gaps(fit, known)
    if whole.days[-1] > fit.informed_day:
        joined = whole.within(known.days[-1] if len(known.days) else -np.inf)
        fans.append(replace(joined, label="Projection", style="forecast"))
    caption += f" {_PROJECTED}" * (fit.informed_day < fit.timeline.today)
    return TimeChart(
        title,
        fit.timeline.dated,
        tuple(fans),
        caption=caption.strip(),
        threshold=shown.THRESHOLDS.get(variable),
        now=fit.timeline.today,
        start=first_shown(fit),
        scale=scale,
    )


def r_chart(fit: Results, ahead: pd.DataFrame | None = None) -> TimeChart:
    return state_chart(fit, ahead, "r_eff", **_STATES["r_eff"])


def _ratio_charts(fit: Results) -> list[TimeChart]:
    streams, known, charts = fit.model.streams, fit.request.model.known_streams(fit.timeline), []
    for ratio in fit.request.model.ratios:
        if {ratio.numerator, ratio.denominator} <= set(known):
            upper, lower = (_daily(streams[s]) for s in (ratio.numerator, ratio.denominator))
            fan = fan_of_table(
                "Estimate", "estimate", shown.state_quantiles(fit, ratio.name, smooth=True)
            )
            caption = "Both are from the same infections. It moves when testing, reporting or severity does."
            title = f"The ratio of {upper} to {lower}"
            charts.append(
                TimeChart(title, fit.timeline.dated, (fan,), None, caption, start=first_shown(fit))
            )
    return charts


def _daily(stream: Stream) -> str:
    return stream.name + (" a day" if stream.is_total else " in percent" * (stream.law == "share"))


def delay_chart(late: Lateness, name: str) -> TimeChart:
    caption = (
        "The share of each period's final count that has been reported, by the days since it ended. "
        f"It was learnt from {late.n_looks} versions of the data."
    )
    fan = fan_of_table("Share reported", "estimate", shown.delay_curve(late))
    return TimeChart(f"How soon {name} are reported", False, (fan,), None, caption, threshold=1)
