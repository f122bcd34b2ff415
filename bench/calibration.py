"""Simulation-based calibration: the truth's rank in a right posterior is uniform."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import esmc2
from bench.harness import Report, process_pool
from esmc2._inference.bank import FilterBank
from esmc2.priors import LogNormal, Uniform

DAYS, AHEAD, EPIDEMICS, BINS = 28, 5, 300, 10
SIZES = {"n_theta": 200, "n_x": 112, "threads": 1, "moves": "auto"}
REGIMES = {"low": 3, "high": 300}  # the initial E and I
FALSE_ALARM = 0.01


def model_for(regime: str) -> esmc2.SEIR:
    size = REGIMES[regime]
    return esmc2.SEIR(
        1e7,
        alpha=LogNormal(median=0.35, log_sd=0.3),
        gamma=LogNormal(median=0.2, log_sd=0.3),
        nu=Uniform(0.02, 0.15),
        phi=0.02,
        beta0=Uniform(0.2, 0.3),
        e0=size,
        i0=size,
    )


@contextlib.contextmanager
def likelihood_counted_twice() -> Iterator[None]:
    """The broken sampler, which the test must catch."""
    original = FilterBank._zero_if_broken
    with mock.patch.object(
        FilterBank, "_zero_if_broken", lambda *arguments: 2 * original(*arguments)
    ):
        yield


def ranks_in(fit: esmc2.Fit, truth: esmc2.Simulation, rng: np.random.Generator) -> dict[str, float]:
    draws, forecast = fit.draws(), fit.forecast(AHEAD, beta="walk", n_paths=800)
    ranks = {
        name: draws["weight"][draws[name] < truth.theta[name]].sum() for name in fit.model.priors
    }
    ranks["r_eff"] = (fit.current()["r_eff"] < truth.states["r_eff"][DAYS]).mean()
    paths, later = forecast.trajectories().iloc[-1], truth.counts.to_pandas()["cases"].iloc[-1]
    return ranks | {"forecast": (paths < later).mean() + rng.random() * (paths == later).mean()}


def one_epidemic(regime: str, seed: int) -> list[dict[str, object]]:
    model, rng = model_for(regime), np.random.default_rng(seed)
    truth = esmc2.simulate(model, DAYS + AHEAD, seed=seed)
    data = truth.counts.to_pandas()[:DAYS]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        fits = {
            method: esmc2.fit(model, data, method=method, seed=seed, **SIZES)
            for method in ("esmc2", "smc2")
        }
        fits["exact"] = fits["esmc2"].exact()
        with likelihood_counted_twice():
            fits["broken"] = esmc2.fit(model, data, method="smc2", seed=seed, **SIZES)
    common = {"counts": regime, "median count": data["cases"].median()}
    return [common | {"method": method} | ranks_in(fit, truth, rng) for method, fit in fits.items()]


def histogram(ranks: pd.Series) -> np.ndarray:
    return np.histogram(ranks.clip(0, 1), BINS, (0, 1))[0]


def run(report: Report, quick: bool) -> None:
    tasks = [
        (regime, 1000 * k + n)
        for k, regime in enumerate(REGIMES)
        for n in range(2 if quick else EPIDEMICS)
    ]
    with process_pool() as pool:
        results = (map if quick else pool.map)(one_epidemic, *zip(*tasks, strict=True))
        ranks = pd.DataFrame([row for rows in results for row in rows])
    quantities, groups, rows = (
        list(ranks.columns[3:]),
        ranks.groupby(["counts", "method"], sort=False),
        [],
    )
    figure, axes = plt.subplots(
        len(groups),
        len(quantities),
        figsize=(10, 10),
        layout="constrained",
        sharex=True,
        sharey=True,
    )
    for ((regime, method), group), panels in zip(groups, axes, strict=True):
        # One test for each quantity, so the smallest p-value is multiplied by their number.
        p = min(
            1,
            len(quantities) * min(stats.chisquare(histogram(group[q])).pvalue for q in quantities),
        )
        coverage = {q: group[q].between(0.05, 0.95).mean() for q in quantities}
        rows.append(
            {
                "counts": regime,
                "median count": group["median count"].median(),
                "method": method,
                **coverage,
                "p": p,
                "passes": p > FALSE_ALARM,
            }
        )
        for ax, quantity in zip(panels, quantities, strict=True):
            ax.stairs(histogram(group[quantity]), np.linspace(0, 1, BINS + 1), fill=True)
            ax.axhspan(
                *stats.binom(len(group), 1 / BINS).interval(0.99),
                color="grey",
                alpha=0.3,
                linewidth=0,
            )
            ax.set_title(quantity if ax in axes[0] else "")
        panels[0].set_ylabel(f"{method}\n{regime} counts")
    report.table(
        f"Coverage of 90% intervals over {len(tasks) // len(REGIMES)} epidemics each, and a test of uniform ranks",
        rows,
    )
    report.figure(figure)
