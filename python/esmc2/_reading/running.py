"""Whether a column of counts looks like a running total."""

from __future__ import annotations

import enum
import re

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.kinds import CUMULATIVE, RISES_FOR_A_FALL
from esmc2._data.totals import restarts
from esmc2._reading.columns import words_of

_NEW = re.compile(
    r"\b(new (case|death|adm|hosp|conf|inf|pos)|daily|weekly|inciden|nuovi\b|neue\b|nouveaux|nuevos)"
    r"|新增|新規|신규"
)
_MOST_CORRECTED = 0.2
_TURNS, _SCATTERS = np.geomspace(0.03, 0.5, 5), np.geomspace(0.02, 1.5, 8)
"""How much a series' growth may change in a period, and a count stray beyond Poisson noise."""
_SHORTEST_YEAR, _SHORTEST_SPAN = 300, 60
_FEWEST_RISES, _LAST_ROWS = 4, 30
_PRIOR_AGAINST = 3.0
"""In nats. Few columns are running totals without a name that says so."""


class Rise(enum.Enum):
    """What a reader does about counts that hardly ever fall."""

    ACCEPT = enum.auto()
    ASK = enum.auto()
    REMARK = enum.auto()


def looks_cumulative(name: str, values: Floats, days: Ints, dated: bool) -> bool:
    """A name can lower the bar, or say that a steady rise is of new counts after all."""
    values, days = values[np.isfinite(values)], days[np.isfinite(values)]
    n_rises, n_falls = (np.count_nonzero(s * values[1:] > s * values[:-1]) for s in (1, -1))
    if n_rises < 2 or n_rises < 3 * n_falls or np.abs(values).max() > 1e18:
        return False
    words, changes = words_of(name), np.diff(values)
    anew = np.array(restarts(values, days, dated, name), int)
    yearly = (np.diff(days[anew]) > _SHORTEST_YEAR).all() and np.ptp(days) > _SHORTEST_SPAN
    if yearly or CUMULATIVE.search(words):  # counts with a weekly rhythm fall sharply too
        changes[anew - 1] = np.nan
    rises, falls = changes[changes > 0], changes[changes < 0]
    if len(rises) < RISES_FOR_A_FALL * len(falls):
        return False
    if CUMULATIVE.search(words):
        return True
    if _NEW.search(words) or -falls.sum() >= _MOST_CORRECTED * rises.sum():
        return False
    if len(rises) >= (5 if "total" in words else 9):
        return True
    counts = (changes >= 0).all() and values[0] >= 0 and not (values % 1).any()
    return bool(len(rises) >= _FEWEST_RISES and counts and _is_too_smooth(values[-_LAST_ROWS:]))


def often_falls(values: Floats) -> bool:
    changes = np.diff(values[np.isfinite(values)])
    falls, rises = int((changes < 0).sum()), int((changes > 0).sum())
    return falls >= 3 and 3 * falls > rises


def never_falls(name: str, values: Floats) -> bool:
    """Over enough rows to be worth a remark."""
    changes = np.diff(values[np.isfinite(values)])
    rising = (changes >= 0).all() and np.count_nonzero(changes) >= _FEWEST_RISES
    return bool(rising and not _NEW.search(words_of(name)))


def _is_too_smooth(values: Floats) -> bool:
    """A short rise tells by its noise: a total's lies in its differences."""
    changes, steps = np.diff(values), np.arange(len(values) - 1)
    as_new, as_total = (np.polyfit(steps, np.log(v + 0.5), 1)[0] for v in (values[1:], changes))
    # Steady growth gives the same R_eff either way, and a straight line has no noise to judge.
    if as_total > as_new / 2 or np.ptp(changes) <= 1:
        return False
    return _log_chance(changes) - _log_chance(values[1:]) > _PRIOR_AGAINST


def _log_chance(counts: Floats) -> float:
    """Of all but the first two, if they are new counts whose growth changes smoothly."""
    means = counts + 0.5
    bending = np.diff(np.eye(len(means)), 2, axis=0)
    noise = (1 / means + _SCATTERS[:, None] ** 2)[:, None] * bending @ bending.T
    covariances = noise + _TURNS[:, None, None, None] ** 2 * np.eye(len(bending))
    bends = bending @ np.log(means)
    squares = np.linalg.solve(covariances, bends[:, None][None, None])[..., 0] @ bends
    densities = -0.5 * (squares + np.linalg.slogdet(covariances)[1])
    return float(np.logaddexp.reduce(densities.ravel()) - np.log(means[2:]).sum())
