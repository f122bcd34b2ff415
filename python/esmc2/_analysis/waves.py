"""Where a wave of reports begins and ends."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Bools, Floats, Ints

SWING = 2.0
"""A wave begins where the reports go on to rise by this factor, having fallen by as much."""
_FEW = 10
"""Added to counts, so that chance alone makes no wave of a handful."""
_FLOOR = 0.1
"""The same for other reports, as a share of their median."""


@dataclass(frozen=True)
class Waves:
    """In each path: the troughs on either side of now, and the highest period between them."""

    first: Ints
    last: Ints
    peaks: Ints
    swings: Bools
    """Whether the path ever doubles or halves."""
    floor: float
    """What was added to the reports."""


def waves_in(values: Floats, now: int, is_count: bool, smooth: bool) -> Waves:
    """`values` are periods × paths."""
    sizes = np.maximum(values, 0)
    known = sizes[: now + 1, 0]
    floor = _FEW if is_count else _FLOOR * np.median(known[known > 0]) if known.any() else 1e-300
    level = np.log(sizes + floor)
    if smooth and len(level) > 2:
        level[1:-1] = (level[:-2] + level[1:-1] + level[2:]) / 3
    n, swing = values.shape[1], np.log(SWING)
    first, last = np.zeros(n, np.int64), np.full(n, len(values))
    heading, low, high, trough = np.zeros(n), level[0], level[0], np.zeros(n, np.int64)
    for t, row in enumerate(level):
        rose, fell = (heading <= 0) & (row > low + swing), (heading >= 0) & (row < high - swing)
        first = np.where(rose & (trough <= now), trough, first)
        last = np.where(rose & (trough > now), np.minimum(last, trough), last)
        heading = np.where(rose, 1, np.where(fell, -1, heading))
        trough = np.where(fell | (row <= low), t, trough)
        low = np.where(fell, row, np.minimum(low, row))
        high = np.where(rose, row, np.maximum(high, row))
    periods = np.arange(len(values))[:, None]
    within = (periods >= first) & (periods <= last)
    return Waves(first, last, np.where(within, values, -np.inf).argmax(axis=0), heading != 0, floor)


def spike_in(reported: Floats, waves: Waves) -> int | None:
    """The wave's highest period so far, if it is twice what its neighbours lead one to expect, and
    they are not the next highest, as they are at a sharp peak."""
    first = int(np.median(waves.first))
    level = np.log(np.maximum(reported[first:], 0) + waves.floor)
    k = int(level.argmax()) if len(level) else 0
    if not 0 < k < len(level) - 1:
        return None
    beside = level[[k - 1, k + 1]]
    is_apart = np.delete(level, k).max() > beside.max()
    return first + k if is_apart and level[k] - beside.mean() > np.log(SWING) else None
