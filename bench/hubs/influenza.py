"""FluSight's admissions in 50 states and DC, as known each week (data: US CDC's FluSight hub)."""

from __future__ import annotations

import functools
from concurrent.futures import Executor

import matplotlib.pyplot as plt
import pandas as pd

import esmc2
from bench.harness import Report
from bench.hubs import weekly
from bench.hubs.weekly import TASK, VARIANTS, WEEK, WHOLE
from bench.signals.hub import table

YEARS, TARGET = (2023, 2024), "wk inc flu hosp"
EVERY_NTH = 3
"""The parts are switched off for so many of the states."""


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
    rows = weekly.submission(model, known, learnt, VARIANTS[name], reference, TARGET)
    return rows.assign(model=name)


def scored(rows: pd.DataFrame) -> pd.DataFrame:
    truth = table("seasons/admissions.csv")
    ours = [
        esmc2.hubverse.score(own.drop(columns="model"), truth).assign(model=name)
        for name, own in rows.groupby("model")
    ]
    theirs = table("seasons/published_wis.csv").melt(TASK, var_name="model", value_name="wis")
    return pd.concat([*ours, theirs], ignore_index=True).dropna(subset="wis")


def draw(rows: pd.DataFrame, year: int) -> plt.Figure:
    ours = rows[rows["model"] == WHOLE].astype({"output_type_id": float})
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


def run(
    report: Report, pool: Executor, quick: bool, variants: tuple[str, ...] = (*VARIANTS,)
) -> dict[int, esmc2.Learnt]:
    """Returns what was learnt before each season."""
    every, years = states()[: 2 if quick else None], YEARS[-1:] if quick else YEARS
    published = table("seasons/published_wis.csv")["reference_date"].drop_duplicates()
    lessons = dict(zip(years, pool.map(learnt_before, years, [quick] * 2), strict=True))
    for year, learnt in lessons.items():
        dates = published[published.between(f"{year}-08-01", f"{year + 1}-07-31")]
        jobs = [
            pool.submit(forecasts, name, every[:: 1 if name == WHOLE else EVERY_NTH], date, learnt)
            for name in (variants[:1] if quick else variants)
            for date in dates[: 1 if quick else None]
        ]
        rows = pd.concat(job.result() for job in jobs)
        report.table(f"Learnt before August {year}", learnt.summary().reset_index())
        report.table(f"FluSight from {year}", weekly.compared(scored(rows), "baseline"))
        report.figure(draw(rows, year), f"influenza-{year}")
    return lessons
