"""The joint prior, and the scale on which proposals are made."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from esmc2._base.special import logistic
from esmc2._base.types import Floats
from esmc2.priors import Prior


class Space:
    """Independent priors. With `transform`, a bounded parameter moves on a log or logit scale."""

    def __init__(self, priors: Iterable[Prior], transform: bool) -> None:
        self.priors = list(priors)
        self._bounds = [(p.low, p.high) if transform else (-np.inf, np.inf) for p in self.priors]

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        theta = np.empty((n, len(self.priors)))
        for column, prior in zip(theta.T, self.priors, strict=True):
            column[:] = prior.sample(n, rng)
        return theta

    def log_prior(self, theta: Floats) -> Floats:
        """The prior's log-density on the proposal's scale, so with the Jacobian."""
        total = np.zeros(len(theta))
        with np.errstate(divide="ignore", invalid="ignore"):
            for column, prior, (low, high) in zip(theta.T, self.priors, self._bounds, strict=True):
                total += prior.logpdf(column)
                if low > -np.inf:
                    total += np.log(column - low)
                if high < np.inf:
                    total += np.log(high - column)
                if high - low < np.inf:
                    total -= np.log(high - low)
        # A value that rounds to its bound has no place on the proposal's scale.
        return np.where(np.isfinite(total), total, -np.inf)

    def to_free(self, theta: Floats) -> Floats:
        free = np.empty_like(theta)
        for target, column, (low, high) in zip(free.T, theta.T, self._bounds, strict=True):
            if low == -np.inf:
                target[:] = column if high == np.inf else -np.log(high - column)
            else:
                target[:] = np.log(column - low) - (0 if high == np.inf else np.log(high - column))
        return free

    def from_free(self, free: Floats) -> Floats:
        theta = np.empty_like(free)
        with np.errstate(over="ignore"):
            for target, column, (low, high) in zip(theta.T, free.T, self._bounds, strict=True):
                if low == -np.inf:
                    target[:] = column if high == np.inf else high - np.exp(-column)
                elif high == np.inf:
                    target[:] = low + np.exp(column)
                else:
                    target[:] = low + (high - low) * logistic(column)
        return theta
