"""Tells a file that revises a fit's past from one that holds another series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.counts import Data
from esmc2._data.placing import placed
from esmc2._data.reports import Reports, Rows
from esmc2._jobs.overlap import describe_change

# Late reports, or a clearing of duplicates, move counts one way. Another series differs both ways.
ONE_WAY_SHARE, ONE_WAY_TOLERANCE, TWO_WAY_TOLERANCE = 0.8, 0.2, 0.1
LATE_CASES = 2
LATE_GROWTH = {7: 3.0, 14: 2.0, 28: 1.5}
"""The factor by which late reports may raise a count that was less than so many days old."""
SMALLEST_NUDGED = 4
"""From this count up, a change of 1 is small."""
FEWEST_REPORTS, FEWEST_DAYS = 3, 5
"""Less than this is a correction, however large."""
SETTLED_DAYS = 14
"""Late reports excuse so much in younger counts that these would outvote the older ones."""


@dataclass(frozen=True)
class Rewrite:
    changed: int
    compared: int
    """The old reports that the file repeats, without those that are 0 in both."""
    example: str

    def __str__(self) -> str:
        return f"{self.changed} of the {self.compared} reports that it shares with the fit ({self.example})"


def rewrite_of(old: Reports, data: Data, joined: Reports) -> Rewrite | None:
    """None unless most of what `data` repeats differs by more than a revision would."""
    days = placed(old, data).days
    rewrites = (
        _rewrite(*pair, days, old.dated) for pair in zip(old.rows, joined.rows, strict=True)
    )
    return next(filter(None, rewrites), None)


def _rewrite(old: Rows, joined: Rows, days: Ints, dated: bool) -> Rewrite | None:
    places = np.minimum(np.searchsorted(joined.last, old.last), len(joined.last) - 1)
    values = np.where(joined.last[places] == old.last, joined.value[places], np.nan)
    reported = ~np.isnan(old.value)
    shared = reported & np.isin(old.last, days) & ((old.value != 0) | (np.nan_to_num(values) != 0))
    if not shared.any():
        return None
    before, after, ends = old.value[shared], values[shared], old.last[shared]
    ages, lengths = old.last[reported][-1] - ends, old.lengths[shared]
    changed, settled = _beyond_revision(before, np.nan_to_num(after), ages), ages >= SETTLED_DAYS
    if not (_mostly(changed, lengths) or _mostly(changed[settled], lengths[settled])):
        return None
    k = int(np.argmax(np.abs(np.nan_to_num(after) - before) * changed))
    example = describe_change(ends[k], dated, before[k], after[k])
    return Rewrite(int(changed.sum()), len(before), example)


def _mostly(changed: Bools, lengths: Ints) -> bool:
    count = int(changed.sum())
    enough = count >= FEWEST_REPORTS and lengths[changed].sum() >= FEWEST_DAYS
    return bool(enough and 2 * count > len(changed))


def _beyond_revision(before: Floats, after: Floats, age_days: Ints) -> Bools:
    rises, falls = int((after > before).sum()), int((after < before).sum())
    most = ONE_WAY_SHARE * (rises + falls)
    share = ONE_WAY_TOLERANCE if max(rises, falls) >= most else TWO_WAY_TOLERANCE
    size = np.maximum(np.abs(before), np.abs(after))
    small = np.abs(after - before) <= np.maximum(share * size, size >= SMALLEST_NUDGED)
    if rises >= most:
        growth = np.select([age_days < days for days in LATE_GROWTH], list(LATE_GROWTH.values()), 1)
        small |= (before <= after) & (after <= growth * before + LATE_CASES)
    return np.asarray(~small)
