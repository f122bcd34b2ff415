"""The time of a default fit to two signals, over that to the first of them alone."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import esmc2
from bench import cases
from bench.harness import Report, interleave, spread
from bench.signals import hub, outbreaks, simulated, wastewater

ROUNDS = 7
THOROUGH = {"moved_share": 0.85, "proposal_scale": 1.3}
"""The defaults of one signal."""
Fitter = Callable[..., esmc2.Fit]


def simulated_pair(number: int) -> list[Fitter]:
    outbreak, signals = outbreaks.halving(number, simulated.SEED, 28, 7)
    return [partial(simulated.fitted, outbreak, dict(list(signals.items())[:n])) for n in (1, 2)]


def fitter(model: esmc2.Surveillance, data: Any) -> Fitter:
    return lambda seed, **options: esmc2.fit(model, data, seed=seed, threads=1, **options)


def real_pairs() -> dict[str, list[Fitter]]:
    rows = hub.table("hubs/us_covid_truth.csv").query(
        f"location == '36' and date >= '{hub.FIRST_WEEK}'"
    )
    weeks = rows.pivot(index="date", columns="signal", values="truth")
    kinds = [{name: hub.KINDS[name] for name in hub.FITS[fit]} for fit in ("admissions", "both")]
    models = [esmc2.Surveillance(19.6e6, disease="covid-19-omicron", observed=own) for own in kinds]
    pairs = {"New York: admissions, then visits": [fitter(model, weeks) for model in models]}
    for name, place in wastewater.PLACES.items():
        sets = (("clinical",), ("clinical", "wastewater"))
        pairs[f"{name}: then wastewater"] = [fitter(place.model(own), place.read()) for own in sets]
    return pairs


def errors(fits: list[esmc2.Fit]) -> dict[str, float]:
    """The sd between seeds: of the headline's ends over its width, and of a mean over its own sd."""
    _, low, high = np.log([fit.headline().r_eff for fit in fits]).T
    means, sds = (np.array([fit.summary()[name] for fit in fits]) for name in ("mean", "sd"))
    return {
        "headline": np.sqrt(np.var([low, high], axis=1, ddof=1).mean()) / np.mean(high - low),
        "parameters": np.mean(means.std(axis=0, ddof=1) / sds.mean(axis=0)),
        "mean log sd": np.log(sds).mean(),
        "few_particles": sum(f.code == "few_particles" for fit in fits for f in fit.check()),
    }


def run(report: Report) -> None:
    cadences = ("weekly", "daily", "daily and weekly")
    pairs = {
        f"simulated, {own}: cases, then admissions": simulated_pair(k)
        for k, own in enumerate(cadences)
    }
    rows, noise = [], []
    for name, pair in (pairs | (real_pairs() if cases.data_folder() else {})).items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", esmc2.FitWarning)
            seconds, fits = interleave(
                dict(enumerate([*pair, partial(pair[1], **THOROUGH)])), ROUNDS
            )
            for k, label in enumerate(("one", "two", "two, thorough")):
                noise.append({"signals": name, "fit": label} | errors(fits[k]))
        ratios = seconds[1] / seconds[0]
        row = {"signals": name, "one, s": np.median(seconds[0]), "two, s": np.median(seconds[1])}
        row |= {"ratio": np.median(ratios), "its spread, %": spread(ratios)}
        rows.append(row | {"thorough over two": np.median(seconds[2] / seconds[1])})
    report.table("A second signal's cost, on one core", rows)
    report.table("Their Monte Carlo errors", noise)
