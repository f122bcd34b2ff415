"""`Duration`."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.checks import NON_NEGATIVE, Range, number
from esmc2._model.quantities import Quantity, QuantityLike, as_quantity, median_of
from esmc2.priors import Prior, TruncatedNormal

_DAYS = Range(0, 1000)
_REACH = 2.5
"""In sd. The chain of stages must serve every mean within it."""
_ROUNDING = 0.02
"""How far from 1 a published table of probabilities may add up."""


class Duration:
    """A length of time that varies from person to person, in days.

    Args:
        mean: A number, or a prior if the mean itself is uncertain.
        sd: The spread between people, not the uncertainty of the mean.
    """

    def __init__(self, mean: QuantityLike, sd: float) -> None:
        self._mean, self._sd = as_quantity("mean", mean, NON_NEGATIVE), number("sd", sd, _DAYS)
        if number("mean", median_of(self._mean), _DAYS) == 0 and self._sd > 0:
            raise ValueError(f"A duration whose mean is 0 cannot vary; got sd={sd}.")

    @classmethod
    def from_pmf(cls, probabilities: ArrayLike) -> Duration:
        """With the mean and sd of a table of the probabilities of 0, 1, 2, ... days."""
        table = np.asarray(probabilities, dtype=float)
        if table.ndim != 1 or not (table >= 0).all() or not abs(table.sum() - 1) <= _ROUNDING:
            raise ValueError(
                "probabilities must be a list of the chances of 0, 1, 2, ... days, none negative, "
                f"that add up to 1; got a sum of {table.sum():g}. Divide counts by their total."
            )
        days = np.arange(len(table))
        mean = float(np.average(days, weights=table))
        return cls(mean, math.sqrt(np.average((days - mean) ** 2, weights=table)))

    @property
    def mean(self) -> Quantity:
        return self._mean

    @property
    def sd(self) -> float:
        return self._sd

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Duration) and (self.mean, self.sd) == (other.mean, other.sd)

    def __hash__(self) -> int:
        return hash((self._mean, self._sd))

    def __repr__(self) -> str:
        mean = repr(self._mean) if isinstance(self._mean, Prior) else f"{self._mean:g}"
        return f"Duration(mean={mean}, sd={self._sd:g})"


def uncertain(mean: float, sd: float, doubt: float) -> Duration:
    reach = min(_REACH * doubt, 0.5 * mean)
    return Duration(TruncatedNormal(mean, doubt, mean - reach, mean + reach), sd)


def checked_duration(name: str, value: object) -> Duration:
    if not isinstance(value, Duration):
        raise TypeError(
            f"{name} must be a Duration, such as esmc2.Duration(mean=2.8, sd=1.4); got {value!r}."
        )
    return value
