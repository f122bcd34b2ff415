"""Versions of the data that say nothing of delays: pauses in reporting, and rewrites of the past.

`counts` are looks × periods, and `ages` the same, in periods.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from esmc2._base.types import Bools, Floats, Ints

_NEVER_SILENT = 10
"""With so many cases due, none comes by chance less than once in 20,000."""
_TRICKLE = 0.05
"""Of the cases due. So few may be misdated, or come from one office that stayed open."""
_LOOKS_BEFORE, _NEIGHBOURS = 7, 14
_FEWEST_OLD, _FEWEST_MOVED = 3, 30
"""Periods, and cases."""
_LEAST_REWRITE, _TIMES_THE_USUAL = 0.02, 4
_LEAST_LOSS, _FEW_LOST = 0.002, 3
"""A share of the recent counts, and cases."""


def paused(
    counts: Floats, gains: Floats, ages: Ints, times: Ints, newest: int, fading: float
) -> Bools:
    """For each look. No outbreak's reports fall by more than the factor `fading` in a period."""
    rates, found, k = gains[1:] / np.diff(times), np.zeros(len(times), bool), 1
    while k < len(times):
        recent = counts[k - 1, (ages[k - 1] >= 0) & (ages[k - 1] < newest)]
        usual = max(_median(recent), _median(rates[max(k - 1 - _LOOKS_BEFORE, 0) : k - 1]))
        due = usual * (1 - fading ** (times[k:] - times[k - 1])) / (1 - fading)
        silent = (due >= _NEVER_SILENT) & (gains[k:].cumsum() <= _TRICKLE * due)
        length = int(np.flatnonzero(silent).max(initial=-1)) + 1
        found[k : k + length] = True
        k += length + 1
    return found


def rewriting(counts: Floats, ages: Ints, newest: int) -> Bools:
    """For each look after the first: whether it moved most old counts, far more than others did."""
    moves = np.zeros(len(counts) - 1)
    for k, (before, after) in enumerate(itertools.pairwise(counts)):
        old = (ages[k] >= newest) & (before > 0) & ~np.isnan(after)
        if old.sum() >= _FEWEST_OLD and np.abs(after - before)[old].sum() >= _FEWEST_MOVED:
            moves[k] = np.median(np.abs(after[old] / before[old] - 1))
    return np.asarray(moves > _LEAST_REWRITE + _TIMES_THE_USUAL * _usual_moves(moves))


def routine_losses(counts: Floats, ages: Ints, times: Ints, newest: int, week: int) -> Floats:
    """For each look after the first: the part of its losses that is to be expected again.

    Cases are struck off at a steady rate, if at all. The rest are errors that were put right.
    """
    changes, recent = np.nan_to_num(np.diff(counts, axis=0)), ages[:-1] < 2 * newest
    lost = (np.maximum(-changes, 0) * recent).sum(axis=1)
    exposed = np.nansum(np.abs(counts[:-1]) * recent, axis=1) * np.diff(times)
    shares, weekdays = lost / np.maximum(exposed, 1), times[1:] % week
    usual = max((_median(shares[weekdays == day]) for day in range(week)), default=0)
    routine = (_LEAST_LOSS + _TIMES_THE_USUAL * usual * (len(shares) > _FEWEST_OLD)) * exposed
    return np.asarray(np.minimum((routine + _FEW_LOST) / np.maximum(lost, _FEW_LOST), 1))


def _usual_moves(moves: Floats) -> Floats:
    """The second largest of each look's neighbours, since the largest may be its repair."""
    around = sliding_window_view(np.pad(np.append(moves, 0), _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
    return np.sort(np.delete(around[:-1], _NEIGHBOURS, axis=1))[:, -2]


def _median(values: Floats) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else 0.0
