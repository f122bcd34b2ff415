"""FluSight's categories of change in weekly admissions, which its tasks.json does not define.

The limits are from model-output/README.md in the US CDC's cdcepi/FluSight-forecast-hub.
"""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import to_day

TARGET = "wk flu hosp rate change"
CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
PER, FEWEST_ADMISSIONS = 100_000, 10
"""A change of fewer admissions is stable at any rate."""

_LIMITS = {
    "2023-08-01": {0: (1.0, 2.0), 1: (1.0, 3.0), 2: (2.0, 4.0), 3: (2.5, 5.0)},
    "2024-08-01": {0: (0.3, 1.7), 1: (0.5, 3.0), 2: (0.7, 4.0), 3: (1.0, 5.0)},
}
"""From each date on, by horizon: the change in the rate at which stable ends, and large begins."""
LAST_KNOWN_SEASON, _KNOWN_UNTIL = "2025–26", "2026-08-01"


def limits_on(reference: int) -> dict[int, tuple[float, float]]:
    """By horizon. Empty before the first season."""
    begun = [own for date, own in _LIMITS.items() if to_day("date", date, True) <= reference]
    return begun[-1] if begun else {}


def are_known_on(reference: int) -> bool:
    return reference < to_day("date", _KNOWN_UNTIL, True)


def categories_of(change: Floats, population: float, limits: tuple[float, float]) -> Ints:
    """Places in CATEGORIES, for changes in the count since the week before the reference date."""
    rate = np.abs(change) * PER / population
    size = np.searchsorted(limits, rate, side="right") * (np.abs(change) >= FEWEST_ADMISSIONS)
    return np.asarray(CATEGORIES.index("stable") + np.sign(change) * size, np.int64)
