"""How much of each recent count is still to come, as a joint law."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Bools, Floats, Ints

LARGEST_CHANGE = 12.0
"""In logs. Beyond it, nothing has been reported anyway."""
NEXT_TO_NOTHING = 0.02
"""A count that is less complete says nothing of the outbreak."""
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def doubt_of_stated(completeness: Floats) -> Floats:
    """The sd of its log. The share that is still to come is uncertain by about a third."""
    return (1 - completeness) / 3


@dataclass(frozen=True)
class Change:
    """By how much, in logs, later reports will raise each count, or corrections lower it.

    That amount is log-normal, with errors that the periods share and one of each period's own.
    """

    median: Floats
    shared: Floats
    """periods × independent standard normal errors"""
    own: Floats
    clumping: float = 1.0
    """The variance of the number of cases to come, over a Poisson law's."""

    @classmethod
    def none(cls, n: int) -> Change:
        return cls(np.zeros(n), np.zeros((n, 1)), np.zeros(n))

    def widened(self, sd: float) -> Change:
        """By one more error that all periods share."""
        if not sd:
            return self
        return replace(self, shared=np.column_stack([self.shared, np.full(len(self.median), sd)]))

    def plus(self, amounts: Floats, sd: float) -> Change:
        """With more to come, in logs. `sd` is that of its own log, in which all periods err alike."""
        if not amounts.any():
            return self
        median = self.median + amounts
        part = self.median / median
        shared = np.column_stack([self.shared * part[:, None], sd * (1 - part)])
        return replace(self, median=median, shared=shared, own=self.own * part)

    def given(self, errors: Floats) -> Floats:
        """periods × draws: the median, given the shared errors of each draw."""
        return self.median[:, None] * np.exp(core.multiply(self.shared, errors))

    def with_own(self, medians: Floats, errors: Floats | float) -> Floats:
        return np.minimum(medians * np.exp(self.own[:, None] * errors), LARGEST_CHANGE)

    def mean_of_exp(self, medians: Floats, sign: int) -> Floats:
        """Over each period's own error."""
        terms = [np.exp(sign * self.with_own(medians, node)) for node in _NODES]
        return np.asarray(np.average(terms, axis=0, weights=_WEIGHTS))


@dataclass(frozen=True)
class Lateness:
    """For one stream. The arrays have a row for each period that is not final yet, oldest first."""

    stream: int
    steps: Ints
    """The timeline's step that ends each."""
    ages: Ints
    """The days from its end to the last look at the data."""
    completeness: Floats
    """The share that is expected to have come, which the timeline's scale holds. It may be 0."""
    gains: Change
    losses: Change
    n_looks: int = 0
    """How many versions of the data it was learnt from: none, if the user stated it."""
    unit: float = 1
    """What stands for one case, in a rate or in the odds of a share."""

    @property
    def in_scale(self) -> Bools:
        """The periods that the filters see."""
        return (self.completeness >= NEXT_TO_NOTHING) | (self.n_looks == 0)

    @property
    def n_errors(self) -> int:
        return int(self.gains.shared.shape[1] + self.losses.shared.shape[1])

    def given(self, errors: Floats) -> tuple[Floats, Floats]:
        """The median gains and losses, for `n_errors` rows of shared errors."""
        ours, theirs = np.split(errors, [self.gains.shared.shape[1]])
        return self.gains.given(ours), self.losses.given(theirs)

    def completeness_given(self, errors: Floats) -> Floats:
        gains, losses = self.given(errors)
        return self.gains.mean_of_exp(gains, -1) / self.losses.mean_of_exp(losses, -1)
