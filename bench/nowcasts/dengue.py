"""Dengue in Puerto Rico, 1990 to 2010, against multiplication factors."""

from __future__ import annotations

from concurrent.futures import Executor

import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report
from bench.nowcasts.scoring import SCORES, quantiles, quiet_fit, scored

POPULATION, WEEKS = 3.7e6, 6
SUNDAYS = pd.date_range("1991-01-06", "2010-06-27", freq="5W")
HISTORY = pd.Timedelta(weeks=104)


def nowcasts(day: pd.Timestamp) -> pd.DataFrame:
    counts = esmc2.read_counts(
        cases.data_folder() / "nowcast/dengue_pr_triangle.csv",
        date="onset_week",
        report_date="report_week",
        count="count",
        start=day - HISTORY,
    )
    known, seed = counts.as_of(day), day.day_of_year
    model = esmc2.Surveillance(POPULATION, disease="dengue")
    paths = {
        "esmc2": quiet_fit(model, known, seed).nowcast(periods=WEEKS).trajectories(),
        "factors": esmc2.baselines.multiplication_factors(known, WEEKS, seed=seed).trajectories(),
        "uncorrected": known.to_pandas()[-WEEKS:],
    }
    truth = counts.to_pandas().iloc[:, 0]
    tables = {name: quantiles(own).assign(truth=truth) for name, own in paths.items()}
    found = pd.concat(tables, names=["model", "date"]).reset_index()
    return found.assign(weeks_ago=(day - found["date"]).dt.days // 7)


def run(report: Report, pool: Executor, quick: bool) -> None:
    rows = scored(pd.concat(pool.map(nowcasts, SUNDAYS[:1] if quick else SUNDAYS)))
    by_age = rows.pivot_table("wis", "model", "weeks_ago").add_prefix("wis, weeks ago: ")
    report.table("Dengue", rows.groupby("model")[SCORES].mean().join(by_age).reset_index())
