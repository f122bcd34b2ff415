"""Day-of-week effects for daily reports, each day's learnt from the days before it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from esmc2._base.special import log_gamma, logistic
from esmc2._base.types import Bools, Floats

MEMORIES = (0.4, 0.7, 0.85, 0.95)
"""The weight that a week keeps for each week that passes. Habits of reporting change at unknown
times, so each memory counts by how well it has lately predicted."""
_JUDGED_DAYS = 28
PRIOR_VARIANCE = 0.1
TYPICAL_DISPERSION = 0.03
SMALLEST_FACTOR = 0.005
_LARGEST_VARIANCE = 4
_MARGIN_IN_SD = 2
_HABIT_MEMORY, _HABIT_DOUBT = 0.85, 0.05
"""The chance of a zero is learnt with this memory, and starts from so many zeros and counts."""
_FALSE_ZERO = 0.05
"""The chance that a day's report is withheld, before anything is known of it."""
_DROPPING, _RELEARNING = 0.001, 0.03
"""The chance a day that a pattern ends, and that the learnt one holds again."""
_LEVEL_VARIANCE, _WILD = 0.25, 0.02
"""Of a day's count about the mean of the week before, which lags any trend."""
_LAG = 4  # a centred weekly mean is known only three days later


def weekday_effects(counts: Floats) -> tuple[Floats, Floats]:
    """Each day's factor and its relative variance, and then those of the seven days to come."""
    weight, ratio = _ratios_to_weekly_mean(counts)
    # Batches on random days would pass for a pattern, so then it is learnt from the other days.
    withheld = (counts == 0) * _FALSE_ZERO / (_FALSE_ZERO + np.exp(-weight)) * (weight > 0)
    alone = (1 - withheld) * (1 - np.append(0, withheld[:-1]))
    habit = _chance_of_habit(withheld, weight > 0)
    from_all, from_others = _learnt(weight, ratio), _learnt(alone * weight, ratio)
    factors, variances = habit * from_all + (1 - habit) * from_others
    between = habit * (1 - habit) * ((from_all[0] - from_others[0]) / factors) ** 2
    factors, variances = _unless_dropped(counts, factors, variances + between)
    return factors, np.minimum(variances, _LARGEST_VARIANCE)


def _unless_dropped(counts: Floats, factors: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Learning takes weeks, but one count on a day that had none shows that a schedule has ended.
    So the pattern is mixed with a flat week, by how well each has foretold the days before."""
    n = len(counts)
    level = pd.Series(counts).shift().rolling(7, min_periods=4).mean().to_numpy()
    kept, flat = (
        _chance_of_count(counts, level * factor, np.minimum(variance, _LARGEST_VARIANCE))
        for factor, variance in ((factors[:n], variances[:n]), (1, PRIOR_VARIANCE))
    )
    dropped, chance = np.zeros(len(factors)), 0.0
    for day, odds in enumerate(np.where(level > 0, np.nan_to_num(flat / kept, nan=1), 1).tolist()):
        chance += _DROPPING * (1 - chance) - _RELEARNING * chance
        dropped[day + 1] = chance = chance * odds / (chance * odds + 1 - chance)
    dropped[n:] = chance
    mixed = dropped + (1 - dropped) * factors
    within = dropped * PRIOR_VARIANCE + (1 - dropped) * variances * factors**2
    return mixed, (within + dropped * (1 - dropped) * (factors - 1) ** 2) / mixed**2


def _chance_of_count(counts: Floats, mean: Floats, variance: Floats) -> Floats:
    """Negative binomial, unless the count is withheld, or wild as in the filters."""
    size = 1 / (variance + _LEVEL_VARIANCE)
    possible = (mean > 0) | (counts == 0)
    usual = possible * np.exp(
        log_gamma(counts + size)
        - log_gamma(size)
        - log_gamma(counts + 1)
        + counts * np.log(np.where(mean == 0, 1, mean / (mean + size)))
        - size * np.log1p(mean / size)
    )
    square = (mean + 0.5) ** 2
    wild = square / (square + counts**2) * (2 * counts + 1) / (square + (counts + 1) ** 2)
    return np.asarray(usual + _WILD * wild + _FALSE_ZERO * (counts == 0))


def _learnt(weight: Floats, ratio: Floats) -> Floats:
    """The factors, and in a second row their variances."""
    ratio = _winsorised(weight, ratio)
    effects = np.stack([_remembered(weight, ratio, memory) for memory in MEMORIES], axis=1)
    shares = _shares(weight * (ratio - effects[0, :, : len(ratio)]) ** 2)
    return np.asarray((shares * effects).sum(axis=1))


def _chance_of_habit(withheld: Floats, seen: Bools) -> Floats:
    """That zeros keep to weekdays rather than fall at random, by how well each has foretold them."""
    totals = _discounted_by_weekday(np.column_stack([withheld, seen]), _HABIT_MEMORY)
    # Row t holds the seven days before t, of which the first has its weekday.
    weeks = sliding_window_view(np.pad(totals, ((7, 0), (0, 0))), 7, axis=0)[:-1]

    def foretold(zeros: Floats, days: Floats) -> Floats:
        chance = (zeros + _HABIT_DOUBT) / (days + 2 * _HABIT_DOUBT)
        return withheld * chance + (1 - withheld) * (1 - chance)

    odds = seen * np.log(foretold(*weeks[:, :, 0].T) / foretold(*weeks.sum(axis=2).T))
    fading = 1 - _HABIT_MEMORY ** (1 / 7)
    recent = pd.Series(np.append(0, odds)).ewm(alpha=fading, adjust=False).mean().to_numpy()[1:]
    return np.asarray(logistic(_as_known(recent[None] / fading)[0]))


def _shares(errors: Floats) -> Floats:
    """Each memory's likelihood on the errors known by each day."""
    recent = pd.DataFrame(errors.T).ewm(halflife=_JUDGED_DAYS / 2).mean().to_numpy().T
    known = _as_known(recent) + 1e-9
    likelihoods = (known.min(axis=0) / known) ** (_JUDGED_DAYS / 2)
    return np.asarray(likelihoods / likelihoods.sum(axis=0))


def _as_known(by_day: Floats) -> Floats:
    """Each row's latest value that is known before each day, and before the seven to come."""
    late = np.pad(by_day, ((0, 0), (_LAG, 0)))[:, : by_day.shape[1] + 1]
    return np.pad(late, ((0, 0), (0, 6)), "edge")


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
    usable[:4] = False  # their weeks hold the first count, which is often a backlog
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
    return factors, np.minimum(kept * error / factors**2, _LARGEST_VARIANCE)
