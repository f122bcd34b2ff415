"""Many series, each with its own filters, as a function of the parameters that they share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from esmc2._base.special import normal_quantile
from esmc2._base.summaries import ranks_among
from esmc2._base.types import Floats, Ints
from esmc2._inference.bank import FilterBank
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.posterior import Posterior, Request
from esmc2._inference.proposals import weighted_moments
from esmc2._inference.space import Space
from esmc2._model.quantities import median_of

_FILTERS, _MEMBERS = 16, 10


@dataclass(frozen=True)
class Ridge:
    """The likeliest values of a series' own parameters, given the shared ones.

    Where its posterior is Gaussian, the density along this line is the marginal one times a
    constant. So the series needs no sampler of its own for each θ.
    """

    own: list[int]
    shared: list[int]
    space: Space
    centre: Floats
    slopes: Floats
    """shared × own"""

    @classmethod
    def of(cls, pilot: Posterior, own: list[int], shared: list[int]) -> Ridge:
        space = Space(pilot.problem.model.priors.values(), transform=True)
        centre, covariance = weighted_moments(space.to_free(pilot.theta), pilot.weights)
        within, across = covariance[np.ix_(shared, shared)], covariance[np.ix_(shared, own)]
        slopes = np.linalg.lstsq(within, across, rcond=None)[0].astype(float)
        return cls(own, shared, space, centre, slopes)

    def completed(self, theta: Floats) -> tuple[Floats, Floats]:
        """With its own parameters filled in, and their log prior."""
        free, theta = self.space.to_free(theta), theta.copy()
        moves = np.einsum("ns,so->no", free[:, self.shared] - self.centre[self.shared], self.slopes)
        own = Space([self.space.priors[k] for k in self.own], transform=True)
        theta[:, self.own] = own.from_free(self.centre[self.own] + moves)
        return theta, own.log_prior(theta[:, self.own])


class Series:
    """One region in one season. A parameter that is neither shared nor on a ridge keeps its median."""

    def __init__(
        self, region: str, season: str, request: Request, columns: Mapping[str, int]
    ) -> None:
        """`columns` gives each shared parameter's place in the shared θ."""
        self.region, self.season, self.dated = region, season, request.problem.timeline.dated
        priors = request.problem.model.priors
        self._medians = np.array([median_of(prior) for prior in priors.values()])
        self.places = {k: columns[name] for k, name in enumerate(priors) if name in columns}
        self.n_reports = int((~np.isnan(request.problem.timeline.values)).sum())
        self.ridge: Ridge | None = None
        self._filters = FilterBank(request.problem, request.inner, request.threads)

    def __len__(self) -> int:
        return len(self._filters.timeline)

    @property
    def label(self) -> str:
        return label_of(self.region, self.season)

    def log_likelihood(self, shared: Floats, key: Key, stop: int) -> Floats:
        """Of the steps before `stop`."""
        theta, log_prior = self._completed(shared)
        return log_prior + self._filters.log_likelihood(theta, min(stop, len(self)), key)

    def surprises(self, shared: Floats, key: Key) -> tuple[Ints, Floats]:
        """Each step's last day, and the normal scores of its reports under one θ's predictions.

        Each signal's are centred, since a steady bias tells only that θ is off.
        """
        filters = self._filters.with_filter(self._filters.inner.for_replay())
        observed = filters.timeline.values[:, :, None]
        filters.start(self._completed(np.tile(shared, (_FILTERS, 1)))[0], (*key, Purpose.START))
        draws = np.empty((*observed.shape[:2], _FILTERS, min(_MEMBERS, filters.inner.n_x)))
        filters.batch.trace(filters.series, 0, len(self), key, {"predicted": draws}, 0)
        ranks = ranks_among(
            draws.reshape(*observed.shape[:2], -1), observed, generator(key).random(draws.shape[:2])
        )
        scores = np.ma.array(normal_quantile(ranks), mask=np.isnan(observed[..., 0]))
        return filters.timeline.edges[1:], (scores - scores.mean(axis=0)).filled(0).sum(axis=1)

    def _completed(self, shared: Floats) -> tuple[Floats, Floats]:
        theta = np.tile(self._medians, (len(shared), 1))
        theta[:, list(self.places)] = shared[:, list(self.places.values())]
        return self.ridge.completed(theta) if self.ridge else (theta, np.zeros(len(shared)))


def label_of(region: str, season: str) -> str:
    return f"{region!r} in the season from {season}" if season else repr(region)


def log_likelihoods(
    series: Sequence[Series], theta: Floats, key: Key, stop: int | None = None
) -> Floats:
    """series × θ. The core runs each series' filters for all θ at once, on all threads."""
    found = np.zeros((len(series), len(theta)))
    for k, own in enumerate(series if stop != 0 else ()):
        found[k] = own.log_likelihood(theta, (*key, k), stop or len(own))
    return found
