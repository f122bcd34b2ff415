"""The core's batch of filters, joined with its model and data."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._inference.filters import FilterChoice
from esmc2._inference.keys import Key
from esmc2._model.base import Problem


class FilterBank:
    """Takes θ as rows of the unknown parameters, and returns no NaN likelihood."""

    def __init__(self, problem: Problem, inner: FilterChoice, threads: int) -> None:
        self.model, self.timeline, self.inner = problem.model, problem.timeline, inner
        self.threads = threads
        self.compiled = self.model.compiled(self.timeline)
        self.batch = self.compiled.batch(inner.compiled(), inner.n_x, threads)
        self.series = self.timeline.series()
        self.non_finite = 0
        """How many runs have ended in a state that is not finite."""

    def with_filter(self, inner: FilterChoice) -> FilterBank:
        """A bank that has not started, on the same model and data."""
        other = FilterBank(Problem(self.model, self.timeline), inner, self.threads)
        other.non_finite = self.non_finite
        return other

    def start(self, theta: Floats, key: Key) -> None:
        self.batch.start(self.model.with_fixed(theta), key)

    def restore(self, theta: Floats, ensembles: Floats) -> None:
        self.start(theta, (0,))
        self.batch.write_ensembles(ensembles)

    def advance(self, step: int, key: Key, alive: Bools | bool = True) -> Floats:
        return self._zero_if_broken(self.batch.advance(self.series, step, key), alive)

    def propose(self, theta: Floats, wanted: Bools, stop: int, key: Key) -> tuple[Floats, Floats]:
        """The log-likelihood of the steps before the last, and the last step's increment."""
        return self._split(
            *self.batch.propose(self.model.with_fixed(theta), wanted, self.series, stop, key)
        )

    def propose_from(
        self,
        theta: Floats,
        wanted: Bools,
        steps: tuple[int, int, int],
        stored: Floats,
        sources: Ints,
        key: Key,
    ) -> tuple[Floats, Floats]:
        """The same from stored ensembles. `steps` are the first, the first scored, and the stop."""
        rows = self.model.with_fixed(theta)
        return self._split(
            *self.batch.propose_from(rows, wanted, self.series, *steps, stored, sources, key)
        )

    def _split(self, total: Floats, last: Floats) -> tuple[Floats, Floats]:
        possible = np.isfinite(self._zero_if_broken(total, True))
        last = np.where(possible, last, 0.0)
        return np.where(possible, total - last, -np.inf), last

    def log_likelihood(self, theta: Floats, stop: int, key: Key) -> Floats:
        """From filters of their own, which leave the bank's as they are."""
        rows, inner = self.model.with_fixed(theta), self.inner
        estimates = self.compiled.log_likelihood(
            inner.compiled(), inner.n_x, rows, self.series, stop, key, self.threads
        )
        return self._zero_if_broken(estimates, True)

    def accept(self, accepted: Bools) -> None:
        self.batch.accept(accepted)

    def resample(self, ancestors: Ints) -> None:
        self.batch.resample(ancestors)

    def skip(self, steps: list[int]) -> None:
        """Treat these steps' observations as missing from now on."""
        if steps:
            self.timeline = self.timeline.without(steps)
            self.series = self.timeline.series()

    def outputs(self, step: int, age: int = 0) -> Floats:
        """variables × members of all filters, for a step that lies `age` steps back."""
        return self.batch.outputs(self.timeline.elapsed(step), age)

    def _zero_if_broken(self, log_likelihood: Floats, counted: Bools | bool) -> Floats:
        broken = np.isnan(log_likelihood)
        self.non_finite += int((broken & counted).sum())
        log_likelihood[broken] = -np.inf
        return log_likelihood
