"""The US COVID-19 hub: weekly admissions, and the share of emergency visits, as known each week."""

from __future__ import annotations

import functools
import warnings
from concurrent.futures import Executor

import matplotlib.pyplot as plt
import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report
from esmc2.hubverse import LEVELS

KINDS = {"hosp": "admissions", "ed": "share"}
FITS = {"admissions": ["hosp"], "both": ["hosp", "ed"], "visits": ["ed"]}
FIRST_WEEK = "2024-11-09"
"""That of the admissions."""
TASK = ["signal", "location", "reference_date", "horizon"]
COLUMNS = [f"q{level:g}" for level in LEVELS]


@functools.cache
def table(name: str) -> pd.DataFrame:
    frame = pd.read_csv(cases.data_folder() / name, dtype={"location": str})
    dates = {
        name: pd.to_datetime(frame[name]) for name in frame if "date" in name or name == "as_of"
    }
    return frame.assign(**dates)


def published() -> pd.DataFrame:
    """On the dates that have a version of both signals."""
    seen = table("hubs/us_covid_vintages.csv").groupby("as_of")["signal"].nunique()
    rows = table("hubs/us_covid_forecasts.csv.gz")
    return rows[rows["as_of"].isin(seen.index[seen == 2])]


def forecasts(location: str, name: str, dates: pd.DataFrame, seed: int = 1) -> pd.DataFrame:
    """`dates` pairs each reference date with its version."""
    people = table("flusight/locations.csv").set_index("location")["population"][location]
    observed = {signal: KINDS[signal] for signal in FITS[name]}
    model = esmc2.Surveillance(people, disease="covid-19-omicron", observed=observed)
    path, where = (
        cases.data_folder() / "hubs/us_covid_vintages.csv",
        {"location": location, "signal": FITS[name]},
    )
    history = esmc2.read_counts(
        path,
        signal="signal",
        date="date",
        as_of="as_of",
        count="value",
        where=where,
        start=FIRST_WEEK,
    )
    fit, tables = None, []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        for reference, as_of in dates.itertuples(index=False):
            known = history.as_of(as_of)
            fit = fit.update(known) if fit else esmc2.fit(model, known, seed=seed, threads=1)
            forecast = fit.nowcast(horizon=6)
            for signal in observed:
                rows = forecast.quantiles(LEVELS, stream=signal).set_axis(COLUMNS, axis=1)
                horizons = (rows.index - reference).days // 7
                tables.append(
                    rows.assign(signal=signal, reference_date=reference, horizon=horizons)
                )
    found = pd.concat(tables).rename_axis("target_end_date").reset_index()
    return found.assign(location=location, model=f"esmc2, {name}").query("0 <= horizon <= 3")


def scored(rows: pd.DataFrame) -> pd.DataFrame:
    truth = table("hubs/us_covid_truth.csv").rename(columns={"date": "target_end_date"})
    rows = rows.merge(truth).dropna(subset=[*COLUMNS, "truth"])
    return rows.assign(
        wis=esmc2.scores.wis(rows["truth"], rows[COLUMNS], LEVELS),
        coverage95=rows["truth"].between(rows["q0.025"], rows["q0.975"]),
    )


def against(rows: pd.DataFrame, signal: str, yardsticks: list[str]) -> pd.DataFrame:
    """Each model on the tasks that it did, over each yardstick on those same tasks."""
    rows = rows[rows["signal"] == signal]
    wis = rows.pivot(index=TASK, columns="model", values="wis").dropna(subset=yardsticks)
    found = pd.DataFrame({"tasks": wis.count(), "WIS": wis.mean()})
    for name in yardsticks:
        found[f"over {name}"] = wis.sum() / wis.notna().mul(wis[name], axis=0).sum()
    found["95% coverage"] = (
        rows.merge(wis.index.to_frame(index=False)).groupby("model")["coverage95"].mean()
    )
    return found[found["tasks"] > 0].sort_values(f"over {yardsticks[-1]}").reset_index()


def draw(rows: pd.DataFrame) -> plt.Figure:
    ours = rows.query("model == 'esmc2, both'")
    locations = sorted(set(ours["location"]))[::4]
    figure, axes = plt.subplots(
        2, len(locations), figsize=(12, 6), layout="constrained", squeeze=False
    )
    for row, signal in zip(axes, KINDS, strict=True):
        for ax, location in zip(row, locations, strict=True):
            own = ours[(ours["signal"] == signal) & (ours["location"] == location)].set_index(
                "target_end_date"
            )
            ax.plot(own["truth"].groupby(level=0).first(), "k.", markersize=3)
            for _, one in list(own.groupby("reference_date"))[::4]:
                ax.fill_between(one.index, one["q0.025"], one["q0.975"], color="C4", alpha=0.25)
                ax.plot(one["q0.5"], "C4")
            ax.set(title=f"{KINDS[signal]}, location {location}", ylim=0)
            ax.tick_params(axis="x", rotation=30)
    return figure


def run(report: Report, pool: Executor, quick: bool) -> None:
    theirs = published()
    dates = theirs[["reference_date", "as_of"]].drop_duplicates().sort_values("as_of")
    locations = sorted(set(theirs["location"]))
    dates, locations = (dates[-1:], locations[:1]) if quick else (dates, locations)
    jobs = [pool.submit(forecasts, place, name, dates) for name in FITS for place in locations]
    rows = scored(pd.concat([theirs, *(job.result() for job in jobs)], ignore_index=True))
    title = f"COVID-19 admissions in {len(locations)} states, from {len(dates)} dates"
    report.table(title, against(rows, "hosp", ["esmc2, admissions", "CovidHub-ensemble"]))
    report.table(
        "The share of emergency visits", against(rows, "ed", ["esmc2, visits", "CovidHub-baseline"])
    )
    report.figure(draw(rows), "hub")
