"""Runs the filters again, under θ drawn from a posterior."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._inference.bank import FilterBank
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.posterior import Posterior

STRETCH = 16
"""The steps that one filter takes before the next has its turn, while its ensemble is in cache."""


class Replay:
    """The first `smoothed` of its filters carry their last `lag` states, which changes no draw.

    `factors` are steps × streams × filters, and give each filter its own idea of how complete the
    reports are. `theta` takes the place of the draws.
    """

    def __init__(
        self,
        posterior: Posterior,
        n_draws: int,
        members: int = 0,
        lag: int = 0,
        smoothed: int = 0,
        factors: Floats | None = None,
        theta: Floats | None = None,
    ) -> None:
        self._factors = factors
        inner = posterior.inner.for_replay()
        inner = replace(inner, n_x=max(inner.n_x, members))
        self.filters = FilterBank(posterior.problem, inner, posterior.request.threads)
        request = f"n_draws={n_draws}" + f" with lag={lag}" * bool(lag)
        inner.check_memory(self.filters.compiled, 4 * n_draws + lag * (smoothed + 1), request)
        self.filters.batch.set_lag(lag, smoothed)
        self._key = key = (posterior.request.seed, Purpose.STATES)
        chosen = core.stratified_resample(posterior.weights, (*key, Purpose.RESAMPLE), n_draws)
        self.theta = posterior.theta[generator(key).permutation(chosen)] if theta is None else theta
        self.filters.start(self.theta, (*key, Purpose.START))
        self.steps = 0

    def stretches(self, stop: int) -> Iterator[range]:
        """From here to `stop`. The caller takes the filters through each, with `follow`."""
        inner = range(self.steps // STRETCH * STRETCH + STRETCH, stop, STRETCH)
        edges = [self.steps, *inner, stop] if stop > self.steps else []
        return itertools.starmap(range, itertools.pairwise(edges))

    def follow(self, steps: range, column: int = 0, **samples: Floats) -> None:
        """Fills those of the core's samples that are given: each is steps × rows × θ × members."""
        key = (*self._key, Purpose.ADVANCE, steps.start)
        samples |= as_samples(self._factors, steps)
        self.filters.batch.trace(self.filters.series, steps.start, steps.stop, key, samples, column)
        self.steps = steps.stop

    def run_to(self, stop: int) -> None:
        for steps in self.stretches(stop):
            self.follow(steps)

    def smoothed_to(self, stop: int) -> FilterBank:
        """Copies of all the filters, which carry their present state on to `stop`."""
        smoother = self.filters.with_filter(self.filters.inner)
        smoother.batch.set_lag(stop - self.steps, len(self.theta))
        smoother.restore(self.theta, self.filters.batch.read_ensembles())
        key, given = (
            (*self._key, Purpose.WINDOW),
            as_samples(self._factors, range(self.steps, stop)),
        )
        smoother.batch.trace(smoother.series, self.steps, stop, key, given, 0)
        return smoother

    def state_column(self, column: int) -> Iterator[Floats]:
        """steps × members of all filters, a stretch at a time."""
        for steps in self.stretches(len(self.filters.timeline)):
            values = np.empty((len(steps), 1, len(self.theta), self.filters.inner.n_x))
            self.follow(steps, column, state=values)
            yield values.reshape(len(steps), -1)


def as_samples(factors: Floats | None, steps: range) -> dict[str, Floats]:
    return {} if factors is None else {"factors": np.ascontiguousarray(factors[steps, ..., None])}
