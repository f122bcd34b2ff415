"""Moves that keep up when one series takes the posterior far from where it was."""

from __future__ import annotations

from esmc2._inference.proposals import RandomWalk, StudentT
from esmc2._inference.tempering import Tempering


class LongTempering(Tempering):
    most_stages = 400

    def _kind_of_proposal(self) -> type[RandomWalk]:
        """Under a Gaussian, particles that have fallen behind never spread out again."""
        return StudentT
