"""Whether a period's rows add to its count or replace it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._reading.sums import NEVER_ZERO

_KEPT, _MOSTLY = 0.8, 0.9
"""Corrections leave a total this share of its peak, in this share of the periods."""
_FEWEST_STEPS = 3


def _courses(days: Ints, values: Floats) -> pd.DataFrame:
    """Of the periods that have several values, which are in order."""
    courses = pd.Series(values).groupby(days).agg(["count", "max", "last"])
    return courses[courses["count"] > 1]


def look_like_totals(days: Ints, values: Floats) -> bool:
    """Additions die away with the delay. Single cases do not, so only a long run of them tells."""
    courses = _courses(days, values)
    courses = courses[courses["max"] > np.where(courses["count"] > _FEWEST_STEPS, 0, 1)]
    enough = (courses["count"] - 1).sum() >= _FEWEST_STEPS
    return bool(enough and (courses["last"] >= _KEPT * courses["max"]).mean() >= _MOSTLY)


def look_like_additions(days: Ints, values: Floats) -> bool:
    courses = _courses(days, values)
    courses = courses[courses["max"] >= NEVER_ZERO]
    return len(courses) >= _FEWEST_STEPS and (2 * courses["last"] < courses["max"]).mean() > 0.5
