"""Carries a posterior over to another inner filter.

Reweighting by the ratio of the two filters' estimates would be valid, but it has the noise of both
and cannot reach where the old posterior has no particles. So new particles are drawn from a
heavy-tailed density fitted to the old ones, and tempered from it to the new posterior.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.errors import InferenceError
from esmc2._base.types import Floats
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.proposals import StudentT
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.space import Space
from esmc2._inference.target import WholeSeries
from esmc2._inference.tempering import StepInfo, Tempering

WIDENING = 1.5
REPLICATES = 48


@dataclass(frozen=True)
class FromDensity:
    """A target whose prior × exp(past) is the density, and whose `pending` is all the rest."""

    filters: FilterBank
    space: Space
    stop: int
    density: StudentT
    changes_over_time = False

    def evaluate(self, theta: Floats, log_prior: Floats, key: Key) -> tuple[Floats, Floats]:
        past, last = WholeSeries(self.filters, self.space, self.stop).evaluate(
            theta, log_prior, key
        )
        inside, ratio = log_prior > -np.inf, np.zeros(len(theta))
        ratio[inside] = (
            self.density.log_density(self.space.to_free(theta[inside])) - log_prior[inside]
        )
        return ratio, past + last - ratio


def relaunch(
    filters: FilterBank, old: Cloud, settings: Smc2Settings, stop: int, key: Key
) -> tuple[Cloud, StepInfo]:
    """Starts `filters` and runs them through `stop` steps. `log_predictive` is the whole evidence."""
    space, n = Space(filters.model.priors.values(), transform=True), settings.n_theta
    # A collapsed cloud says too little about where the posterior lies, so the prior takes its place.
    if old.distinct < 3 * (len(space.priors) + 1) and space.priors:
        old = Cloud.equally_weighted(space.sample(max(n, 100), generator((*key, Purpose.DRAWS))))
    density = StudentT(space.to_free(old.theta), old.weights, WIDENING)
    theta = space.from_free(density.sample(n, generator((*key, Purpose.PRIOR))))
    target = FromDensity(filters, space, stop, density)
    past, pending = _started(target, theta, key)
    possible = pending > -np.inf
    if not possible.any():
        raise InferenceError(
            f"With filter={filters.inner.name!r} and n_x={filters.inner.n_x}, the data have zero "
            "likelihood under every θ. Raise n_x, or check for a count that the model cannot give."
        )
    # A draw of no weight may lie on its prior's bound, where the proposal's scale ends.
    theta[~possible] = theta[possible][0]
    info = StepInfo(n_x=filters.inner.n_x)
    cloud = replace(Cloud.equally_weighted(theta), past=past, pending=pending)
    return Tempering(target, settings, (*key, Purpose.RESAMPLE)).bring_in(cloud, info), info


def _started(target: FromDensity, theta: Floats, key: Key) -> tuple[Floats, Floats]:
    target.filters.start(theta, (*key, Purpose.START))
    past, pending = target.evaluate(theta, target.space.log_prior(theta), (*key, Purpose.RERUN))
    target.filters.accept(pending > -np.inf)
    return past, pending


def likelihood_variance(filters: FilterBank, cloud: Cloud, stop: int, key: Key) -> float:
    """The variance of the log-likelihood estimate at the particles' mean; inf if it can be zero."""
    centre = np.einsum("n,ni->i", cloud.weights, cloud.theta)
    estimates = filters.log_likelihood(np.tile(centre, (REPLICATES, 1)), stop, key)
    return float(estimates.var(ddof=1)) if np.isfinite(estimates).all() else np.inf
