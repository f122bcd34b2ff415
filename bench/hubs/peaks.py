"""The season's peak of influenza admissions, from paths that run to the end of May."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

import esmc2
from bench.harness import Report
from bench.hubs import influenza, weekly
from bench.hubs.weekly import WEEK


def peaks(reference: pd.Timestamp, learnt: esmc2.Learnt) -> list[dict[str, Any]]:
    august = weekly.august_before(reference)
    locations, end = influenza.states()[::3], f"{august.year + 1}-05-31"
    known = {r: influenza.versions(r, august).as_of(reference - WEEK) for r in (*locations, "US")}
    weeks, seed = (pd.Timestamp(end) - reference) // WEEK + 1, reference.toordinal()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        options = {"learnt": learnt, "pool": True, "total": "US", "seed": seed, "threads": 1}
        paths = esmc2.fit_many(influenza.model, known, horizon=weeks, **options).paths
    rows = []
    for location in locations:
        truth = influenza.final_counts().loc[august:end, location]
        season = paths.loc[location].droplevel(0).reindex(truth.index)
        season = season.T.fillna(known[location].to_pandas().iloc[:, 0]).T
        low, median, high = np.quantile(season.max(), [0.025, 0.5, 0.975]) / truth.max()
        rows.append(
            {
                "season": august.year,
                "made": reference,
                "median over truth": median,
                "97.5% over truth": high,
                "too low": high < 1,
                "too high": low > 1,
                "chance within a week": ((season.idxmax() - truth.idxmax()).abs() <= WEEK).mean(),
            }
        )
    return rows


def run(report: Report, pool: Executor, learnt: dict[int, esmc2.Learnt]) -> None:
    """Each figure is the median of the states, or their share."""
    jobs = [
        pool.submit(peaks, date, own)
        for year, own in learnt.items()
        for date in pd.date_range(f"{year}-12-01", periods=4, freq="WOM-1SAT")
    ]
    dates = pd.DataFrame([row for job in jobs for row in job.result()]).groupby(["season", "made"])
    found = dates.median().assign(**dates[["too low", "too high"]].mean())
    report.table("The peak of influenza admissions", found.reset_index())
