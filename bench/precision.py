"""Single precision on shared noise against double precision on private noise."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

import esmc2
from bench.harness import Report, process_pool
from esmc2 import models
from esmc2.priors import LogNormal, Uniform

DAYS, SEEDS, EPIDEMICS = 30, 40, 200
PRECISIONS = ("single", "double")
SETTINGS = {"763": (763, 5), "1e9, few infected": (1e9, 5), "1e9, many infected": (1e9, 1e7)}
"""The population, and the initial E and I."""
KINDS = {"SEIR": "enkf", "SEIR as flows": "bootstrap", "Surveillance": "log_enkf"}


def seir(setting: str, build: type = esmc2.SEIR) -> esmc2.SEIR:
    population, seeded = SETTINGS[setting]
    return build(
        population,
        alpha=LogNormal(median=0.5, log_sd=0.3),
        gamma=LogNormal(median=0.25, log_sd=0.3),
        nu=Uniform(0.02, 0.1),
        phi=0.02,
        beta0=Uniform(0.4, 0.6),
        e0=seeded,
        i0=seeded,
    )


def fits(kind: str, setting: str, outbreak: int, seed: int) -> list[dict[str, object]]:
    truth, rows = esmc2.simulate(seir(setting), DAYS, seed=outbreak), []
    if kind == "Surveillance":
        timing = {"latent_days": 2, "infectious_days": 4, "delay_days": 0}
        model = esmc2.Surveillance(SETTINGS[setting][0], priors={"rho": 1}, **timing)
    else:
        model = seir(setting, esmc2.SEIR if kind == "SEIR" else models.seir)
    for precision in PRECISIONS:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", esmc2.FitWarning)
            options = {"n_theta": 200, "moves": "auto", "threads": 1, "precision": precision}
            options["ess_threshold"] = 0.9  # only moves share noise, so every fit must make some
            fit = esmc2.fit(model, truth.counts, filter=KINDS[kind], seed=seed, **options)
            r_eff, nu = fit.current()["r_eff"], fit.draws(2000)["nu"]
        low, high = r_eff.quantile([0.05, 0.95])
        rows.append(
            {"model": kind, "people": setting, "precision": precision, "evidence": fit.log_evidence}
            | {"R": r_eff.mean(), "R sd": r_eff.std(), "nu": nu.mean(), "nu sd": nu.std()}
            | {"R covered": low < truth.states["r_eff"].iloc[-1] < high}
        )
    return rows


def difference(group: pd.DataFrame, name: str, unit: float = 1.0) -> str:
    """Single less double, with its standard error."""
    single, double = (group.loc[group["precision"] == p, name].to_numpy(float) for p in PRECISIONS)
    gaps = (single - double) / unit
    return f"{gaps.mean():+.3f} ± {gaps.std(ddof=1) / np.sqrt(len(gaps)):.3f}"


def groups(tasks: list[tuple[str, str, int, int]], quick: bool) -> list[pd.DataFrame]:
    with process_pool() as pool:
        results = (map if quick else pool.map)(fits, *zip(*tasks, strict=True))
        table = pd.DataFrame([row for rows in results for row in rows])
    return [group for _, group in table.groupby(["model", "people"], sort=False)]


def run(report: Report, quick: bool) -> None:
    pairs = [(kind, setting) for kind in KINDS for setting in SETTINGS][:: 4 if quick else 1]
    seeds, outbreaks = (range(2 if quick else n) for n in (SEEDS, EPIDEMICS))
    rows = [
        dict(group.iloc[0, :2])
        | {"log evidence": difference(group, "evidence")}
        | {
            f"{name}, in sd": difference(group, name, group[f"{name.split()[0]} sd"].mean())
            for name in ("nu", "nu sd", "R", "R sd")
        }
        for group in groups([(*pair, 1, seed) for pair in pairs for seed in seeds], quick)
    ]
    report.table(f"One outbreak, over {len(seeds)} seeds: single less double", rows)
    rows = [
        dict(group.iloc[0, :2])
        | group.groupby("precision", sort=False)["R covered"].mean().to_dict()
        | {"single less double": difference(group, "R covered")}
        for group in groups([(*pair, k, k) for pair in pairs for k in outbreaks], quick)
    ]
    report.table(
        f"How often R_eff's 90% interval holds the truth, in {len(outbreaks)} outbreaks", rows
    )
