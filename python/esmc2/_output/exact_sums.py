"""Finds the series of counts that add up to another."""

from __future__ import annotations

import math

import numpy as np

from esmc2._base.types import Floats

_BY_CHANCE = 1e-6
"""Parts that add up more easily than this prove nothing."""


def parts_of_sum(counts: Floats, k: int) -> list[int]:
    """The rows that add up to row k in every period. Among far more rows than periods it may miss them."""
    whole = counts[k]
    fitting = (counts <= whole).all(axis=1) & counts.any(axis=1) & (counts != whole).any(axis=1)
    rows = np.flatnonzero(fitting)
    if len(rows) < 2 or (counts[rows].sum(axis=0) < whole).any():
        return []
    from scipy.optimize import linprog

    found = linprog(np.ones(len(rows)), A_eq=counts[rows].T, b_eq=whole, bounds=(0, 1))
    parts = rows[found.x > 0.5] if found.success else rows[:0]
    if not np.array_equal(counts[parts].sum(axis=0), whole):
        return []
    # Two counts with one mean are equal about once in sqrt(4π mean) periods.
    log_chance = -np.log1p(4 * np.pi * np.abs(whole)).sum() / 2
    choices = math.comb(len(rows), len(parts))
    return parts.tolist() if log_chance + math.log(choices) < math.log(_BY_CHANCE) else []
