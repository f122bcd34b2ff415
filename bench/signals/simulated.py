"""The headline from each kind alone, and from cases whose testing halves, against the truth."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import esmc2
from bench.harness import Report
from bench.signals import outbreaks
from bench.signals.outbreaks import Epidemic, Reported
from bench.truth.outbreaks import scored

KINDS = ("cases", "admissions", "deaths", "share", "rate", "wastewater")
HALVINGS = {
    "at once, 2 weeks ago": (1, 14),
    "over 4 weeks, to a week ago": (28, 7),
    "over 6 weeks, to today": (42, 0),
}
"""The days that it takes, and those since it ended."""
EACH_KIND, EACH_HALVING, SEED = 400, 36, 1224


def fitted(
    outbreak: Epidemic, signals: Mapping[str, Reported], seed: int, **options: Any
) -> esmc2.Fit:
    """The model is told what a user would know. Each signal is named for its kind."""
    observed = {
        kind: esmc2.Signal(kind, delay=esmc2.Duration(*own.delay), **own.known)
        for kind, own in signals.items()
    }
    generation = esmc2.Duration(*outbreak.generation)
    model = esmc2.Surveillance(outbreak.population, generation_time=generation, observed=observed)
    data = {kind: own.table.rename(columns={"value": kind}) for kind, own in signals.items()}
    return esmc2.fit(model, data, seed=seed, threads=1, **options)


def judged(fit: esmc2.Fit, outbreak: Epidemic) -> dict[str, Any]:
    headline = fit.headline()
    truth, sure = outbreak.r[headline.time], "very likely" in headline.verdict
    estimate = dict(zip(("median", "low", "high"), headline.r_eff, strict=True))
    wrong = sure and (headline.p_above_1 > 0.5) != (truth > 1)
    return estimate | {"truth": truth, "sure": sure, "wrong": wrong}


def assess_alone(kind: str, number: int, seed: int = SEED) -> dict[str, Any]:
    outbreak, signal = outbreaks.alone(kind, number, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return {"kind": kind} | judged(fitted(outbreak, {kind: signal}, number), outbreak)


def assess_halving(how: str, number: int, seed: int = SEED) -> list[dict[str, Any]]:
    """Also at the middle of the fall in testing, with hindsight."""
    over, ended = HALVINGS[how]
    outbreak, signals = outbreaks.halving(number, seed, over, ended)
    middle = outbreak.r.index[-1] - pd.Timedelta(
        days=ended + over // 2 + round(signals["cases"].delay[0])
    )
    rows = []
    for name, chosen in (("cases", ["cases"]), ("both", list(signals))):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", esmc2.FitWarning)
            fit = fitted(outbreak, {kind: signals[kind] for kind in chosen}, number)
            r = fit.states(smooth=True).query("variable == 'r_eff'").set_index("time")
            then = r.iloc[r.index.get_indexer([middle], method="nearest")[0]]
            truth = outbreak.r[then.name]
            rows.append(
                {"testing halves": how, "fit": name}
                | judged(fit, outbreak)
                | {
                    "bias then": np.log(then["q50"] / truth),
                    "covered then": then["q2.5"] <= truth <= then["q97.5"],
                    "told": len(chosen) > 1 and "signals_disagree" in [f.code for f in fit.check()],
                }
            )
    return rows


def summary(rows: pd.DataFrame, by: list[str], more: tuple[str, ...] = ()) -> pd.DataFrame:
    rows = scored(rows).assign(bias=np.log(rows["median"] / rows["truth"]))
    groups = rows.groupby(by, sort=False)
    table = groups[["covered", "error", "bias", *more]].mean()
    return table.join(groups[["sure", "wrong"]].sum()).assign(n=groups.size()).reset_index()


def draw(rows: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(
        2, 3, figsize=(11, 7.4), layout="constrained", sharex=True, sharey=True
    )
    ticks = [0.5, 1, 2, 4]
    for ax, (kind, r) in zip(axes.ravel(), rows.groupby("kind", sort=False), strict=True):
        spans = [r["median"] - r["low"], r["high"] - r["median"]]
        ax.errorbar(r["truth"], r["median"], spans, fmt=".", elinewidth=0.4)
        ax.axline((1, 1), (2, 2), color="grey", linewidth=0.8)
        ax.set(xscale="log", yscale="log", ylim=(0.3, 5), title=kind)
        ax.set(xticks=ticks, xticklabels=ticks, yticks=ticks, yticklabels=ticks)
        ax.minorticks_off()
    axes[1, 1].set_xlabel("true R")
    figure.supylabel("estimate and 95% interval", fontsize="medium")
    return figure


def run(report: Report, pool: Executor, quick: bool) -> None:
    tasks = itertools.product(KINDS, range(1 if quick else EACH_KIND))
    alone = pd.DataFrame(pool.map(assess_alone, *zip(*tasks, strict=True), chunksize=5))
    report.table("The headline from each kind alone", summary(alone, ["kind"]))
    report.figure(draw(alone), "kinds")
    tasks = list(itertools.product(HALVINGS, range(EACH_HALVING)))[: 1 if quick else None]
    halved = pd.DataFrame(itertools.chain(*pool.map(assess_halving, *zip(*tasks, strict=True))))
    table = summary(halved, ["testing halves", "fit"], ("bias then", "covered then", "told"))
    report.table("Cases whose testing halves, alone and with admissions", table)
