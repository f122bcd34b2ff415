"""The weighted θ-particles."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esmc2._base.types import Bools, Floats, Ints


def normalise(log_weights: Floats) -> tuple[Floats, float]:
    """The log weights shifted so that the weights sum to one, and the shift."""
    largest = log_weights.max()
    log_total = float(largest + np.log(np.exp(log_weights - largest).sum()))
    return log_weights - log_total, log_total


def effective_size(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights * weights).sum())


@dataclass(frozen=True)
class Cloud:
    theta: Floats
    """particles × unknown parameters"""
    log_weights: Floats
    """Normalised."""
    past: Floats
    """The log-likelihood of the observations that are fully in."""
    pending: Floats
    """The log-likelihood increment of the observation that is being brought in."""

    @classmethod
    def equally_weighted(cls, theta: Floats) -> Cloud:
        n = len(theta)
        return cls(theta, np.full(n, -np.log(n)), np.zeros(n), np.zeros(n))

    @classmethod
    def weighted(cls, theta: Floats, weights: Floats) -> Cloud:
        with np.errstate(divide="ignore"):
            return replace(cls.equally_weighted(theta), log_weights=np.log(weights))

    def __len__(self) -> int:
        return len(self.theta)

    @cached_property
    def weights(self) -> Floats:
        return np.exp(self.log_weights)

    @cached_property
    def ess(self) -> float:
        return float(1 / (self.weights * self.weights).sum())

    @property
    def distinct(self) -> float:
        """The effective size when copies count as one particle with their joint weight."""
        if not self.theta.shape[1]:
            return np.inf
        joint = np.bincount(
            np.unique(self.theta, axis=0, return_inverse=True)[1].ravel(), self.weights
        )
        return float(1 / (joint**2).sum())

    def reweighted(self, log_factors: Floats) -> tuple[Cloud, float]:
        """The new cloud, and the log of the factors' weighted mean."""
        log_weights, log_mean = normalise(self.log_weights + log_factors)
        return Cloud(self.theta, log_weights, self.past, self.pending), log_mean

    def settled(self) -> Cloud:
        return replace(self, past=self.past + self.pending, pending=np.zeros(len(self)))

    def resampled(self, ancestors: Ints) -> Cloud:
        equal = np.full(len(ancestors), -np.log(len(ancestors)))
        return Cloud(self.theta[ancestors], equal, self.past[ancestors], self.pending[ancestors])

    def taking(self, proposed: Cloud, accepted: Bools) -> Cloud:
        return Cloud(
            np.where(accepted[:, None], proposed.theta, self.theta),
            self.log_weights,
            np.where(accepted, proposed.past, self.past),
            np.where(accepted, proposed.pending, self.pending),
        )
