"""The report's peak beside what then happened, with nothing learnt (data: US CDC, Protezione Civile)."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

import esmc2
from bench.forecasts import daily
from bench.harness import Report
from bench.hubs import elsewhere, influenza
from esmc2._analysis.prospects import FAR_DAYS
from esmc2._analysis.waves import waves_in

CHANCES = [0, 0.05, 0.25, 0.75, 0.95, 1]
HINDSIGHT_WEEKS = 26


def assess(
    model: esmc2.Surveillance, values: pd.Series, end: pd.Timestamp, step: int
) -> dict[str, Any]:
    """The truth is the same rule's peak in all the reports, half a year past the date."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        fit = esmc2.fit(model, values[:end], seed=end.toordinal(), threads=1)
        peak = fit.forecast(FAR_DAYS // step).peak()
    weekly = values.rolling(7 // step).sum().dropna()
    weekly = weekly[(weekly.index - end).days % 7 == 0][: end + pd.Timedelta(weeks=HINDSIGHT_WEEKS)]
    is_count = bool((values.dropna() % 1 == 0).all())
    (place,) = waves_in(weekly.to_numpy()[:, None], weekly.index.get_loc(end), is_count, True).peaks
    time, seen = weekly.index[place], weekly.index[place] <= peak.until
    is_open = peak.time[2] == peak.until
    return {
        "has wave": peak.has_wave,
        "said": peak.p_passed,
        "passed": time <= end,
        "week covered": peak.time[1] <= time and (time <= peak.time[2] or is_open),
        "height over truth": peak.height[0] / weekly[time] if seen and time > end else np.nan,
    }


def origins() -> dict[str, list[tuple[Any, ...]]]:
    admissions, illness = influenza.final_counts(), elsewhere.influenza_like_illness()
    italy = daily.italian_cases().to_pandas().iloc[:900, 0].clip(lower=0)
    covid = esmc2.Surveillance(daily.ITALY, disease="covid-19")

    def seasons(
        model: esmc2.Surveillance, values: pd.Series, years: range
    ) -> list[tuple[Any, ...]]:
        return [
            (model, values[f"{year}-08-01" : f"{year + 1}-07-31"], end, 7)
            for year in years
            for end in values[f"{year}-10-15" : f"{year + 1}-04-15"].dropna().index[::2]
        ]

    return {
        "influenza admissions": [
            own
            for state in influenza.states()[::5]
            for own in seasons(influenza.model(state), admissions[state], range(2022, 2025))
        ],
        "influenza-like illness": [
            own
            for region in list(illness.values)[::2]
            for own in seasons(illness.models[region], illness.values[region], range(2015, 2019))
        ],
        "COVID-19 in Italy": [
            (covid, italy[end - pd.Timedelta(days=240) :], end, 1)
            for end in italy.index[21:-180:17]
        ],
    }


def run(report: Report, pool: Executor) -> None:
    jobs = {name: [pool.submit(assess, *own) for own in some] for name, some in origins().items()}
    rows = pd.DataFrame({"data": name} | job.result() for name, own in jobs.items() for job in own)
    said = rows[rows["has wave"]]
    bins = pd.cut(said["said"], CHANCES, include_lowest=True).astype(str).rename("chance")
    for title, keys in (("all data", [bins]), ("by data", ["data", bins])):
        groups = said.groupby(keys)
        table = groups[["said", "passed"]].mean().assign(n=groups.size()).reset_index()
        report.table(f"The chance that the peak has passed, and how often it had: {title}", table)
    table = said.groupby("data").agg({"week covered": "mean", "height over truth": "median"})
    table = table.assign(
        n=said["data"].value_counts(),
        **{"no wave": (~rows["has wave"]).groupby(rows["data"]).sum()},
    )
    report.table("The peak's week, and the height of those still to come", table.reset_index())
