"""R_eff and the nowcast on renewal outbreaks whose reports come late."""

from __future__ import annotations

import itertools
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

import esmc2
from bench.harness import Report
from bench.nowcasts.late_reports import Reporting, increments, snapshots
from bench.nowcasts.scoring import quiet_fit
from bench.truth import renewal

OUTBREAKS, SEED = 120, 1224


def outbreaks(n: int, seed: int) -> list[renewal.Outbreak]:
    """Those whose only flaws are weekdays and lateness."""
    every = (renewal.outbreak(number, seed) for number in itertools.count())
    plain = (o for o in every if o.cadence != "monthly" and o.flaw in ("none", "weekdays"))
    return list(itertools.islice(plain, 0, 3 * n, 3))


def assess(outbreak: renewal.Outbreak, number: int, seed: int) -> list[dict[str, Any]]:
    rng, final = np.random.default_rng([seed, number]), outbreak.counts
    reporting = Reporting(
        median_days=np.exp(rng.uniform(np.log(1.5), np.log(10))),
        log_sd=rng.uniform(0.5, 1.2),
        drift=rng.choice([0, 0.4]),
        closed_weekends=rng.random() < 0.5,
        withdrawn=rng.choice([0, 0, 0.05]),
    )
    table = increments(final, reporting, rng)

    def seen_on(days: pd.DatetimeIndex) -> esmc2.Counts:
        return esmc2.read_counts(snapshots(table, days), as_of="as_of", cumulative=False)

    versions = {
        "final counts": final,
        "uncorrected": seen_on(final.index[-1:]).to_pandas(),
        "all versions": seen_on(final.index),
        "the last 3 versions": seen_on(final.index[-3:]),
    }
    durations = {"generation_time": outbreak.generation, "delay": outbreak.delay}
    model = esmc2.Surveillance(
        outbreak.population,
        observed=outbreak.observed,
        **{name: esmc2.Duration(*moments) for name, moments in durations.items()},
    )
    return [
        {"data": name, "cadence": outbreak.cadence}
        | scores(quiet_fit(model, counts, number), outbreak)
        for name, counts in versions.items()
    ]


def scores(fit: esmc2.Fit, outbreak: renewal.Outbreak) -> dict[str, float]:
    now, week = fit.headline(), 7 if outbreak.cadence == "daily" else 1
    (median, low, high), truth = now.r_eff, outbreak.r[now.time]
    sums = fit.nowcast(periods=week).trajectories().sum().quantile([0.025, 0.25, 0.75, 0.975])
    final, ahead = outbreak.counts[-week:].sum(), fit.forecast(1).quantiles([0.025, 0.975]).iloc[0]
    return {
        "bias of log R": np.log(median / truth),
        "its mean error": abs(np.log(median / truth)),
        "R covered, 95%": low <= truth <= high,
        "wrongly very likely": "very likely" in now.verdict and (median > 1) != (truth > 1),
        "last week's sum covered, 50%": sums[0.25] <= final <= sums[0.75],
        "95%": sums[0.025] <= final <= sums[0.975],
        "next count covered, 95%": ahead.iloc[0] <= outbreak.next_count <= ahead.iloc[1],
    }


def run(report: Report, pool: Executor, n: int, seed: int = SEED) -> None:
    results = pool.map(assess, outbreaks(n, seed), range(n), [seed] * n)
    groups = pd.DataFrame(itertools.chain(*results)).groupby(["cadence", "data"], sort=False)
    means = groups.mean()
    means.insert(0, "n", groups.size())
    means.insert(2, "its se", groups["bias of log R"].sem())
    report.table("Renewal outbreaks with late reports", means.reset_index())
