"""Signals of every kind from a renewal process with a known R. Nothing here comes from esmc2."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bench.truth import renewal

GENERATIONS = [(2.8, 1.4), (3.5, 2.1), (5.0, 2.0), (7.5, 2.5)]
COURSES = ("steady", "wave", "surge", "control", "wave")
FIRST_DAY = pd.Timestamp("2024-01-07")
WIDEST_RANGE = 3000
"""Between an outbreak's peak and its trough, so that each kind can follow it."""


@dataclass(frozen=True)
class Epidemic:
    population: float
    generation: tuple[float, float]
    r: pd.Series
    infections: np.ndarray
    """From the start of the burn-in."""

    def arriving(self, delay: tuple[float, float]) -> pd.Series:
        """The infections that show on each day."""
        shown = np.convolve(self.infections, renewal.gamma_table(*delay, 0))
        return pd.Series(shown[renewal.BURN_IN :][: len(self.r)], self.r.index)


@dataclass(frozen=True)
class Reported:
    table: pd.DataFrame
    """The signal is the column `value`."""
    delay: tuple[float, float]
    known: dict[str, Any] = field(default_factory=dict)
    """What else a user would know of it."""


def epidemic(rng: np.random.Generator, course: str, days: int | None = None) -> Epidemic:
    population = 10 ** rng.uniform(5.7, 7.7)
    while True:
        generation, n = (
            GENERATIONS[rng.integers(len(GENERATIONS))],
            days or 7 * rng.integers(10, 21),
        )
        r = renewal.course_of_r(course, rng.uniform(0.8, 1.35), n, 7, rng)[0][:n]
        table = renewal.gamma_table(*generation, 1)
        shape = renewal.infections_under(r, table, 1, None)[renewal.BURN_IN :]
        first = renewal.MOST_INFECTED * population / shape.sum() * 10 ** rng.uniform(-0.7, 0)
        if shape.max() < WIDEST_RANGE * shape.min() and first * shape.min() > 5:
            infections = renewal.infections_under(r, table, first, rng)
            return Epidemic(
                population,
                generation,
                pd.Series(r, pd.date_range(FIRST_DAY, periods=n)),
                infections,
            )


def delay_about(low: float, high: float, rng: np.random.Generator) -> tuple[float, float]:
    mean = rng.uniform(low, high)
    return mean, mean * rng.uniform(0.35, 0.7)


def summed(daily: pd.Series, period: int) -> pd.Series:
    return daily.rolling(period).sum().iloc[period - 1 :: period]


def counted(daily: pd.Series, period: int, rng: np.random.Generator) -> pd.Series:
    """Negative binomial, with a weekend's dip in half of the daily series."""
    if period == 1 and rng.random() < 0.5:
        daily = daily * renewal.WEEKDAYS[daily.index.day_of_week]
    means, dispersion = summed(daily, period), 10 ** rng.uniform(-2.7, -1.3) / np.sqrt(period)
    noisy = means * rng.gamma(1 / dispersion, dispersion, len(means))
    return pd.Series(rng.poisson(noisy), means.index, dtype=float)


def counts(
    outbreak: Epidemic, kind: str, period: int, rng: np.random.Generator, testing: Any = 1
) -> Reported:
    delays, shares = {
        "cases": ((3, 7), (0.1, 0.6)),
        "admissions": ((7, 12), (0.01, 0.04)),
        "deaths": ((15, 22), (0.003, 0.015)),
    }[kind]
    delay = delay_about(*delays, rng)
    values = counted(rng.uniform(*shares) * testing * outbreak.arriving(delay), period, rng)
    return Reported(values.to_frame("value"), delay)


def share(
    outbreak: Epidemic, period: int, with_denominator: bool, rng: np.random.Generator
) -> Reported:
    """Other illnesses bring the negatives, and vary from one period to the next."""
    delay = delay_about(3, 7, rng)
    ill = summed(outbreak.arriving(delay), period)
    peak, negatives = 10 ** rng.uniform(-1.7, -0.25), 10 ** rng.uniform(2, 5)
    positives = rng.poisson(negatives * peak / (1 - peak) * ill / ill.max())
    others = 1 + rng.poisson(negatives * rng.lognormal(0, rng.uniform(0.02, 0.15), len(ill)))
    table = pd.DataFrame({"tests": positives + others}, ill.index)
    if with_denominator:
        return Reported(
            table.assign(value=(positives / table["tests"]).round(4)),
            delay,
            {"denominator": "tests", "unit": "proportion"},
        )
    percent = (100 * positives / table["tests"]).round(rng.integers(1, 3))
    return Reported(percent.to_frame("value"), delay, {"unit": "percent"})


def rate(outbreak: Epidemic, period: int, rng: np.random.Generator) -> Reported:
    """Of admissions among some of the people, rounded so that the peak has 5 to 300 steps."""
    delay, watched = delay_about(7, 12, rng), rng.choice([1, 0.3, 0.1])
    events = counted(watched * rng.uniform(0.01, 0.04) * outbreak.arriving(delay), period, rng)
    rates = 1e5 * events / (watched * outbreak.population)
    decimals = max(int(np.ceil(np.log10(rng.uniform(5, 30) / max(rates.max(), 1e-3)))), 0)
    return Reported(rates.round(decimals).to_frame("value"), delay, {"of": "admissions"})


def wastewater(outbreak: Epidemic, rng: np.random.Generator) -> Reported:
    """Gamma noise with a few spikes, on one to four random days a week. Rain dilutes it."""
    delay = delay_about(6, 12, rng)
    load = outbreak.arriving(delay)
    load = load[rng.random(len(load)) < rng.uniform(1, 4) / 7]
    n, shape = len(load), 1 / rng.uniform(0.2, 0.6) ** 2
    flow = 2e8 * (1 + (rng.random(n) < 0.2) * rng.exponential(0.6, n))
    spikes = np.where(rng.random(n) < 0.02, rng.uniform(3, 10, n), 1)
    value = (1e11 * load / flow * rng.gamma(shape, 1 / shape, n) * spikes).round()
    limit = float(value.quantile(rng.uniform(0, 0.3)).round())
    table = pd.DataFrame({"value": value.where(value > limit, 0), "flow": flow})
    known = {"limit": limit} | ({"flow": "flow"} if rng.random() < 0.5 else {})
    return Reported(table, delay, known)


def alone(kind: str, number: int, seed: int) -> tuple[Epidemic, Reported]:
    rng = np.random.default_rng([seed, number, *kind.encode()])
    outbreak, period = epidemic(rng, COURSES[number % len(COURSES)]), (7, 1)[number % 2]
    if kind == "share":
        return outbreak, share(outbreak, period, number % 4 < 2, rng)
    if kind == "rate":
        return outbreak, rate(outbreak, period, rng)
    if kind == "wastewater":
        return outbreak, wastewater(outbreak, rng)
    return outbreak, counts(outbreak, kind, period, rng)


def halving(number: int, seed: int, over: int, ended: int) -> tuple[Epidemic, dict[str, Reported]]:
    """Testing halves `over` so many days, which `ended` so many before the data do."""
    rng = np.random.default_rng([seed, number])
    outbreak = epidemic(rng, ("steady", "wave")[number % 2], days=126)
    left = np.arange(len(outbreak.r))[::-1]
    testing = 0.5 ** np.clip((ended + over - left) / over, 0, 1)
    periods = ((7, 7), (1, 1), (1, 7))[number % 3]
    return outbreak, {
        "cases": counts(outbreak, "cases", periods[0], rng, testing),
        "admissions": counts(outbreak, "admissions", periods[1], rng),
    }
