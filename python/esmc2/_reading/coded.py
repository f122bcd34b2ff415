"""A long column of few values, so that each is worked on once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esmc2._base.types import Bools

Places: TypeAlias = NDArray[np.integer[Any]]
"""Positions in an array. Their type is often narrow, since there may be millions."""

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Coded(Generic[T]):
    codes: Places
    """Each row's place in `values`."""
    values: list[T]
    """In the order of their first rows."""

    def map(self, function: Callable[[T], U]) -> Coded[U]:
        return Coded(self.codes, [function(value) for value in self.values])

    def holds(self, test: Callable[[T], object]) -> Bools:
        """Whether each row passes the test."""
        return np.array([bool(test(value)) for value in self.values], bool)[self.codes]


def narrowed(codes: Places, distinct: int) -> Places:
    return codes.astype(np.min_scalar_type(distinct))


def zipped(*columns: Coded[T]) -> Coded[tuple[T, ...]]:
    """The combinations of values that occur in a row."""
    joint: Coded[tuple[T, ...]] = columns[0].map(lambda value: (value,))
    for column in columns[1:]:
        n = len(column.values)
        codes, pairs = pd.factorize(joint.codes.astype(np.int64) * n + column.codes)
        values = [(*joint.values[pair // n], column.values[pair % n]) for pair in pairs.tolist()]
        joint = Coded(narrowed(codes, len(values)), values)
    return joint
