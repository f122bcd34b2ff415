"""Means, standard deviations and quantiles, as every table shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.types import Floats

LEVELS = (0.025, 0.05, 0.125, 0.25, 0.5, 0.75, 0.875, 0.95, 0.975)
"""The median, and the ends of the 50, 75, 90 and 95% intervals."""


def quantile_name(level: float) -> str:
    return f"q{100 * level:.10g}"


def statistic_names(levels: Sequence[float] = LEVELS) -> list[str]:
    return ["mean", "sd", *map(quantile_name, levels)]


def check_levels(levels: Sequence[float]) -> tuple[float, ...]:
    checked = np.atleast_1d(np.asarray(levels, dtype=float))
    if checked.ndim > 1 or not checked.size or not ((checked >= 0) & (checked <= 1)).all():
        raise ValueError(f"Quantile levels must lie between 0 and 1; got {levels}.")
    return tuple(checked.tolist())


class RunningSummary:
    """Summarises weighted particles. It sorts only when the particles themselves have changed."""

    def __init__(self, levels: Sequence[float] = LEVELS) -> None:
        self._levels = np.array(levels)
        self._theta: Floats | None = None

    def __call__(self, theta: Floats, weights: Floats) -> Floats:
        """parameters × statistics"""
        if theta is not self._theta:
            self._theta, self._order = theta, np.argsort(theta.T, axis=1)
            self._sorted = np.take_along_axis(theta.T, self._order, axis=1)
        ordered = weights[self._order]
        table = np.empty((theta.shape[1], 2 + len(self._levels)))
        table[:, 0] = np.einsum("in,in->i", ordered, self._sorted)
        centred = self._sorted - table[:, :1]
        table[:, 1] = np.sqrt(np.einsum("in,in,in->i", ordered, centred, centred))
        for row, values, cumulative in zip(
            table, self._sorted, ordered.cumsum(axis=1), strict=True
        ):
            row[2:] = values[cumulative.searchsorted(self._levels * cumulative[-1])]
        return table


def summarise_samples(
    samples: Floats, levels: Sequence[float] = LEVELS, threads: int = 1
) -> Floats:
    """The statistics of each row of equally weighted draws. Those of a broken filter are left out."""
    return core.summarise(samples, levels, threads)[0]


def long_table(
    times: pd.Index[Any],
    label: str,
    names: Sequence[str],
    statistics: Floats,
    levels: Sequence[float] = LEVELS,
) -> pd.DataFrame:
    """From times × names × statistics, one row for each name and time."""
    columns = statistic_names(levels)
    table = pd.DataFrame(statistics.swapaxes(0, 1).reshape(-1, len(columns)), columns=columns)
    table.insert(0, label, np.repeat(list(names), len(times)))
    table.insert(0, "time", np.tile(times, len(names)))
    return table


def amount(value: float) -> str:
    """As a sentence shows it."""
    whole = abs(value) >= 100 or float(value).is_integer()
    return f"{value:,.0f}" if whole and abs(value) < 1e12 else f"{value:.3g}"


def chance(p: float) -> str:
    """Draws cannot show that anything is certain."""
    return "over 99%" if p > 0.99 else "under 1%" if p < 0.01 else f"{p:.0%}"


def ranks_among(draws: Floats, observed: Floats, uniforms: Floats) -> Floats:
    """Along the last axis. Ties are broken at random, so a calibrated rank is uniform for counts too."""
    below, equal = (draws < observed).sum(axis=-1), (draws == observed).sum(axis=-1)
    return np.asarray((below + uniforms * (equal + 1)) / (draws.shape[-1] + 1))
