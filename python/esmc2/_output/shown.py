"""What is shown of a fit over time, in the plots and in the report's charts alike."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths, quantiles_of
from esmc2._analysis.results import Results
from esmc2._base.checks import choice
from esmc2._base.summaries import LEVELS, quantile_name
from esmc2._data.lateness import Lateness
from esmc2._delays.correction import usual_errors

BANDS = (0.95, 0.9, 0.75, 0.5)
THRESHOLDS = {"r_eff": 1, "growth_rate": 0}
"""The line between rising and falling."""


def band_ends(table: pd.DataFrame, band: float) -> tuple[pd.Series[float], pd.Series[float]]:
    return table[quantile_name(0.5 - band / 2)], table[quantile_name(0.5 + band / 2)]


def state_quantiles(fit: Results, variable: str, *, smooth: bool) -> pd.DataFrame:
    """One variable's rows of the states. A stream's running sum is scaled to its usual period."""
    table = fit.states(smooth=smooth)
    choice("variable", variable, list(table["variable"].unique()))
    rows = table[table["variable"] == variable]
    streams = [stream.name for stream in fit.model.streams]
    if variable in [ratio.name for ratio in fit.request.model.ratios]:
        ratios = fit.ratios()
        rows = rows[rows["time"].isin(ratios["time"][ratios["variable"] == variable])]
    if variable in streams and fit.request.model.ratios:  # its level is unknown until it begins
        steps = fit.timeline.reported(streams.index(variable))
        rows = rows[
            rows["time"].isin(fit.timeline.index[steps[0] if len(steps) else len(fit.timeline) :])
        ]
    if variable not in streams or not fit.model.streams[streams.index(variable)].is_total:
        return rows
    sums = rows.set_index("time").select_dtypes("number")
    return sums.div(_periods_covered(fit, streams.index(variable)), axis=0).dropna().reset_index()


def reports(fit: Results, stream: int) -> pd.Series[float]:
    """On the scale of the stream's mean. A total over several periods is shown as their average."""
    timeline, kind = fit.request.problem.timeline, fit.model.streams[stream]
    values = pd.Series(timeline.values[:, stream], timeline.index)
    if kind.law in ("binomial", "concentration"):
        return values / timeline.scale[:, stream]
    return values / _periods_covered(fit, stream) if kind.is_total else values


def _periods_covered(fit: Results, stream: int) -> pd.Series[float]:
    """How many of a stream's usual periods its running sum spans at each step."""
    timeline = fit.request.problem.timeline
    cadence, days = timeline.cadences[stream], timeline.edges[1:]
    usual = cadence.length(days) if cadence.months else cadence.usual_days
    return pd.Series(timeline.days_covered(stream) / usual, timeline.index)


def projected_stretch(fit: Results) -> tuple[Any, Any] | None:
    """The times between which the data do not yet inform the state."""
    end = fit.timeline.index[-1]
    return (fit.informed_time, end) if end > fit.informed_time else None


def reports_before(forecast: Paths) -> pd.Series[float]:
    """Enough of the past to judge a forecast by."""
    ahead = len(forecast.last) - forecast.n_past
    return forecast.past.dropna().iloc[-max(3 * ahead, 20, forecast.n_past + 6) :]


def suits_log_scale(paths: Paths) -> bool:
    return paths.stream.law != "gaussian" and bool((paths.past > 0).any())


def kind_of(paths: Paths) -> str:
    if not paths.n_past:
        return "forecast"
    return "nowcast" if paths.n_past == len(paths.last) else "nowcast and forecast"


def reports_label(paths: Paths) -> str:
    return "reported so far" if paths.n_past else "reported"


def delay_curve(late: Lateness) -> pd.DataFrame:
    """Quantiles of the share of a final count that has been reported, by the days since its period."""
    errors = usual_errors(late)
    gains, losses = late.given(errors)
    own = np.random.default_rng(0).standard_normal((2, *gains.shape))
    shares = np.exp(late.losses.with_own(losses, own[0]) - late.gains.with_own(gains, own[1]))
    table = pd.DataFrame(quantiles_of(shares, LEVELS), columns=list(map(quantile_name, LEVELS)))
    return table.assign(time=late.ages)[late.ages >= 0].sort_values("time")


def forecast_quantiles(forecast: Paths) -> pd.DataFrame:
    """Without the days on which no report comes."""
    return forecast.quantiles()[forecast.lengths > 0].reset_index()
