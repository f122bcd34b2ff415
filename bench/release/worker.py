"""Times one task for each request. It uses only what the first release has."""

from __future__ import annotations

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import esmc2
from bench import cases
from esmc2 import models
from esmc2.priors import Normal, Uniform

GROUPS = 16
Task = tuple[Callable[[int], Any], Callable[[Any], Any]]
"""What is timed, and what is then made of its result."""


def filters(name: str) -> Task:
    case, ages = cases.load("example1"), np.arange(GROUPS)
    rates = dict.fromkeys(case.theta, Uniform(0, 1)) | {
        "beta0": Normal(0.3, 0.01),
        "e0": 0,
        "i0": 10,
    }
    groups, contacts = (
        {str(age): 5e5 / GROUPS for age in ages},
        1 + 4 * np.exp(-abs(ages[:, None] - ages)),
    )
    model, copies = {
        "flows": (models.seir(5e5, **rates), 4000),
        "ages": (models.age_seir(groups, contacts, by_group=False, **rates), 800),
    }.get(name, (case.model, 4000))
    options = {"filter": "bootstrap" if name == "bootstrap" else "enkf", "threads": 1}
    thetas = case.thetas(copies)
    return lambda seed: esmc2.log_likelihood(
        model, case.data, thetas, seed=seed, **options
    ), np.mean


def estimates(fit: esmc2.Fit) -> list[tuple[float, float]]:
    draws = np.log(fit.draws(20_000)[["nu", "trend_volatility", "phi", "rho"]])
    samples = [*draws.to_numpy().T, fit.current()["r_eff"], fit.forecast(14).trajectories().sum()]
    return [(np.mean(sample), np.std(sample)) for sample in samples]


@cache
def task(name: str) -> Task:
    if name == "paper":
        case = cases.load("mpox")
        return lambda seed: esmc2.fit(
            case.model, case.data, seed=seed
        ), lambda fit: fit.log_evidence
    if name == "surveillance":
        counts = esmc2.read_counts(cases.data_folder() / "paper/mpox_us_cdc.csv")
        in_2022, model = (
            counts.to_pandas()[:"2022-12-31"],
            esmc2.Surveillance(330e6, disease="mpox"),
        )
        return lambda seed: esmc2.fit(model, in_2022, seed=seed), estimates
    return filters(name)


if __name__ == "__main__":
    warnings.simplefilter("ignore", esmc2.FitWarning)
    for request in map(json.loads, sys.stdin):
        work, describe = task(request["task"])
        started = time.perf_counter()
        result = work(request["seed"])
        seconds = time.perf_counter() - started
        print(json.dumps([seconds, describe(result)]), flush=True)
