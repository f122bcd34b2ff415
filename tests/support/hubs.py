"""A small hub with every kind of target, and data and paths for it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._data.calendar import to_day, to_index
from esmc2._data.reports import Stream
from esmc2._output.hubs.config import read_hub
from esmc2._output.hubs.entry import Entry, Source

HOSP, VISITS = "wk inc flu hosp", "wk inc flu prop ed visits"
CHANGE, PEAK, PEAK_WEEK = "wk flu hosp rate change", "peak inc flu hosp", "peak week inc flu hosp"
CATEGORIES = ["large_decrease", "decrease", "stable", "increase", "large_increase"]
LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
ROUND = "2024-12-14"
QUICK = ["--disease=flu", "--n-theta=12", "--n-x=16", "--seed=1", "--threads=1", "--no-cumulative"]
LOCATIONS = """abbreviation,location,location_name,population
US,US,US,300000000
CA,06,California,10000000
WY,56,Wyoming,500000
"""


def saturdays(first, n):
    return [f"{day:%Y-%m-%d}" for day in pd.date_range(first, periods=n, freq="7D")]


SEASON = saturdays("2024-11-23", 10)
ROUNDS = ["2024-01-13", *saturdays("2024-11-30", 6)]


def optional(values):
    return {"required": None, "optional": values}


def listing(ids, value="double", required=False, **bounds):
    value = {"type": value, "minimum": 0, **bounds}
    return {"output_type_id": {"required": ids}, "is_required": required, "value": value}


def samples(n, value="double", **parameters):
    usual = {"type": "character", "max_length": 15, "compound_taskid_set": ["location", "target"]}
    usual |= {"min_samples_per_task": n, "max_samples_per_task": n}
    value = {"type": value, "minimum": 0}
    return {"output_type_id_params": usual | parameters, "is_required": False, "value": value}


def task(target, outputs, units="count", kind="continuous", **ids):
    ahead = not target.startswith("peak")
    dates = [*saturdays("2024-01-06", 5), *saturdays("2024-11-23", 10)]
    usual = {
        "reference_date": optional(ROUNDS),
        "target": optional([target]),
        "horizon": optional([-1, 0, 1, 2, 3] if ahead else None),
        "location": optional(["US", "06", "56"]),
        "target_end_date": optional(dates if ahead else None),
    }
    about = {"target_id": target, "target_name": target, "target_keys": {"target": target}}
    about |= {"target_units": units, "target_type": kind, "is_step_ahead": ahead}
    about |= {"time_unit": "week"} if ahead else {}
    return {"task_ids": usual | ids, "output_type": outputs, "target_metadata": [about]}


def every_task():
    counts = {"quantile": listing(LEVELS, required=True), "sample": samples(20, "integer")}
    return [
        task(CHANGE, {"pmf": listing(CATEGORIES, maximum=1)}, "rate per 100,000", "ordinal"),
        task(HOSP, counts),
        task(PEAK, {"quantile": listing(LEVELS)}),
        task(PEAK_WEEK, {"pmf": listing(SEASON, maximum=1)}, kind="date"),
        task(VISITS, {"quantile": listing(LEVELS, maximum=1), "sample": samples(20)}, "proportion"),
    ]


def hub(tasks=None, formats=("csv", "parquet"), folder="hub"):
    """Writes it, and returns its folder."""
    round_ = {"round_id_from_variable": True, "round_id": "reference_date"}
    files = {
        "hub-config/tasks.json": json.dumps(
            {
                "schema_version": "v5.0.0/tasks-schema.json",
                "rounds": [round_ | {"model_tasks": tasks or every_task()}],
            }
        ),
        "hub-config/admin.json": json.dumps({"file_format": formats}),
        "auxiliary-data/locations.csv": LOCATIONS,
    }
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    Path(folder, "model-output").mkdir(exist_ok=True)
    return folder


def reports(n=10, level=200, seed=0):
    """Ten weeks end a week before ROUND. Visits are in percent."""
    days = pd.date_range("2024-10-05", periods=n, freq="7D", name="date")
    counts, visits = (np.random.default_rng([seed, k]).poisson(level, n) for k in (0, 1))
    return pd.DataFrame({"admissions": counts, "visits": np.round(3 * visits / level, 2)}, days)


def paths(past, ahead, reference=ROUND, law="count", whole=1):
    """`past` are the reports up to the week before the reference date; `ahead` is weeks × paths."""
    day, ahead = to_day("reference", reference, True), np.asarray(ahead, float)
    last, before = day + 7 * np.arange(len(ahead)), day + 7 * np.arange(-len(past), 0)
    known = pd.Series(past, to_index(before, True), dtype=float)
    return Paths(Stream("own", law), last - 6, last, True, ahead, known, whole=whole)


def entry(folder, *targets, reference=ROUND, location="06", population=1e7):
    sources = dict.fromkeys(targets, Source("own"))
    rules = read_hub(folder).round(reference)
    return Entry(rules, to_day("reference", reference, True), location, population, sources)


def values(table, target, output_type, **cells):
    """By id."""
    chosen = {"target": target, "output_type": output_type, **cells}
    kept = np.all([(table[name] == cell).fillna(False) for name, cell in chosen.items()], axis=0)
    return table[kept].set_index("output_type_id")["value"]
