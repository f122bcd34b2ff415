"""The history of each period's total."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.entries import equal


class Versions(NamedTuple):
    """By period, and then oldest first."""

    days: Ints
    """The last day of each row's period."""
    known: Ints
    values: Floats
    """rows × streams"""

    def only(self, rows: Bools | Ints) -> Versions:
        return Versions(self.days[rows], self.known[rows], self.values[rows])

    def with_zeros(self, days: Ints, known: Ints) -> Versions:
        """With a 0 for each of some periods, unless it has a version by the day `known`."""
        first = np.minimum(self.days.searchsorted(days), len(self.days) - 1)
        lacking = (self.days[first] != days) | (self.known[first] > known)
        zeros = np.zeros((np.count_nonzero(lacking), self.values.shape[1]))
        joined = Versions(
            np.append(days[lacking], self.days),
            np.append(known[lacking], self.known),
            np.vstack([zeros, self.values]),
        )
        return joined.only(np.argsort(joined.days, kind="stable"))

    def accumulated(self) -> Versions:
        """From additions to totals. A total is blank until its first addition."""
        sums = pd.DataFrame(self.values).groupby(self.days).cumsum()
        return self._replace(values=sums.to_numpy()).through_blanks()

    def through_blanks(self) -> Versions:
        """With the version before in place of a blank."""
        if not np.isnan(self.values).any():
            return self
        return self._replace(values=pd.DataFrame(self.values).groupby(self.days).ffill().to_numpy())

    def changes(self) -> Versions:
        """The last version of each day, if it differs from the one before."""
        last = self.only(np.append((np.diff(self.days) > 0) | (np.diff(self.known) > 0), True))
        return last.only(are_changes(last.days, last.values))


def are_changes(days: Ints, values: Floats) -> Bools:
    """For versions in order: whether each is its period's first, or differs from the one before."""
    same = (np.diff(days) == 0) & equal(values[1:], values[:-1]).all(axis=1)
    return np.append(True, ~same)
