"""Day-of-week effects for daily reports, each day's learnt from the days before it."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from esmc2._base.types import Floats

WEEKLY_MEMORY = 0.85
"""The weight that a week keeps for each week that passes: habits of reporting change."""
PRIOR_VARIANCE = 0.1
TYPICAL_DISPERSION = 0.03
SMALLEST_FACTOR = 0.005
_LAG = 4  # a centred weekly mean is known only three days later


def weekday_effects(counts: Floats) -> tuple[Floats, Floats]:
    """Each day's factor and its relative variance, and then those of the seven days to come."""
    n = len(counts)
    weight, ratio = _ratios_to_weekly_mean(counts)
    moments = _discounted_by_weekday(
        np.column_stack([weight, weight * ratio, weight * ratio**2, weight > 0])
    )
    # Row t holds the seven weekdays as known before day t. Day t's own weekday is in the middle.
    padded = np.concatenate([np.zeros((_LAG + 6, 4)), moments])
    factors, variances = _shrunk(
        *np.moveaxis(sliding_window_view(padded, 7, axis=0)[: n + 1], 1, 0)
    )
    to_come = (np.arange(7) + 3) % 7
    return np.append(factors[:n, 3], factors[n, to_come]), np.append(
        variances[:n, 3], variances[n, to_come]
    )


def _ratios_to_weekly_mean(counts: Floats) -> tuple[Floats, Floats]:
    windows = sliding_window_view(np.pad(counts, 3, constant_values=np.nan), 7)
    known = (~np.isnan(windows)).sum(axis=1)
    mean = np.nansum(windows, axis=1) / np.maximum(known, 1)
    usable = ~np.isnan(counts) & (known >= 4) & (mean > 0)
    usable[:3] = False
    mean = np.where(usable, mean, 1)
    return np.where(usable, mean / (1 + TYPICAL_DISPERSION * mean), 0), np.where(
        usable, counts / mean, 0
    )


def _discounted_by_weekday(values: Floats) -> Floats:
    totals = values.copy()
    for start in range(7, len(totals), 7):
        week = totals[start : start + 7]
        week += WEEKLY_MEMORY * totals[start - 7 : start - 7 + len(week)]
    return totals


def _shrunk(weight: Floats, total: Floats, squares: Floats, weeks: Floats) -> tuple[Floats, Floats]:
    """Empirical Bayes: a pattern is kept only as far as it stands out from the noise."""
    seen = weight > 0
    weight = np.where(seen, weight, 1e-12)
    mean = np.where(seen, total / weight, 1)
    freedom = np.maximum(weeks - 1, 0).sum(axis=1, keepdims=True)
    scatter = np.maximum(squares - total * mean, 0).sum(axis=1, keepdims=True)
    error = (scatter + 3) / (freedom + 3) / weight
    precision = seen / (error + PRIOR_VARIANCE)
    excess = (precision * ((mean - 1) ** 2 - error)).sum(axis=1, keepdims=True) / (
        precision.sum(axis=1, keepdims=True) + 1e-12
    )
    prior_share = np.exp(-weeks.sum(axis=1, keepdims=True) / 5)
    variance = prior_share * PRIOR_VARIANCE + (1 - prior_share) * np.maximum(excess, 0)
    kept = variance / (variance + error)
    factors = np.maximum(1 + kept * (mean - 1), SMALLEST_FACTOR)
    factors /= factors.mean(axis=1, keepdims=True)
    return factors, np.minimum(kept * error / factors**2, 4)
