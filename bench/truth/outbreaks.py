"""The headline of a default `Surveillance` fit against the truth, and against EpiEstim."""

from __future__ import annotations

import functools
import itertools
import warnings
from concurrent.futures import Executor
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import esmc2
from bench.harness import Report
from bench.truth import epiestim, renewal

OUTBREAKS, SEED = 300, 1222
STEADY_DAYS, LARGE_COUNT = 35, 1000
FAMILIES = ("cadence", "course", "observed", "flaw")
_INFLUENZA = renewal.GENERATIONS[0]


def assess(
    number: int, seed: int, learnt: esmc2.Learnt | None = None, **options: Any
) -> dict[str, Any]:
    """The model is told what a user would know: the population, and the two durations' moments."""
    outbreak = renewal.outbreak(number, seed)
    model = esmc2.Surveillance(
        outbreak.population,
        generation_time=esmc2.Duration(*outbreak.generation),
        delay=esmc2.Duration(*outbreak.delay),
        observed=outbreak.observed,
        **options,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        fit = esmc2.fit(model, outbreak.counts, seed=number, threads=1, learnt=learnt)
        headline, forecast = fit.headline(), fit.forecast(1).trajectories().iloc[0]
        findings = [finding.code for finding in fit.check()]
    median, low, high = headline.r_eff
    return {name: getattr(outbreak, name) for name in FAMILIES} | {
        "population": outbreak.population,
        "truth": outbreak.r[headline.time],
        "median": median,
        "low": low,
        "high": high,
        "said": (headline.p_above_1 > 0.5) * 2 - 1 if "very likely" in headline.verdict else 0,
        "steady": outbreak.steady_days >= STEADY_DAYS,
        "large": outbreak.counts.max() >= LARGE_COUNT,
        "forecast": forecast.median(),
        "next count": outbreak.next_count,
        "its true mean": outbreak.next_mean,
        "findings": findings,
    }


def scored(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        error=np.log(rows["median"] / rows["truth"]).abs(),
        covered=rows["truth"].between(rows["low"], rows["high"]),
    )


def next_count_misses(rows: pd.DataFrame) -> pd.Series:
    """As factors of 1 or more."""
    return np.exp(np.log((rows["forecast"] + 0.5) / (rows["next count"] + 0.5)).abs())


def summary(rows: pd.DataFrame) -> list[dict[str, Any]]:
    steady = rows[rows["steady"] & rows["large"]]
    confident, misses = rows[rows["said"] != 0], next_count_misses(steady)
    figures = {
        "outbreaks": len(rows),
        "R, from and to": f"{rows['truth'].min():.2f} to {rows['truth'].max():.1f}",
        "people, from and to": f"{rows['population'].min():.2g} to {rows['population'].max():.2g}",
        "95% coverage": rows["covered"].mean(),
        "mean error of log R": rows["error"].mean(),
        '"very likely" verdicts': len(confident),
        "of which wrong": int((confident["said"] != np.sign(confident["truth"] - 1)).sum()),
        "fits with a finding": int(rows["findings"].astype(bool).sum()),
        "steady for five weeks, with counts in the thousands": len(steady),
        "their mean error of log R": steady["error"].mean(),
        "their worst": steady["error"].max(),
        "their next count, off by over a factor of 2": int((misses > 2).sum()),
        "its worst factor": misses.max(),
    }
    return [{"figure": name, "value": value} for name, value in figures.items()]


def by_family(rows: pd.DataFrame, theirs: pd.DataFrame | None) -> list[dict[str, Any]]:
    families = []
    for kind in FAMILIES:
        for name, members in rows.groupby(kind, sort=False):
            row = {"family": f"{kind}: {name}", "n": len(members), "error": members["error"].mean()}
            row["coverage"] = members["covered"].mean()
            if theirs is not None:
                row["EpiEstim's error"] = theirs["error"][members.index].mean()
                row["se of the difference"] = (members["error"] - theirs["error"]).sem()
                row["its coverage"] = theirs["covered"][members.index].mean()
            families.append(row)
    return families


def draw(estimates: dict[str, pd.DataFrame]) -> plt.Figure:
    figure, axes = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained", sharey=True)
    for ax, (name, rows) in zip(axes, estimates.items(), strict=False):
        for cadence, r in rows.groupby("cadence", sort=False):
            spans = [r["median"] - r["low"], r["high"] - r["median"]]
            ax.errorbar(r["truth"], r["median"], spans, fmt=".", elinewidth=0.4, label=cadence)
        ax.axline((1, 1), (2, 2), color="grey", linewidth=0.8)
        ticks = [0.25, 0.5, 1, 2, 4, 8, 16]
        ax.set(xscale="log", yscale="log", ylim=(0.2, 20), title=name, xlabel="true R")
        ax.set(xticks=ticks[1:], xticklabels=ticks[1:], yticks=ticks, yticklabels=ticks)
        ax.minorticks_off()
    axes[0].set_ylabel("estimate and 95% interval")
    axes[0].legend(frameon=False)
    return figure


def with_learnt_priors(report: Report, pool: Executor, n: int, learnt: esmc2.Learnt) -> None:
    """These outbreaks keep no seasons, and most are nothing like influenza."""
    rows = scored(pd.DataFrame(pool.map(assess, range(n), [SEED] * n, [learnt] * n)))
    report.table("The same, with priors learnt from US influenza", summary(rows))
    report.table("With those priors, by family", by_family(rows, None))
    alike = (k for k in itertools.count() if renewal.outbreak(k, SEED).generation == _INFLUENZA)
    numbers, columns = list(itertools.islice(alike, n // 2)), {}
    for name, priors in (("default", None), ("learnt", learnt)):
        found = pool.map(functools.partial(assess, seed=SEED, learnt=priors), numbers)
        columns[name] = pd.DataFrame(summary(scored(pd.DataFrame(found)))).set_index("figure")[
            "value"
        ]
    title = "Outbreaks with influenza's generation time, for which the priors stay narrow"
    report.table(title, pd.DataFrame(columns).reset_index())


def run(report: Report, pool: Executor, n: int) -> None:
    ours, theirs = scored(pd.DataFrame(pool.map(assess, range(n), [SEED] * n))), None
    if epiestim.is_installed():
        found = epiestim.latest_estimates([renewal.outbreak(k, SEED) for k in range(n)])
        theirs = scored(found.join(ours[["truth", "cadence"]]))
    else:
        print("\nEpiEstim is left out. On Debian: apt install r-cran-epiestim")
    report.table("The headline on renewal outbreaks", summary(ours))
    report.table("The mean error of log R, and 95% coverage, by family", by_family(ours, theirs))
    far = ours[ours["steady"] & ours["large"] & (next_count_misses(ours) > 2)]
    if len(far):
        missed = far[[*FAMILIES, "truth", "forecast", "next count", "its true mean"]].reset_index()
        report.table("Steady outbreaks whose next count was missed", missed)
    report.figure(draw({"esmc2": ours} | ({} if theirs is None else {"EpiEstim": theirs})))
