"""How `Surveillance`'s sizes were chosen: the error between seeds, and the time."""

from __future__ import annotations

import contextlib
import time
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import esmc2
from bench import cases
from bench.forecasts.daily import ITALY, italian_cases
from bench.harness import Report, process_pool
from esmc2._base.native import core
from esmc2._inference import smc2
from esmc2._inference.cloud import Cloud
from esmc2._inference.proposals import PROPOSALS
from esmc2._inference.target import evaluated_afresh
from esmc2._inference.tempering import StepInfo, Tempering

SEEDS = {
    "Ohio's influenza admissions, 23 weeks": 24,
    "mpox, 236 days": 24,
    "Italy's cases, 330 days": 12,
}
CHOICES: dict[str, dict[str, object]] = {
    "the defaults": {},
    "n_x=32": {"n_x": 32},
    "n_x=128": {"n_x": 128},
    "n_theta=120": {"n_theta": 120},
    "n_theta=480": {"n_theta": 480},
    "ess_threshold=0.5": {"ess_threshold": 0.5},
    "moves=2": {"moves": 2},
    "proposal_scale=1": {"proposal_scale": 1},
    "window=None": {"window": None},
    "waste-free, 600 in chains of 5": {"n_theta": 600, "moves": 4},
    "waste-free, 600 in chains of 10": {"n_theta": 600, "moves": 9},
}


class WasteFree(Tempering):
    """Moves a few particles many times, and keeps every state (Dau and Chopin 2022)."""

    def rejuvenate(self, cloud: Cloud, power: float, info: StepInfo) -> Cloud:
        key, settings, filters = (*self.key, info.rejuvenations), self.settings, self.target.filters
        free, n = self.target.space.to_free(cloud.theta), len(cloud)
        proposal = PROPOSALS[settings.proposal](
            free, cloud.weights, settings.proposal_scale, settings.shrink_correlations
        )
        ancestors = core.stratified_resample(cloud.weights, key, n // (settings.moves + 1))
        cloud, visited = cloud.resampled(ancestors), []
        filters.resample(ancestors)
        if self.target.changes_over_time:
            cloud = evaluated_afresh(self.target, cloud, key)
        for move in range(settings.moves + 1):
            if move:
                cloud = self._move(cloud, proposal, power, (*key, move))[0]
            visited.append((cloud.theta, cloud.past, cloud.pending, filters.batch.read_ensembles()))
        theta, past, pending, ensembles = map(np.concatenate, zip(*visited, strict=True))
        filters.restore(theta, ensembles)
        info.rejuvenations += 1
        return Cloud(theta, np.full(n, -np.log(n)), past, pending)


def problem(name: str) -> tuple[esmc2.Surveillance, pd.DataFrame]:
    folder = cases.data_folder()
    if name == "mpox, 236 days":
        counts = esmc2.read_counts(folder / "paper/mpox_us_cdc.csv").to_pandas()
        return esmc2.Surveillance(330e6, disease="mpox"), counts[:"2022-12-31"]
    if name == "Italy's cases, 330 days":
        return esmc2.Surveillance(ITALY, disease="covid-19"), italian_cases().to_pandas()[:330]
    counts = esmc2.read_counts(folder / "flusight/admissions.csv", where={"location": "39"})
    model = esmc2.Surveillance(11.8e6, disease="influenza", observed="admissions")
    return model, counts.to_pandas()["2023-08-01":"2024-01-06"]


def one_round(name: str, seed: int) -> list[dict[str, object]]:
    """Each estimate is a mean and a posterior sd."""
    (model, counts), rows = problem(name), []
    for choice, options in CHOICES.items():
        waste_free = mock.patch.object(smc2, "Tempering", WasteFree)
        with (
            warnings.catch_warnings(),
            waste_free if "waste" in choice else contextlib.nullcontext(),
        ):
            warnings.simplefilter("ignore", esmc2.FitWarning)
            started = time.process_time()
            fit = esmc2.fit(model, counts, seed=seed, threads=1, **options)
            seconds = time.process_time() - started
            theta = np.log(fit.draws(20_000).drop(columns="weight")).to_numpy()
            r_eff, ahead = fit.current()["r_eff"], np.log1p(fit.forecast(4).trajectories().sum())
        estimates = {"θ": theta, "R_eff": r_eff.to_numpy(), "forecast": ahead.to_numpy()}
        row = {"choice": choice, "s": seconds, "evidence": fit.log_evidence}
        rows.append(row | {k: (v.mean(axis=0), v.std(axis=0)) for k, v in estimates.items()})
    return rows


def error(estimates: pd.Series) -> float:
    """The sd between seeds in posterior sd, as a root mean square over parameters."""
    means, sds = np.array(estimates.tolist()).swapaxes(0, 1)
    return float(np.sqrt(np.mean(means.var(axis=0, ddof=1) / sds.mean(axis=0) ** 2)))


def run(report: Report, quick: bool) -> None:
    if not cases.data_folder():
        raise SystemExit("This study needs the public data: set ESMC2_DATA to their folder.")
    for name in list(SEEDS)[: 1 if quick else None]:
        seeds = range(2 if quick else SEEDS[name])
        with process_pool() as pool:
            rounds = (map if quick else pool.map)(one_round, [name] * len(seeds), seeds)
            fits = pd.DataFrame([row for rows in rounds for row in rows])
        table = pd.DataFrame(
            {"choice": choice, "s": group["s"].median(), "evidence sd": group["evidence"].std()}
            | {quantity: error(group[quantity]) for quantity in ("θ", "R_eff", "forecast")}
            for choice, group in fits.groupby("choice", sort=False)
        )
        cost = table["s"] * table["θ"] ** 2
        report.table(name, table.assign(**{"s × θ², over the defaults'": cost / cost[0]}))
