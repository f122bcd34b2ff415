"""Proposals for the PMMH moves, fitted to the weighted particles.

Products go through `einsum`, which wakes no BLAS threads to compete with the filters' threads.
"""

from __future__ import annotations

import math

import numpy as np

from esmc2._base.types import Floats


def weighted_moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = np.einsum("n,ni->i", weights, points)
    centred = points - mean
    return mean, np.einsum("ni,nj->ij", weights[:, None] * centred, centred)


def regular(covariance: Floats, spread: Floats, ess: float) -> Floats:
    """A covariance that is positive definite even if the weight sits on a few particles.

    The variances `spread`, from before the weights, count for little unless the ESS is tiny.
    """
    share = min(0.5, ((len(spread) + 1) / ess) ** 2)
    ridge = share * spread + 1e-9 * np.diag(covariance) + np.finfo(float).tiny
    return np.asarray((1 - share) * covariance + np.diag(ridge))


def without_chance_links(covariance: Floats, ess: float) -> Floats:
    """Shrinks away the correlations that are within two standard errors of 0.

    When the data move one parameter far, such a correlation would drag others along. Parameters
    that are tied to each other keep one share of their links to a third, so a ridge stays narrow.
    """
    sd = np.sqrt(np.diag(covariance))
    plain = covariance / sd / sd[:, None]
    inverse = np.linalg.inv(plain)
    partial_squared = inverse**2 / np.diag(inverse) / np.diag(inverse)[:, None]
    squared = np.maximum(plain**2, partial_squared)
    noise = 4 * np.maximum(1 - squared, 0) / ess
    kept = 1 - noise / np.maximum(squared, noise)
    for k in range(len(kept)):  # a chain of links is as strong as its weakest
        kept = np.maximum(kept, np.minimum(kept[:, k, None], kept[k]))
    return np.asarray(covariance * (1 + _safe_share(plain, kept * plain, ess) * (kept - 1)))


def _safe_share(plain: Floats, shrunk: Floats, ess: float) -> float:
    """How far to go toward `shrunk` before some direction widens by more than chance explains.

    A sample understates a variance by up to about exp(2 √(d / ESS)) (Marchenko and Pastur, 1967).
    """
    whitening = np.linalg.inv(np.linalg.cholesky(plain))
    change = np.einsum("ij,jk,lk->il", whitening, shrunk - plain, whitening)
    by_chance = math.expm1(2 * math.sqrt(len(plain) / ess))
    return by_chance / max(by_chance, float(np.linalg.eigvalsh(change).max()))


class RandomWalk:
    def __init__(self, points: Floats, weights: Floats, scale: float, shrink: bool = False) -> None:
        self.mean, covariance = weighted_moments(points, weights)
        ess = 1 / (weights * weights).sum()
        covariance = regular(covariance, points.var(axis=0), ess)
        if shrink and len(covariance) > 1:
            covariance = without_chance_links(covariance, ess)
        self.root = np.sqrt(scale) * np.linalg.cholesky(covariance)

    def noise(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.asarray(np.einsum("nj,ij->ni", rng.standard_normal(shape), self.root))

    def draw(self, current: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Proposals, and log q(current | proposal) - log q(proposal | current)."""
        return current + self.noise(current.shape, rng), np.zeros(len(current))


class Independent(RandomWalk):
    """The paper's proposal: N(mean, scale × covariance), wherever the particle is."""

    def draw(self, current: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        proposed = self.mean + self.noise(current.shape, rng)
        return proposed, self.log_kernel(current) - self.log_kernel(proposed)

    def whitened(self, points: Floats) -> Floats:
        return np.asarray(np.einsum("nj,ij->ni", points - self.mean, np.linalg.inv(self.root)))

    def log_kernel(self, points: Floats) -> Floats:
        whitened = self.whitened(points)
        return np.asarray(-0.5 * np.einsum("ni,ni->n", whitened, whitened))


PROPOSALS = {"independent": Independent, "random_walk": RandomWalk}


class StudentT(Independent):
    """The same with heavy tails, and with its normalised density."""

    freedom = 5

    def noise(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        k = self.freedom
        return super().noise(shape, rng) / np.sqrt(rng.chisquare(k, (shape[0], 1)) / k)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self.mean + self.noise((n, len(self.mean)), rng)

    def log_kernel(self, points: Floats) -> Floats:
        k, squares = self.freedom, -2 * super().log_kernel(points)
        return np.asarray(-(k + len(self.mean)) / 2 * np.log1p(squares / k))

    def log_density(self, points: Floats) -> Floats:
        k, d = self.freedom, len(self.mean)
        constant = math.lgamma((k + d) / 2) - math.lgamma(k / 2) - d / 2 * math.log(k * math.pi)
        return np.asarray(constant - np.log(np.diag(self.root)).sum() + self.log_kernel(points))
