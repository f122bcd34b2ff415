"""Outbreaks from a renewal process with a known R. Nothing here comes from esmc2."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

GENERATIONS = [(2.8, 1.4), (3.5, 2.1), (5.0, 2.0), (6.5, 4.0), (8.5, 5.0), (12.0, 3.5), (15.0, 9.0)]
CADENCES = {"daily": "D", "weekly": "7D", "monthly": "ME"}
WEEKDAYS = np.array([1.35, 1.2, 1.1, 1.1, 1.05, 0.7, 0.5])
BURN_IN, DAYS_AHEAD, PATIENCE = 150, 31, 150
MOST_INFECTED = 0.1
"""Of the population. R is imposed as it is, so an outbreak must leave room for that."""

Design = tuple[str, str, str, str]
"""The cadence, the course of R, what is observed, and the flaw in its reports."""


@dataclass(frozen=True)
class Outbreak:
    cadence: str
    course: str
    observed: str
    flaw: str
    population: float
    generation: tuple[float, float]
    delay: tuple[float, float]
    """The mean and sd of each, in days."""
    generation_table: np.ndarray
    r: pd.Series
    counts: pd.Series
    next_count: float
    next_mean: float
    """Both without backlogs and batches, which no forecast could know of."""
    steady_days: int
    """For how long R has been steady, in infections that have had the mean delay to be counted."""


@functools.lru_cache
def gamma_table(mean: float, sd: float, first_day: int) -> np.ndarray:
    """A gamma time, shared between the two nearest whole days, and no shorter than `first_day`."""
    law, edges = (
        stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        np.arange(0, mean + 9 * sd, 0.01),
    )
    times, masses = np.maximum(edges[:-1] + 0.005, first_day), np.diff(law.cdf(edges))
    below, size = times.astype(int), int(edges[-1]) + 2
    table = np.bincount(below, masses * (below + 1 - times), size)
    table += np.bincount(below + 1, masses * (times - below), size)
    return table / table.sum()


def course_of_r(
    course: str, steady: float, days: int, period: int, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """R on each day, and the day since which it has been steady."""
    t = np.arange(days + DAYS_AHEAD)
    if course == "steady":
        return np.full(len(t), steady), -BURN_IN
    if course == "wave":
        length, swing = rng.uniform(90, 200) * max(1, period / 15), rng.uniform(0.1, 0.45)
        return np.exp(swing * np.sin(2 * np.pi * (t / length + rng.random()))), days
    calm, fast = rng.uniform(0.7, 1.15), np.exp(rng.uniform(np.log(1.3), np.log(4)))
    before, after = (calm, fast) if course == "surge" else (fast, rng.uniform(0.5, 0.95))
    ramp = rng.integers(1, 15)
    done = days - max(2 * period, 14) - rng.integers(0, max(45, 2 * period))
    return np.exp(np.interp(t, [done - ramp, done], np.log([before, after]))), int(done)


def infections_under(
    r: np.ndarray, table: np.ndarray, first: float, rng: np.random.Generator | None
) -> np.ndarray:
    """The burn-in has no noise, and ends on `first` a day. Without `rng`, nothing has."""
    series, lags = np.ones(BURN_IN + len(r) + len(table)), len(table) - 1
    for k, value in enumerate([*[r[0]] * BURN_IN, *r]):
        t = k + len(table)
        if k == BURN_IN:
            series[:t] *= first / series[t - 1]
        mean = value * series[t - lags : t] @ table[:0:-1]
        series[t] = rng.poisson(mean) if rng and k >= BURN_IN else mean
    return series[len(table) :]


def with_flaw(counts: np.ndarray, flaw: str, rng: np.random.Generator) -> np.ndarray:
    reports, owed = counts.copy(), 0.0
    if flaw == "backlogs":  # for a while, part of each count is held back, and then all is dumped
        for start in rng.choice(len(counts) - 2, 1 + len(counts) // 40, replace=False):
            stop = min(start + rng.integers(1, 2 + len(counts) // 12), len(counts) - 1)
            held = np.round(reports[start:stop] * rng.uniform(0.3, 0.8))
            reports[start:stop] -= held
            reports[stop] += held.sum()
    if flaw == "batches":  # some reports are zero, and the next one covers them
        chance = rng.uniform(0.1, 0.5) if len(counts) > 30 else 0.12
        for k in range(1, len(counts)):
            owed += counts[k]
            reports[k], owed = (0, owed) if rng.random() < chance else (owed, 0)
    return reports


def attempt(
    design: Design, steady: float, population: float, rng: np.random.Generator
) -> Outbreak | None:
    cadence, course, observed, flaw = design
    generation = GENERATIONS[rng.integers(len(GENERATIONS))]
    mean = rng.uniform(3, 10) if observed == "cases" else rng.uniform(14, 24)
    delay = (mean, mean * rng.uniform(0.35, 0.6))
    share = rng.uniform(0.1, 0.8) if observed == "cases" else rng.uniform(0.003, 0.03)
    period = {"daily": 1, "weekly": 7, "monthly": 30}[cadence]
    shortest = max(36, 4 * period) if course == "steady" else max(70, 8 * period)
    n = int(shortest * rng.uniform(1, 2.2)) // period + 1
    start = pd.Timestamp("2023-01-01") + pd.DateOffset(months=int(rng.integers(12)))
    ends = pd.date_range(
        start + pd.Timedelta(days=min(period, 7) - 1), periods=n + 1, freq=CADENCES[cadence]
    )
    days = (ends[-2] - start).days + 1
    r, steady_since = course_of_r(course, steady, days, period, rng)

    table = gamma_table(*generation, 1)
    shape = infections_under(r, table, 1, None)[BURN_IN:]
    most = MOST_INFECTED * population / shape[: (ends[-1] - start).days + 1].sum()
    first = most * 10 ** rng.uniform(-1.5, 0)
    if first * shape[:days].min() < 2:  # it would die out by chance
        return None
    infections = infections_under(r, table, first, rng)
    expected = share * np.convolve(infections, gamma_table(*delay, 0))[BURN_IN : len(infections)]
    dates = pd.date_range(start, periods=len(expected))
    if flaw == "weekdays":
        expected *= WEEKDAYS[dates.day_of_week]
    totals = np.diff(np.append(0, expected.cumsum()[(ends - start).days]))
    dispersion = 10 ** rng.uniform(-3, -1.3) / np.sqrt(period)
    counts = rng.poisson(totals * rng.gamma(1 / dispersion, dispersion, len(totals))).astype(float)
    # In a steep fall, the first counts come from far more infections than the series holds.
    if counts[:-1].sum() < 30 or totals.sum() / share > 2 * MOST_INFECTED * population:
        return None
    return Outbreak(
        cadence,
        course,
        observed,
        flaw,
        population,
        generation,
        delay,
        table,
        pd.Series(r, dates),
        pd.Series(with_flaw(counts[:-1], flaw, rng), ends[:-1], name=observed),
        counts[-1],
        totals[-1],
        days - round(delay[0]) - steady_since,
    )


def designs() -> list[Design]:
    """Steady R comes twice, as it has the widest range. Only daily counts have weekdays."""
    flaws = {
        "daily": ["none", "weekdays", "backlogs", "batches"],
        "weekly": ["none", "none", "backlogs", "batches"],
        "monthly": ["none", "backlogs"],
    }
    courses = ["steady", "steady", "surge", "control", "wave"]
    return [
        (cadence, course, observed, flaw)
        for cadence in CADENCES
        for course, observed, flaw in itertools.product(
            courses, ["cases", "deaths"], flaws[cadence]
        )
    ]


def spanning(low: float, high: float, rng: np.random.Generator) -> float:
    """Uniform on the log scale, with one draw in twenty at each end."""
    return float(low * (high / low) ** np.clip(rng.uniform(-0.055, 1.055), 0, 1))


def outbreak(number: int, seed: int) -> Outbreak:
    """Draws again until the outbreak fits its population and can be seen. That would weed out a
    high R and a small population, so each in turn is kept for as long as it may be possible."""
    rng, plans = np.random.default_rng([seed, number]), designs()
    for tries in itertools.count():
        fresh = [spanning(0.5, 12, rng), round(spanning(5000, 1e9, rng))]
        if tries % PATIENCE == 0:
            kept = list(fresh)
        turn = (number + number // len(plans)) % 3 == 0
        fresh[turn] = kept[turn]
        if made := attempt(plans[number % len(plans)], *fresh, rng):
            break
    return made
