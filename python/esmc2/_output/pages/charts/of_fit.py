"""The charts of a fit and its forecast."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._analysis.results import Results
from esmc2._data.calendar import from_index, to_day
from esmc2._data.lateness import Lateness
from esmc2._output import shown
from esmc2._output.pages.charts.chart import Band, Dots, TimeChart

RECENT_DAYS = 120
_TITLES = {"r_eff": ("R", "eff"), "growth_rate": ("growth rate", "")}


def fan(forecast: Paths) -> TimeChart:
    return replace(
        _with_bands(forecast.stream.name, shown.forecast_quantiles(forecast)),
        kind="forecast",
        dots=_dots(shown.reports_before(forecast)),
        now=to_day("now", forecast.past.index[-1], forecast.dated),
        legend=(("dots", shown.reports_label(forecast)), ("median", shown.kind_of(forecast))),
    )


def delay_curve(late: Lateness) -> TimeChart:
    quantiles = shown.delay_curve(late)
    return replace(_with_bands("share reported, by days of delay", quantiles), threshold=1)


def recent(fit: Results, variable: str) -> TimeChart:
    steps = max(8, RECENT_DAYS // fit.timeline.step_days)
    quantiles = shown.state_quantiles(fit, variable, smooth=True).tail(steps)
    chart = _against_threshold(fit, variable, quantiles)
    return replace(chart, title=f"recent {chart.title}")


def whole_series(fit: Results, variable: str) -> TimeChart:
    """Of a stream, a ratio, or a variable that has a threshold."""
    quantiles = shown.state_quantiles(fit, variable, smooth=True)
    streams = [stream.name for stream in fit.model.streams]
    if variable not in streams:
        plain = variable not in shown.THRESHOLDS
        return (
            _with_bands(variable, quantiles)
            if plain
            else _against_threshold(fit, variable, quantiles)
        )
    reports = shown.reports(fit, streams.index(variable))
    return replace(_with_bands(variable, quantiles), dots=_dots(reports))


def _against_threshold(fit: Results, variable: str, quantiles: pd.DataFrame) -> TimeChart:
    title, subscript = _TITLES[variable]
    chart = replace(
        _with_bands(title, quantiles), subscript=subscript, threshold=shown.THRESHOLDS[variable]
    )
    if stretch := shown.projected_stretch(fit):
        first, last = (to_day("time", time, chart.dated) for time in stretch)
        return replace(chart, projection=(first, last))
    return chart


def _with_bands(title: str, quantiles: pd.DataFrame) -> TimeChart:
    days, dated = from_index(pd.Index(quantiles["time"]))
    bands = tuple(
        Band(band, *(np.asarray(end, float) for end in shown.band_ends(quantiles, band)))
        for band in shown.BANDS
    )
    return TimeChart(title, dated, days, np.asarray(quantiles["q50"], float), bands)


def _dots(reports: pd.Series[float]) -> Dots:
    return Dots(from_index(reports.index)[0], np.asarray(reports, float))
