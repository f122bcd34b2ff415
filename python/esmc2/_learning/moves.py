"""Moves that keep up when one series takes the posterior far from where it was."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Floats
from esmc2._inference.proposals import Independent, RandomWalk
from esmc2._inference.tempering import Tempering

_FREEDOM = 5


class _HeavyTailed(Independent):
    """Student's t. Under a Gaussian, particles that have fallen behind never spread out again."""

    def noise(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return super().noise(shape, rng) / np.sqrt(
            rng.chisquare(_FREEDOM, (shape[0], 1)) / _FREEDOM
        )

    def log_kernel(self, points: Floats) -> Floats:
        squares = -2 * super().log_kernel(points)
        return np.asarray(-(_FREEDOM + len(self.mean)) / 2 * np.log1p(squares / _FREEDOM))


class LongTempering(Tempering):
    most_stages = 400

    def _kind_of_proposal(self) -> type[RandomWalk]:
        return _HeavyTailed
