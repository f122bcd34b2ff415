"""Adds up the rows of each date, and finds a total among them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import all_days
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Coded, Places

WHOLE = re.compile(
    r"(grand )?tota(l|le|al|les)|all( [a-z ]+s)?|total [a-z ]+|[a-z ]+ total|national"
    r"|both( sexes| genders)?|persons|(state|nation|country|county|city)[ -]?wide"
    r"|overall|(ins)?gesamt|00\+|tod[oa]s|tous|всего|итого"
    r"|合[計计]|[総总總][計计数數]|全[国國体]|합계|전체|전국",
    re.IGNORECASE,
)
MATERIAL = 0.05
"""Of a sum. A smaller lack is within the noise of any surveillance series."""
NEVER_ZERO = 10
"""A part that counts this many is 0 by chance less than once in 20,000 periods."""
_MOSTLY, _FEWEST_DAYS = 0.8, 5


def is_rising(days: Places) -> bool:
    return bool((days[1:] > days[:-1]).all())


def distinct_days(days: Places) -> Ints:
    if not is_rising(days):
        return all_days(*(pd.unique(days[block]).astype(np.int64) for block in slices(len(days))))
    return days.astype(np.int64)


def totals(distinct: Ints, days: Places, weights: Floats | None = None) -> Floats:
    """For each distinct day, the sum of its weights or else the number of its rows."""
    found = np.zeros(len(distinct))
    for block in slices(len(days)):
        own = None if weights is None else np.nan_to_num(weights[block], posinf=np.inf)
        found += np.bincount(distinct.searchsorted(days[block]), own, len(distinct))
    return found


def sums_by_day(days: Places, values: Floats) -> Floats:
    """In the order of the days. NaN where a day has no value."""
    if is_rising(days):
        return values + 0.0  # no sum is a negative zero
    if not all(_adds_exactly(values[block], len(values)) for block in slices(len(values))):
        # pandas makes up for rounding, at a cost in memory.
        return pd.DataFrame(values, copy=False).groupby(days).sum(min_count=1).to_numpy()
    distinct = distinct_days(days)
    sums = np.column_stack([totals(distinct, days, column) for column in values.T])
    counted = np.column_stack([totals(distinct, days[~np.isnan(column)]) for column in values.T])
    return np.where(counted > 0, sums, np.nan)


def _adds_exactly(values: Floats, terms: int) -> bool:
    return not ((np.abs(values) > 2**53 / terms) | (np.floor(values) < values)).any()


def total_among(labels: Coded[str], periods: Ints, values: Floats) -> str | None:
    """The label whose rows add up to those of all the others, period after period."""
    values = np.nan_to_num(values)
    own = labels.codes == np.bincount(labels.codes, values).argmax()
    whole, rest = (np.bincount(periods, values * rows) for rows in (own, ~own))
    # A total may hold a few cases that no part has. Low counts can be that close by chance.
    near = (0.99 * rest <= whole) & (whole <= (1 + MATERIAL) * rest)
    tests = (
        (near[whole >= NEVER_ZERO], _FEWEST_DAYS),
        ((whole == rest)[whole > 0], 2 * _FEWEST_DAYS),
    )
    is_total = any(len(same) >= fewest and same.mean() >= _MOSTLY for same, fewest in tests)
    return (
        labels.values[labels.codes[own.argmax()]] if is_total and len(labels.values) > 2 else None
    )
