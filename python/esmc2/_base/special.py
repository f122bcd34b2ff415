"""The standard library's special functions on arrays. SciPy's take longer to import than a fit to run."""

from __future__ import annotations

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Floats

ONE_SD = (0.1587, 0.8413)
"""The levels of a normal law's quantiles one sd from its mean."""


def _each(function: Callable[[float], float], x: ArrayLike) -> Floats:
    values = np.asarray(x, dtype=float)
    results = np.fromiter(map(function, values.ravel().tolist()), float, values.size)
    return results.reshape(values.shape)


def normal_cdf(z: ArrayLike) -> Floats:
    return 0.5 * _each(math.erfc, np.divide(z, -math.sqrt(2)))


def normal_quantile(p: ArrayLike) -> Floats:
    chances = np.asarray(p, dtype=float)
    inside = (chances > 0) & (chances < 1)
    scores = _each(NormalDist().inv_cdf, np.where(inside, chances, 0.5))
    return np.select([inside, chances == 0, chances == 1], [scores, -np.inf, np.inf], np.nan)


def log_gamma(x: ArrayLike) -> Floats:
    """For x above 0."""
    return _each(math.lgamma, x)


def logistic(x: Floats) -> Floats:
    small = np.exp(-np.abs(x))
    return np.asarray(np.where(x < 0, small, 1) / (1 + small))


def binomial_cdf(k: int, n: int, p: float) -> float:
    """For p strictly between 0 and 1."""
    hits = np.arange(k + 1)
    ways = math.lgamma(n + 1) - log_gamma(hits + 1) - log_gamma(n - hits + 1)
    return float(np.exp(ways + hits * math.log(p) + (n - hits) * math.log1p(-p)).sum())
