"""Spreads final counts over the days on which they are reported. Nothing here comes from esmc2."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

LONGEST_DAYS = 200


@dataclass(frozen=True)
class Reporting:
    median_days: float
    log_sd: float = 0.9
    drift: float = 0.0
    """By how much the log of the delay swings, over about three months."""
    closed_weekends: bool = False
    withdrawn: float = 0.0
    """The share of reports that are false, and are taken back within two weeks."""


def increments(counts: pd.Series, reporting: Reporting, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each date and report date. Weekly counts are published a week at a time."""
    period = (counts.index[1] - counts.index[0]).days
    phase, rows = rng.random(), []
    for k, (date, count) in enumerate(counts.items()):
        swing = reporting.drift * np.sin(2 * np.pi * (k * period / 180 + phase))
        true = _delays(int(count), reporting, swing, date, period, rng)
        false = _delays(
            rng.poisson(reporting.withdrawn * count), reporting, swing, date, period, rng
        )
        kept_for = period * rng.integers(1, 14 // period + 1, false.sum())
        taken_back = np.repeat(np.arange(len(false)), false) + kept_for
        change = np.zeros(len(true) + 15, np.int64)
        change[: len(true)] = true + false
        change -= np.bincount(taken_back, minlength=len(change))
        days = np.union1d(np.flatnonzero(change), [0])
        rows.append(pd.DataFrame({"date": date, "delay": days, "count": change[days]}))
    table = pd.concat(rows, ignore_index=True)
    table.insert(1, "report_date", table["date"] + pd.to_timedelta(table.pop("delay"), "D"))
    return table


def _delays(
    n: int,
    reporting: Reporting,
    swing: float,
    date: pd.Timestamp,
    period: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """How many of n cases come on each day after their period's last."""
    law = stats.lognorm(reporting.log_sd, scale=reporting.median_days * np.exp(swing))
    days = np.arange(0, LONGEST_DAYS, period)
    by_then = law.cdf(days[:, None] + np.arange(period) + 0.5).mean(axis=1)
    if reporting.closed_weekends and period == 1:
        by_then = np.maximum.accumulate(by_then * ((date.day_of_week + days) % 7 < 5))
    drawn = np.zeros(LONGEST_DAYS, np.int64)
    drawn[days] = rng.multinomial(n, np.diff(by_then, prepend=0) / by_then[-1])
    return drawn


def snapshots(table: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Each date's total as it stood on each of some days."""
    dates = pd.Index(table["date"].unique(), name="date")
    totals = {
        day: table[table["report_date"] <= day]
        .groupby("date")["count"]
        .sum()
        .reindex(dates[dates <= day], fill_value=0)
        for day in days
    }
    return pd.concat(totals, names=["as_of"]).reset_index()
