"""Particle marginal Metropolis-Hastings, with the chains as one batch of filters."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._base.checks import fits_in_memory
from esmc2._base.errors import InferenceError
from esmc2._base.progress import with_progress
from esmc2._base.types import Bools, Floats
from esmc2._inference.bank import FilterBank
from esmc2._inference.convergence import effective_draws, r_hat
from esmc2._inference.impossible import impossible_error, non_finite_note
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.posterior import Posterior, Request
from esmc2._inference.proposals import RandomWalk, StudentT
from esmc2._inference.space import Space

CANDIDATES = 64
"""Each chain starts from the best of this many draws from the prior."""
ADAPT_EVERY = 50
HIGHEST_R_HAT, FEWEST_EFFECTIVE = 1.05, 100


class _Chains:
    """Steps alternate between a random walk and, once one is fitted, an independent proposal."""

    def __init__(self, filters: FilterBank, n: int, seed: int) -> None:
        self._filters, self._seed = filters, seed
        self.space = Space(filters.model.priors.values(), transform=True)
        self._rng = generator((seed, Purpose.PROPOSE))
        theta = self.space.sample(n * CANDIDATES, generator((seed, Purpose.PRIOR)))
        target = self._log_target(theta, (Purpose.START,))
        if not np.isfinite(target).any():
            raise self._first_impossible(theta[:CANDIDATES])
        best = CANDIDATES * np.arange(n) + target.reshape(n, CANDIDATES).argmax(axis=1)
        best[target[best] == -np.inf] = target.argmax()
        self.free, self._target = self.space.to_free(theta[best]), target[best]
        self._walk = RandomWalk(
            self.space.to_free(theta), np.full(len(theta), 1 / len(theta)), 0.02
        )
        self._density: StudentT | None = None

    def step(self, iteration: int) -> Bools:
        if self._density is not None and iteration % 2:
            proposed = self._density.sample(len(self.free), self._rng)
            log_q_ratio = self._density.log_density(self.free) - self._density.log_density(proposed)
        else:
            proposed, log_q_ratio = self._walk.draw(self.free, self._rng)
        target = self._log_target(self.space.from_free(proposed), (Purpose.RERUN, iteration))
        accepted = target + log_q_ratio > self._target - self._rng.standard_exponential(len(target))
        self.free = np.where(accepted[:, None], proposed, self.free)
        self._target = np.where(accepted, target, self._target)
        return np.asarray(accepted)

    def adapt(self, recent: Floats) -> None:
        """Fit both proposals to the chains' recent draws, or shorten a walk that hardly moves."""
        points, d = recent.reshape(-1, recent.shape[-1]), recent.shape[-1]
        if len(np.unique(points[:, 0])) < len(self.free) + 4 * d:
            self._walk.root /= 2
            return
        weights = np.full(len(points), 1 / len(points))
        self._walk = RandomWalk(points, weights, 2.38**2 / d)
        self._density = StudentT(points, weights, 1.2)

    def _log_target(self, theta: Floats, labels: tuple[int, ...]) -> Floats:
        target = self.space.log_prior(theta)
        if (inside := target > -np.inf).any():
            stop = len(self._filters.timeline)
            target[inside] += self._filters.log_likelihood(
                theta[inside], stop, (self._seed, *labels)
            )
        return target

    def _first_impossible(self, theta: Floats) -> InferenceError:
        filters, alive = self._filters, np.ones(len(theta), bool)
        filters.start(theta, (self._seed, Purpose.START))
        for step in range(len(filters.timeline)):
            alive &= filters.advance(step, (self._seed, Purpose.ADVANCE, step)) > -np.inf
            if not alive.any():
                return impossible_error(filters.timeline, step, step, filters.non_finite)
        return InferenceError(
            "No chain found a start of positive likelihood. Raise n_x, or use method='smc2'."
        )


def run_pmmh(request: Request) -> Posterior:
    settings, filters = (
        request.settings,
        FilterBank(request.problem, request.inner, request.threads),
    )
    names, n = list(filters.model.priors), settings.chains
    if not names:
        raise ValueError("method='pmmh' needs an unknown parameter; give one a prior.")
    total = settings.warmup + -(-settings.n_theta // n)
    request.inner.check_memory(filters.compiled, CANDIDATES, f"n_x={request.inner.n_x}")
    fits_in_memory(f"n_theta={settings.n_theta}", 8 * 4 * total * n * len(names))

    chains = _Chains(filters, n, request.seed)
    free, accepted = np.empty((total, n, len(names))), np.empty((total, n), bool)
    for iteration in with_progress(range(total), request.progress, "iteration"):
        # The kernel is fixed after the warm-up, so the kept draws are a plain Markov chain.
        if 0 < iteration <= settings.warmup and iteration % ADAPT_EVERY == 0:
            chains.adapt(free[iteration // 2 : iteration])
        accepted[iteration] = chains.step(iteration)
        free[iteration] = chains.free

    kept = free[settings.warmup :].swapaxes(0, 1)
    theta = chains.space.from_free(kept.reshape(-1, len(names)))
    diagnostics = pd.DataFrame(
        [(r_hat(draws), effective_draws(draws)) for draws in theta.T.reshape(len(names), n, -1)],
        index=pd.Index(names, name="parameter"),
        columns=["r_hat", "ess"],
    ).assign(acceptance=accepted[settings.warmup :].mean())
    weights = np.full(len(theta), 1 / len(theta))
    notes = _notes(diagnostics, filters.non_finite)
    return Posterior(
        request, request.problem, request.inner, theta, weights, diagnostics, notes, chains=n
    )


def _notes(diagnostics: pd.DataFrame, non_finite: int) -> tuple[str, ...]:
    notes = [non_finite_note(non_finite)] if non_finite else []
    worst, fewest = diagnostics["r_hat"].max(), diagnostics["ess"].min()
    if worst > HIGHEST_R_HAT or fewest < FEWEST_EFFECTIVE:
        notes.append(
            f"The chains have not mixed: R-hat reaches {worst:.2f} and the effective size falls to "
            f"{fewest:.0f}. Raise n_theta and warmup, or n_x if the acceptance rate "
            f"({diagnostics['acceptance'].iloc[0]:.2f}) is low."
        )
    return tuple(notes)
