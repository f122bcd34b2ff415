"""Scores of probabilistic forecasts: one value for each observation, so take the mean. Lower is better.

Quantiles and samples run along the last axis. A NaN observation gives a NaN score.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Floats

__all__ = ["WisParts", "absolute_error", "covered", "crps", "wis", "wis_parts"]


class WisParts(NamedTuple):
    dispersion: Floats
    underprediction: Floats
    overprediction: Floats


def _column(values: ArrayLike) -> Floats:
    """A table of one column counts as that column; broadcast as it is, it would give a square."""
    array = np.asarray(values, dtype=float)
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def absolute_error(observed: ArrayLike, median: ArrayLike) -> Floats:
    """Its mean is the MAE."""
    return np.asarray(np.abs(_column(observed) - _column(median)))


def covered(observed: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """1 inside the closed interval and 0 outside. Its mean is the interval's coverage."""
    y = _column(observed)
    return np.where(np.isnan(y), np.nan, (_column(low) <= y) & (y <= _column(high)))


def crps(observed: ArrayLike, samples: ArrayLike) -> Floats:
    """The continuous ranked probability score of the samples' empirical distribution."""
    ordered = np.sort(np.asarray(samples, dtype=float), axis=-1)
    n = ordered.shape[-1]
    if n == 0:
        raise ValueError("samples must hold at least one value; it is empty.")
    half_spread = (ordered * (2 * np.arange(n) + 1 - n)).sum(axis=-1) / n**2
    return np.asarray(np.abs(ordered - _column(observed)[..., None]).mean(axis=-1) - half_spread)


def wis(observed: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> Floats:
    """The weighted interval score (Bracher et al., 2021), which is twice the mean pinball loss."""
    return np.asarray(sum(wis_parts(observed, quantiles, levels)))


def wis_parts(observed: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> WisParts:
    """The three parts that add up to the WIS. Each level p needs its partner 1 - p."""
    q, p = _paired(np.asarray(quantiles, dtype=float), np.asarray(levels, dtype=float))
    y = _column(observed)[..., None]
    # An interval is counted from each of its two ends, and the median once.
    low, high = np.minimum(q, q[..., ::-1]), np.maximum(q, q[..., ::-1])
    widths = np.where(np.isnan(y), np.nan, np.minimum(p, 1 - p) * (high - low))
    return WisParts(
        *(part.mean(axis=-1) for part in (widths, np.maximum(y - high, 0), np.maximum(low - y, 0)))
    )


def _paired(quantiles: Floats, levels: Floats) -> tuple[Floats, Floats]:
    if levels.ndim != 1 or not levels.size or quantiles.shape[-1:] != levels.shape:
        raise ValueError(
            f"quantiles need one column for each of {levels.size} levels; got shape {quantiles.shape}."
        )
    order = np.argsort(levels)
    quantiles, levels = quantiles[..., order], levels[order]
    if not (levels[0] > 0 and levels[-1] < 1 and (np.diff(levels) > 0).all()):
        raise ValueError(
            f"levels must be distinct and strictly between 0 and 1; got {levels.tolist()}."
        )
    for level in levels:
        if np.abs(levels + level - 1).min() > 1e-9:
            raise ValueError(
                f"levels must come in pairs around 0.5; {level:g} lacks its partner {1 - level:g}."
            )
    if (np.diff(quantiles, axis=-1) < 0).any():
        raise ValueError(
            "quantiles must not fall as their level rises; check the order of the columns."
        )
    return quantiles, levels
