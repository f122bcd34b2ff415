"""Day-of-week effects for daily reports, each day's learnt from the days before it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from esmc2._base.types import Floats

MEMORIES = (0.4, 0.7, 0.85, 0.95)
"""The weight that a week keeps for each week that passes. Habits of reporting change at unknown
times, so each memory counts by how well it has lately predicted."""
_JUDGED_DAYS = 28
PRIOR_VARIANCE = 0.1
TYPICAL_DISPERSION = 0.03
SMALLEST_FACTOR = 0.005
_MARGIN_IN_SD = 2
_PAUSE_ERROR = 0.3
"""What a zero costs a rival that does not expect it, beside the squared errors of other days."""
_LAG = 4  # a centred weekly mean is known only three days later


def weekday_effects(counts: Floats) -> tuple[Floats, Floats]:
    """Each day's factor and its relative variance, and then those of the seven days to come."""
    weight, ratio = _ratios_to_weekly_mean(counts)
    tamed = _winsorised(weight, ratio)
    # Batches on random days would pass for a pattern, but for a rival that learns from other days.
    batched = (counts == 0) | np.append(False, counts[:-1] == 0)
    single = np.where(batched, 0, weight)
    rivals = [_remembered(weight, tamed, memory) for memory in MEMORIES]
    rivals.append(_remembered(single, _winsorised(single, ratio), MEMORIES[-1]))
    factors, variances = np.stack(rivals, axis=1)
    own = factors[:, : len(counts)]
    as_batch = np.where(
        counts == 0, _PAUSE_ERROR, (ratio / _with_zeros_before(own, counts) - 1) ** 2
    )
    errors = (tamed - own) ** 2
    shares = _shares(weight * np.where(batched, np.minimum(errors, as_batch), errors))
    return (shares * factors).sum(axis=0), (shares * variances).sum(axis=0)


def _with_zeros_before(factors: Floats, counts: Floats) -> Floats:
    """Each day's factor, plus those of the zeros that its count may cover."""
    days = np.arange(len(counts))
    opens = np.maximum.accumulate(np.where(np.append(True, counts[:-1] != 0), days, 0))
    totals = np.pad(factors.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.asarray(totals[:, days + 1] - totals[:, opens])


def _shares(errors: Floats) -> Floats:
    """memories × days, those to come too: each memory's likelihood on the errors known by then."""
    recent = pd.DataFrame(errors.T).ewm(halflife=_JUDGED_DAYS / 2).mean().to_numpy().T
    known = np.pad(recent, ((0, 0), (_LAG, 0)))[:, : errors.shape[1] + 1] + 1e-9
    likelihoods = (known.min(axis=0) / known) ** (_JUDGED_DAYS / 2)
    return np.pad(likelihoods / likelihoods.sum(axis=0), ((0, 0), (0, 6)), "edge")


def _remembered(weight: Floats, ratio: Floats, memory: float) -> tuple[Floats, Floats]:
    n = len(ratio)
    moments = _discounted_by_weekday(
        np.column_stack([weight, weight * ratio, weight * ratio**2, weight > 0]), memory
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
    # Across a jump from next to nothing, the ratios show the jump and not the weekdays.
    level = np.fmin(mean, np.append(np.full(7, np.nan), np.where(known >= 4, mean, np.nan))[:-7])
    weight = np.where(usable, level / (1 + TYPICAL_DISPERSION * level), 0)
    return weight, np.where(usable, counts / np.where(usable, mean, 1), 0)


def _winsorised(weight: Floats, ratio: Floats) -> Floats:
    """Keeps each ratio near the range of its weekday's last three, so that one wild count teaches
    little, and a new habit is believed in its second week."""
    known = np.append(np.full(21, np.nan), np.where(weight > 0, ratio, np.nan))
    earlier = np.stack([known[lag : lag + len(ratio)] for lag in (0, 7, 14)])
    low = np.nan_to_num(np.fmin.reduce(earlier), nan=0.5)
    high = np.nan_to_num(np.fmax.reduce(earlier), nan=1.5)
    margin = _MARGIN_IN_SD / np.sqrt(np.maximum(weight, 1e-12))
    return np.clip(ratio, low - margin, high + margin)


def _discounted_by_weekday(values: Floats, memory: float) -> Floats:
    totals = values.copy()
    for start in range(7, len(totals), 7):
        week = totals[start : start + 7]
        week += memory * totals[start - 7 : start - 7 + len(week)]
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
