"""Wastewater beside a clinical signal, in Germany and in Zurich: R_eff from each, and forecasts."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report

RESAMPLES, BLOCK_DAYS = 2000, 28


@dataclass(frozen=True)
class Place:
    population: float
    disease: str
    clinical: esmc2.Signal
    wastewater: esmc2.Signal
    read: Callable[[], dict[str, pd.DataFrame]]
    horizon: int
    every: int
    """Days between forecasts."""

    def model(self, names: tuple[str, ...]) -> esmc2.Surveillance:
        observed = {name: getattr(self, name) for name in names}
        return esmc2.Surveillance(self.population, disease=self.disease, observed=observed)


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(cases.data_folder() / "signals" / name, index_col="date", parse_dates=True)


def german(pathogen: str, diagnosis: str) -> dict[str, pd.DataFrame]:
    """From the day on which both had begun and wastewater had a dozen sites, to that on which one ends."""
    samples = read("ww_de_amelag.csv").query("pathogen == @pathogen")
    samples = samples.loc[samples.index[samples["sites"] >= 12][0] :]
    rates = read("de_sari_incidence.csv").query("diagnosis == @diagnosis").loc[samples.index[0] :]
    return {
        "clinical": rates["rate"].to_frame("clinical"),
        "wastewater": samples["copies_per_l"].to_frame("wastewater").loc[: rates.index[-1]],
    }


def zurich() -> dict[str, pd.DataFrame]:
    table = read("ww_zurich_sarscov2.csv").rename(
        columns={"cases": "clinical", "concentration": "wastewater"}
    )
    return {
        "clinical": table[["clinical"]].dropna(),
        "wastewater": table[["wastewater", "flow"]].dropna(),
    }


ADMITTED = esmc2.Signal("rate", of="admissions")
PLACES = {
    "Germany, COVID-19": Place(
        84e6,
        "covid-19-omicron",
        ADMITTED,
        esmc2.Signal("wastewater"),
        lambda: german("SARS-CoV-2", "COVID-19"),
        4,
        14,
    ),
    # Below their limit, sites report half of it. That leaves a floor near 3,000 under the average.
    "Germany, influenza": Place(
        84e6,
        "influenza",
        ADMITTED,
        esmc2.Signal("wastewater", limit=4000),
        lambda: german("Influenza A+B", "Influenza"),
        4,
        7,
    ),
    "Zurich, COVID-19": Place(
        471_000,
        "covid-19-omicron",
        esmc2.Signal("cases"),
        esmc2.Signal("wastewater", flow="flow"),
        zurich,
        14,
        3,
    ),
}


def r_eff(name: str, signal: str) -> pd.DataFrame:
    place = PLACES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        fit = esmc2.fit(place.model((signal,)), {signal: place.read()[signal]}, seed=1, threads=1)
        states = fit.states(smooth=True)
    return states.query("variable == 'r_eff' and not projection").set_index("time")[
        ["q2.5", "q50", "q97.5"]
    ]


def scores(name: str, signals: tuple[str, ...], quick: bool) -> pd.DataFrame:
    """Of the clinical signal, from the same dates whether or not wastewater is beside it."""
    place, data = PLACES[name], PLACES[name].read()
    ends = data["clinical"].index
    dates = pd.date_range(
        ends[len(ends) // 5], ends[-1 - place.horizon], freq=f"{place.every}D"
    ).intersection(ends)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        given = {signal: data[signal] for signal in signals}
        found = esmc2.backtest(
            place.model(signals),
            given,
            horizon=place.horizon,
            dates=dates[:2] if quick else dates,
            seed=1,
            threads=1,
        )
    return found.scores.query("stream == 'clinical'")


def compared(name: str, alone: pd.DataFrame, both: pd.DataFrame) -> dict[str, object]:
    """The interval resamples blocks of dates, since neighbouring forecasts err alike."""
    ours = [table.query("forecaster == 'model'") for table in (alone, both)]
    sums = [
        t.groupby((t["origin"] - t["origin"].min()).dt.days // BLOCK_DAYS)["wis"].sum().to_numpy()
        for t in ours
    ]
    blocks = np.random.default_rng(1).integers(len(sums[0]), size=(RESAMPLES, len(sums[0])))
    low, high = np.quantile(sums[1][blocks].sum(axis=1) / sums[0][blocks].sum(axis=1), [0.05, 0.95])
    return {
        "place": name,
        "dates": ours[0]["origin"].nunique(),
        "WIS alone, over a flat line": sums[0].sum()
        / alone.query("forecaster == 'flat'")["wis"].sum(),
        "with wastewater, over alone": sums[1].sum() / sums[0].sum(),
        "its 90% interval": f"{low:.2f} to {high:.2f}",
        "95% coverage alone": ours[0]["coverage95"].mean(),
        "with wastewater": ours[1]["coverage95"].mean(),
    }


def agreement(name: str, clinical: pd.DataFrame, wastewater: pd.DataFrame) -> dict[str, object]:
    theirs = wastewater.resample("D").interpolate().reindex(clinical.index).dropna()
    ours = clinical.loc[theirs.index]
    return {
        "place": name,
        "correlation": ours["q50"].corr(theirs["q50"]),
        "mean distance": (ours["q50"] - theirs["q50"]).abs().mean(),
        "on the same side of 1": ((ours["q50"] > 1) == (theirs["q50"] > 1)).mean(),
        "intervals overlap": (
            (ours["q2.5"] < theirs["q97.5"]) & (theirs["q2.5"] < ours["q97.5"])
        ).mean(),
    }


def draw(estimates: dict[str, list[pd.DataFrame]]) -> plt.Figure:
    figure, axes = plt.subplots(
        len(estimates), figsize=(10, 2.6 * len(estimates)), layout="constrained", squeeze=False
    )
    for ax, (name, pair) in zip(axes[:, 0], estimates.items(), strict=True):
        clinical = "cases" if PLACES[name].clinical.kind == "cases" else "admissions"
        for rows, label, color in zip(pair, (clinical, "wastewater"), ("C0", "C1"), strict=True):
            ax.fill_between(
                rows.index, rows["q2.5"], rows["q97.5"], color=color, alpha=0.2, linewidth=0
            )
            ax.plot(rows["q50"], color, linewidth=1.2, label=f"from {label}")
        ax.axhline(1, color="grey", linewidth=0.8)
        ax.set(title=name, ylabel="R$_{eff}$, with 95% interval", ylim=(0.5, 1.7))
        ax.legend(frameon=False, ncols=2, loc="upper right")
    return figure


def run(report: Report, pool: Executor, quick: bool) -> None:
    names = list(PLACES)[-1:] if quick else list(PLACES)
    fits = {
        name: [pool.submit(r_eff, name, s) for s in ("clinical", "wastewater")] for name in names
    }
    sets = (("clinical",), ("clinical", "wastewater"))
    backtests = {name: [pool.submit(scores, name, own, quick) for own in sets] for name in names}
    estimates = {name: [job.result() for job in jobs] for name, jobs in fits.items()}
    report.table(
        "Smoothed R_eff from each signal alone",
        [agreement(n, *pair) for n, pair in estimates.items()],
    )
    report.figure(draw(estimates), "wastewater")
    rows = [compared(name, *(job.result() for job in jobs)) for name, jobs in backtests.items()]
    report.table("Forecasts of the clinical signal, on final data", rows)
