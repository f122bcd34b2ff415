"""Flow models: their cost beside the tuned kernel's, and two real outbreaks."""

from __future__ import annotations

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report, interleave, spread
from esmc2 import models, plots
from esmc2._data.counts import reports_of
from esmc2._model.base import FittedModel, definition_of
from esmc2.priors import LogNormal, Uniform

GROUPS = 16


def speed(report: Report, quick: bool) -> None:
    case, copies = cases.load("example1"), 10 if quick else 300
    arguments = dict(definition_of(case.model).arguments)
    population = arguments.pop("population")
    ages = np.arange(GROUPS)
    contacts = 1 + 4 * np.exp(-np.abs(ages[:, None] - ages))
    groups = {str(age): population / GROUPS for age in ages}
    contenders = {
        "SEIR, tuned": case.model,
        "SEIR as flows": models.seir(population, **arguments),
        f"{GROUPS} age groups": models.age_seir(groups, contacts, by_group=False, **arguments),
    }
    # Compiling the equations is done once a fit, so it is left out of the cost of a member-day.
    finished = {name: FittedModel(definition_of(model)) for name, model in contenders.items()}

    def estimates(model: object, seed: int) -> np.ndarray:
        return esmc2.log_likelihood(model, case.data, case.thetas(copies), seed=seed, threads=1)

    seconds, results = interleave(
        {k: partial(estimates, m) for k, m in finished.items()}, 1 if quick else 15
    )
    rows = []
    for name, model in finished.items():
        problem = definition_of(model).resolve(reports_of(case.data))
        states = problem.model.compiled(problem.timeline).n_states
        ns = 1e9 * np.median(seconds[name]) / (copies * 200 * len(case.data))
        rows.append(
            {
                "model": name,
                "mean log-likelihood": np.mean(results[name]),
                "state variables": states,
                "ns": ns,
                "IQR %": spread(seconds[name]),
                "× tuned": np.median(seconds[name] / seconds["SEIR, tuned"]),
                "ns a state variable": ns / states,
            }
        )
    report.table("The EnKF on Example 1, for each member and day", rows)


def boarding_school() -> esmc2.Fit:
    table = pd.read_csv(
        cases.data_folder() / "surveillance/boarding_school_1978.txt",
        sep=" ",
        comment="#",
        parse_dates=True,
    )
    m = esmc2.Model(763, dt=0.25, demographic_noise=True)
    S, I, B, R = m.compartments(S=762, I=1, B=0, R=0)
    m.flow(S, I, rate=m.parameter("beta", Uniform(1, 6)) * I / m.population)
    m.flow(I, B, rate=m.parameter("to_bed", Uniform(0.2, 3)))
    m.flow(B, R, rate=m.parameter("from_bed", Uniform(0.1, 1)))
    m.observe("in_bed", B, overdispersion=m.parameter("phi", Uniform(0, 0.2)))
    return esmc2.fit(m, table["B"], method="smc2", n_theta=500, seed=1)


def italy() -> esmc2.Fit:
    table = pd.read_csv(
        cases.data_folder() / "surveillance/italy_dpc_nazionale.csv",
        index_col="data",
        parse_dates=True,
    )[:"2020-06-30"]
    data = pd.DataFrame({"cases": table["nuovi_positivi"], "deaths": table["deceduti"].diff()})
    seed = LogNormal(median=5000, log_sd=1)
    m = models.hospital_seir(
        59_210_972,
        alpha=1 / 3,
        gamma=1 / 4,
        nu=Uniform(0, 0.3),
        beta0=Uniform(0.4, 1),
        e0=seed,
        i0=seed,
        rho=Uniform(0.01, 0.5),
        phi=Uniform(0, 0.3),
        fatality_ratio=0.01,
        death_days=Uniform(1, 20),
        phi_deaths=Uniform(0, 0.3),
        admission_ratio=0,
        admission_days=1,
    )
    return esmc2.fit(m, data, n_theta=500, seed=1)


def real_data(report: Report) -> None:
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.2), layout="constrained")
    panels, checks = iter(axes), []
    for name, fit in {"Boarding school, 1978": boarding_school(), "Italy, 2020": italy()}.items():
        report.table(name, fit.summary(levels=(0.025, 0.975)).reset_index())
        for stream, rows in fit.predictions().dropna().groupby("stream"):
            inside = {
                f"in {band}%": rows["observed"]
                .between(rows[f"q{50 - band / 2:g}"], rows[f"q{50 + band / 2:g}"])
                .mean()
                for band in (50, 95)
            }
            checks.append({"data": name, "stream": stream, "reports": len(rows)} | inside)
            plots.predictions(fit, stream, ax=next(panels)).set_title(f"{name}: {stream}")
    report.table("One-step posterior predictions", checks)
    report.figure(figure, "predictions")


def run(report: Report, quick: bool) -> None:
    speed(report, quick)
    if cases.data_folder() and not quick:
        real_data(report)
