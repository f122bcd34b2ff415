"""A fit in plain words, for the terminal and the page alike."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths, quantiles_of
from esmc2._base.summaries import amount
from esmc2._data.cadence import usual_horizon
from esmc2._data.calendar import describe_day
from esmc2._data.reports import Reports


def default_horizon(reports: Reports) -> int | None:
    """None gives each signal its own."""
    return None if reports.parts else usual_horizon(reports.row_cadence)


def forecast_rows(forecast: Paths) -> pd.DataFrame:
    quantiles = forecast.quantiles([0.025, 0.25, 0.5, 0.75, 0.975])
    low, lower, median, upper, high = (
        np.array([amount(v) for v in column], object) for column in quantiles.to_numpy().T
    )
    return pd.DataFrame(
        {
            "period ending": quantiles.index.astype(str),
            "median": median,
            "50% interval": lower + " to " + upper,
            "95% interval": low + " to " + high,
        }
    )


def describe_forecast(forecast: Paths) -> str:
    row = int(np.flatnonzero(forecast.lengths > 0).max(initial=0))
    when, median, _, interval = forecast_rows(forecast).iloc[row]
    days = max(int(forecast.lengths[row]), 1) if forecast.stream.summed else 1
    period = {1: "on", 7: "in the week to"}.get(days, f"in the {days} days to")
    day = when if forecast.dated else f"day {when}"
    name = forecast.stream.name
    median += "%" * (forecast.whole == 100)
    return f"The forecast for {name} {period} {day} is {median} (95% interval {interval})."


def periods_shown(nowcast: Paths) -> int:
    """Of a nowcast: two weeks, or 6 longer periods."""
    return max(14 // int(nowcast.lengths.max()), 6)


def nowcast_rows(nowcast: Paths) -> pd.DataFrame:
    recent = nowcast.since(1 - periods_shown(nowcast))
    so_far = ["none" if np.isnan(n) else amount(n) for n in recent.past.reindex(recent.index)]
    rows = forecast_rows(recent).rename(columns={"median": "expected"})
    rows.insert(1, "reported so far", so_far)
    return rows


def describe_nowcast(nowcast: Paths) -> str:
    """Of the last week or the last period, whichever is longer."""
    n = max(7 // int(nowcast.lengths[-1]), 1) if nowcast.stream.additive else 1
    recent = nowcast.since(1 - n)
    days, reported = int(recent.lengths.sum()), recent.past.reindex(recent.index)
    sums = recent.values.sum(axis=0, keepdims=True)
    median, low, high = map(amount, quantiles_of(sums, (0.5, 0.025, 0.975))[0])
    span = "week" if days == 7 else f"{days}-day period"
    so_far = f"{amount(reported.sum())} so far" if reported.count() else "no report yet"
    return (
        f"Reports of {nowcast.stream.name} come late. The {span} to "
        f"{describe_day(recent.last[-1], recent.dated)} has {so_far}, and is expected "
        f"to end at {median} (95% interval {low} to {high})."
    )
