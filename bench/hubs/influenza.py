"""FluSight's admissions in 50 states and DC, as known each week (data: US CDC's FluSight hub)."""

from __future__ import annotations

import functools
from concurrent.futures import Executor

import matplotlib.pyplot as plt
import pandas as pd

import esmc2
from bench.harness import Report
from bench.hubs import weekly
from bench.hubs.weekly import TASK, VARIANTS, WEEK, WHOLE, Replay
from bench.signals.hub import table

YEARS, TARGET = (2023, 2024), "wk inc flu hosp"
EVERY_NTH = 5
"""The parts are switched off for one state in so many."""


def model(location: str) -> esmc2.Surveillance:
    people = weekly.population(location)
    return esmc2.Surveillance(people, disease="influenza", observed="admissions")


def states() -> list[str]:
    return sorted(set(table("seasons/published_wis.csv")["location"]))


def final_counts() -> pd.DataFrame:
    return table("seasons/admissions.csv").pivot(index="date", columns="location", values="value")


def learnt_before(year: int, quick: bool = False) -> esmc2.Learnt:
    """From the counts as they were known then, or from the final ones if no version is that old."""
    locations, last = states()[: 2 if quick else None], pd.Timestamp(year, 7, 31)
    history = final_counts().loc[:last, locations]
    if table("seasons/vintages.csv")["as_of"].min() <= last:
        history = {own: versions(own, None).as_of(last) for own in locations}
    return weekly.learnt_from(model, history, quick)


@functools.cache
def versions(location: str, august: pd.Timestamp | None) -> esmc2.Counts:
    return esmc2.read_counts(
        table("seasons/vintages.csv").query("location == @location"),
        date="date",
        as_of="as_of",
        count="value",
        start=august,
    )


def forecasts(
    name: str, locations: list[str], reference: pd.Timestamp, learnt: esmc2.Learnt
) -> pd.DataFrame:
    august = weekly.august_before(reference)
    known = {own: versions(own, august).as_of(reference - WEEK) for own in (*locations, "US")}
    return weekly.submission(model, known, learnt, VARIANTS[name], reference, TARGET)


def scored(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    found = esmc2.hubverse.score(rows, table("seasons/admissions.csv"))
    return found.assign(model=name).dropna(subset="wis")


def draw(rows: pd.DataFrame, year: int) -> plt.Figure:
    ours = rows.astype({"output_type_id": float})
    ours = ours.assign(date=pd.to_datetime(ours["target_end_date"]))
    locations = sorted(set(ours["location"]))[::7]
    figure, axes = plt.subplots(2, 4, figsize=(14, 6), layout="constrained", sharex=True)
    for ax, location in zip(axes.flat, locations, strict=False):
        truth = final_counts().loc[f"{year}-10-01" : f"{year + 1}-06-01", location]
        for _, one in list(ours[ours["location"] == location].groupby("reference_date"))[::3]:
            fan = one.pivot(index="date", columns="output_type_id", values="value")
            ax.fill_between(fan.index, fan[0.025], fan[0.975], color="C4", alpha=0.25, linewidth=0)
            ax.plot(fan[0.5], color="C4")
        ax.plot(truth, "k.")
        ax.set(title=f"location {location}", ylim=(0, 2 * truth.max()))
        ax.tick_params("x", rotation=60)
    return figure


def replay(report: Report, pool: Executor, year: int, learnt: esmc2.Learnt, quick: bool) -> Replay:
    theirs = table("seasons/published_wis.csv").melt(TASK, var_name="model", value_name="wis")
    dates = theirs["reference_date"].drop_duplicates()
    dates = dates[dates.between(f"{year}-08-01", f"{year + 1}-07-31")][: 1 if quick else None]

    def rows_of(name: str, locations: list[str]) -> pd.DataFrame:
        jobs = [pool.submit(forecasts, name, locations, date, learnt) for date in dates]
        return pd.concat(job.result() for job in jobs)

    every = states()[: 2 if quick else None]
    rows = rows_of(WHOLE, every)
    report.table(f"Learnt before August {year}", learnt.summary().reset_index())
    report.figure(draw(rows, year), f"influenza-{year}")
    return Replay(
        f"FluSight from {year}",
        "baseline",
        pd.concat([scored(rows, WHOLE), theirs.dropna(subset="wis")], ignore_index=True),
        [name for name in VARIANTS if name != WHOLE][: 1 if quick else None],
        lambda name: scored(rows_of(name, every[::EVERY_NTH]), name),
    )
