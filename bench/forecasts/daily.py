"""Daily cases (data: US CDC, Protezione Civile, ECDC and the Robert Koch-Institut)."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor

import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.harness import Report
from bench.paper.published import FORECASTS
from esmc2 import plots

ITALY, GERMANY = 59_210_972, 83_138_368
STAYS_DAYS = 14


def path(name: str) -> str:
    return str(cases.data_folder() / name)


def italian_cases() -> esmc2.Counts:
    return esmc2.read_counts(path("surveillance/italy_dpc_nazionale.csv"), count="nuovi_positivi")


def quiet_backtest(
    model: esmc2.Surveillance, counts: esmc2.Counts, dates: object, **options: int
) -> esmc2.Backtest:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return esmc2.backtest(model, counts, horizon=14, dates=dates, seed=1, **options)


def mpox(report: Report) -> None:
    counts = esmc2.read_counts(path("paper/mpox_us_cdc.csv"), count="Cases", end="2022-12-31")
    result = quiet_backtest(esmc2.Surveillance(330e6, disease="mpox"), counts, list(FORECASTS))
    report.table(
        "mpox, 14 days from the paper's nine dates",
        result.summary()[["mae", "wis", "coverage50", "coverage95"]].reset_index(),
    )


def largest_countries() -> dict[str, float]:
    """The ten most populous in the ECDC's file, apart from Italy, which has its own."""
    rows = pd.read_csv(
        path("surveillance/ecdc_daily_europe.csv"), keep_default_na=False, na_values=[""]
    )
    return (
        rows.groupby("countriesAndTerritories")["popData2019"]
        .first()
        .drop("Italy")
        .nlargest(10)
        .to_dict()
    )


def country_scores(name: str, population: float) -> dict[str, object]:
    if name == "Italy":
        counts = italian_cases()
    else:
        counts = esmc2.read_counts(
            path("surveillance/ecdc_daily_europe.csv"),
            count="cases",
            where={"countriesAndTerritories": name},
        )
    # Every 13 days, so that forecasts start on every weekday.
    dates = counts.to_pandas()["2020-04-01":].index[:-14:13]
    summary = (
        quiet_backtest(esmc2.Surveillance(population, disease="covid-19"), counts, dates, threads=1)
        .summary()
        .loc["model"]
    )
    return {
        "country": name,
        "dates": len(dates),
        "WIS relative to a flat line": summary["relative_wis"],
        "95% coverage": summary["coverage95"],
    }


def covid(report: Report, pool: Executor) -> None:
    countries = {"Italy": ITALY} | largest_countries()
    report.table(
        "COVID-19 cases, 14 days ahead",
        list(pool.map(country_scores, countries, countries.values())),
    )


def crossing_lags(ours: pd.Series, theirs: pd.Series) -> list[float]:
    """For each lasting crossing of theirs, the days until our nearest in the same direction."""
    our_side, their_side = (ours > 1).astype(int), np.sign(theirs[theirs != 1].dropna() - 1)
    lags = []
    for k in range(STAYS_DAYS, len(their_side) - STAYS_DAYS):
        side = their_side.iloc[k]
        if (their_side.iloc[k - STAYS_DAYS : k] == -side).all() and (
            their_side.iloc[k : k + STAYS_DAYS] == side
        ).all():
            offsets = (our_side.index[our_side.diff() == side] - their_side.index[k]).days
            lags.append(offsets[np.abs(offsets).argmin()])
    return lags


def crossings(report: Report) -> None:
    file = path("surveillance/rki_nowcast_R.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        fit = esmc2.fit(
            esmc2.Surveillance(GERMANY, disease="covid-19"),
            esmc2.read_counts(file, count="PS_COVID_Faelle"),
            seed=1,
        )
    theirs = pd.read_csv(file, index_col="Datum", parse_dates=True)["PS_7_Tage_R_Wert"]
    lags = crossing_lags(fit.states().query("variable == 'r_eff'").set_index("time")["q50"], theirs)
    row = {
        "crossings": len(lags),
        "median lag, days": np.median(lags),
        "median absolute lag": np.median(np.abs(lags)),
        "longest": max(lags),
    }
    report.table("The filtered R_eff against the RKI's own R", [row])
    ax = plots.states(fit)
    ax.plot(theirs, color="C3", linewidth=0.8, label="RKI's 7-day R")
    ax.set(ylim=(0.4, 2))
    ax.legend(frameon=False)
    ax.figure.set_figwidth(12)
    report.figure(ax.figure, "germany")
