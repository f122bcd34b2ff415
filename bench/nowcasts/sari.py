"""The RESPINOW hub: weekly admissions with severe acute respiratory infection in Germany."""

from __future__ import annotations

import functools
from concurrent.futures import Executor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report
from bench.nowcasts.scoring import SCORES, quantiles, quiet_fit, scored

POPULATION = 84_358_845
GENERATION = esmc2.Duration(mean=3.5, sd=2)
"""Many pathogens cause the syndrome. The influenza preset would use up the susceptibles."""
MODEL = esmc2.Surveillance(POPULATION, generation_time=GENERATION, observed="admissions")
TASK = ["forecast_date", "horizon"]


def versions() -> esmc2.Counts:
    """The hub's truth ends with the fourth week's reports, so later columns are left out."""
    table = pd.read_csv(cases.data_folder() / "nowcast/respinow_sari_triangle.csv")
    return esmc2.read_counts(table.query("age_group == '00+'").loc[:, "date":"value_4w"])


def published() -> pd.DataFrame:
    path = cases.data_folder() / "nowcast/respinow_sari_predictions.csv"
    table = pd.read_csv(path, parse_dates=["forecast_date", "target_end_date"])
    return table.query("location == 'DE' and age_group == '00+'")


def predictions(thursday: pd.Timestamp, learnt: esmc2.Learnt) -> pd.DataFrame:
    known, seed = versions().as_of(thursday), thursday.day_of_year
    paths = {
        "esmc2": quiet_fit(MODEL, known, seed).nowcast(periods=4, horizon=4),
        "esmc2, learnt": quiet_fit(MODEL, known, seed, learnt=learnt).nowcast(periods=4, horizon=4),
        "factors": esmc2.baselines.multiplication_factors(known, 4, seed=seed),
    }
    tables = {name: quantiles(own.trajectories()) for name, own in paths.items()}
    found = pd.concat(tables, names=["model", "target_end_date"]).reset_index()
    return found.assign(forecast_date=thursday)


def draw(rows: pd.DataFrame) -> plt.Figure:
    figure, ax = plt.subplots(figsize=(10, 4.5), layout="constrained")
    ours = rows[rows["model"] == "esmc2"].set_index("target_end_date")
    ax.plot(ours["truth"].groupby(level=0).first(), "k.-", label="final count")
    for _, own in list(ours.groupby("forecast_date"))[::4]:
        ax.fill_between(own.index, own["q0.025"], own["q0.975"], color="C4", alpha=0.25)
        ax.plot(own["q0.5"], "C4")
    ax.set(title="Every fourth nowcast and forecast, with its 95% interval", ylim=0)
    ax.legend(frameon=False)
    return figure


def run(report: Report, pool: Executor, quick: bool) -> None:
    theirs = published()
    tasks = theirs[[*TASK, "target_end_date", "truth"]].drop_duplicates(TASK)
    dates = tasks["forecast_date"].drop_duplicates()
    learnt = esmc2.learn(MODEL, {"DE": versions().as_of("2024-07-31")}, seed=1)
    each = functools.partial(predictions, learnt=learnt)
    ours = pd.concat(pool.map(each, dates[:1] if quick else dates)).merge(tasks)
    rows = scored(pd.concat([ours, theirs], ignore_index=True)).dropna(subset="wis")
    rows["kind"] = np.where(rows["horizon"] > 0, "forecasts", "nowcasts")
    models = rows.groupby("kind")["model"].transform("nunique")
    rows = rows[rows.groupby(TASK)["model"].transform("size") == models]
    means = rows.groupby(["kind", "model"])[SCORES].mean()
    means["tasks"] = rows.groupby(["kind", "model"]).size()
    report.table("Weekly SARI, national", means.sort_values(["kind", "wis"]).reset_index())
    report.figure(draw(rows), "sari")
