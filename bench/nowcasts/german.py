"""The German hospitalisation nowcast hub: 7-day sums of daily COVID-19 admissions."""

from __future__ import annotations

import functools
import itertools
from concurrent.futures import Executor

import matplotlib.pyplot as plt
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import esmc2
from bench import cases
from bench.harness import Report
from bench.nowcasts.scoring import SCORES, quantiles, quiet_fit, scored

DATES = pd.date_range("2021-11-22", "2022-04-29")
HORIZONS = 29
PUBLISHED = {"MeanEnsemble": "ensemble", "KIT": "KIT", "Epiforecasts": "epinowcast"}


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(cases.data_folder() / f"nowcast/de_hosp_{name}.csv")


@functools.cache
def state(location: str) -> tuple[esmc2.Surveillance, esmc2.Counts]:
    """The column `lump` is not used, as most agencies have none."""
    counts = esmc2.read_counts(
        cases.data_folder() / "nowcast/de_hosp_triangle.csv",
        date="date",
        report_date="report_date",
        count="count",
        where={"location": location},
    )
    population = table("locations").set_index("location")["population"][location]
    return esmc2.Surveillance(population, disease="covid-19", observed="admissions"), counts


def weeks_sums(paths: pd.DataFrame) -> pd.DataFrame:
    """pandas rolls one column at a time, which would cost a tenth of the study."""
    return pd.DataFrame(sliding_window_view(paths, 7, axis=0).sum(axis=2), paths.index[6:])


def nowcasts(location: str, day: pd.Timestamp) -> pd.DataFrame:
    model, counts = state(location)
    known, seed, periods = counts.as_of(day), day.day_of_year, HORIZONS + 6
    paths = {
        "esmc2": quiet_fit(model, known, seed).nowcast(periods=periods),
        "factors": esmc2.baselines.multiplication_factors(known, periods, seed=seed),
    }
    sums = {name: weeks_sums(own.trajectories()) for name, own in paths.items()}
    found = pd.concat({name: quantiles(own) for name, own in sums.items()}, names=["model", "date"])
    return found.reset_index().assign(location=location, day=day)


def draw(rows: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(3, 3, figsize=(13, 9), layout="constrained", sharex=True)
    newest = rows[(rows["model"] == "esmc2") & (rows["date"] == rows["day"])]
    for ax, (location, own) in zip(axes.flat, newest.groupby("location"), strict=False):
        ax.fill_between(own["date"], own["q0.025"], own["q0.975"], alpha=0.3, label="95% interval")
        ax.plot(own["date"], own["q0.5"], linewidth=0.8, label="nowcast on the day")
        ax.plot(own["date"], own["truth"], "k", label="final 7-day sum")
        ax.set(title=location, ylim=0)
        ax.tick_params("x", rotation=45)
    axes[0, 0].legend(frameon=False)
    return figure


def run(report: Report, pool: Executor, quick: bool) -> None:
    locations = ["DE-SL"] if quick else table("locations")["location"]
    tasks = zip(*itertools.product(locations, DATES[:1] if quick else DATES), strict=True)
    truth = table("truth").astype({"date": "datetime64[ns]"})
    rows = scored(pd.concat(pool.map(nowcasts, *tasks, chunksize=8)).merge(truth))
    published = table("published_wis").query("model in @PUBLISHED").replace({"model": PUBLISHED})
    every = pd.concat([rows, published]).astype(dict.fromkeys(SCORES, float))
    every["level"] = every["location"].eq("DE").map({True: "nation", False: "states"})
    means = every.groupby(["level", "model"], sort=False)[SCORES].mean().sort_index()
    report.table("German admissions", means.reset_index())
    by_state = every.pivot_table("wis", "location", "model")
    by_state["our coverage95"] = (
        rows.query("model == 'esmc2'").groupby("location")["coverage95"].mean()
    )
    report.table("The same, WIS by location", by_state.reset_index())
    report.figure(draw(rows), "germany")
