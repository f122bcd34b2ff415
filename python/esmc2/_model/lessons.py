"""What was learnt from many series, as the priors of a later fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_day
from esmc2._model.quantities import Restricted, Taught
from esmc2.priors import LogNormal, Normal, Prior

_FAR_TAIL, _LIKE_GENERATIONS = 0.01, 1.2


def is_on_log_scale(prior: Prior) -> bool:
    return prior.low >= 0


def on_scale(values: Floats, log: bool) -> Floats:
    return np.log(values) if log else values


@dataclass(frozen=True)
class Estimate:
    median: float
    log: bool
    """Whether the sds are those of its log."""
    sd: float
    between_seasons: float
    between_regions: float
    prior_sd: float
    """Of its value in one region, in a season to come."""

    @property
    def scale(self) -> str:
        return "log" if self.log else "linear"

    def loosened(self) -> Estimate:
        spread = math.hypot(self.sd, self.between_seasons, self.between_regions)
        return replace(self, prior_sd=max(self.prior_sd, spread))

    def within(self, usual: Prior) -> Prior | None:
        """As a prior that keeps to the range of a model's own. None if it lies outside that."""
        law: Prior = (
            LogNormal(median=self.median, log_sd=self.prior_sd)
            if self.log
            else Normal(self.median, self.prior_sd)
        )
        low, high = max(law.low, usual.low), min(law.high, usual.high)
        if not law.cdf(high) - law.cdf(low) > _FAR_TAIL:
            return None
        return law if (low, high) == (law.low, law.high) else Restricted(law, low, high)


@dataclass(frozen=True)
class Subject:
    """What a model is of, as far as it says."""

    disease: str | None = None
    generation_days: float | None = None

    def is_like(self, other: Subject) -> bool:
        if self.disease and other.disease and self.disease != other.disease:
            return False
        ours, theirs = self.generation_days, other.generation_days
        return not (ours and theirs) or max(ours / theirs, theirs / ours) < _LIKE_GENERATIONS

    def __str__(self) -> str:
        days = f" with a generation time of {self.generation_days or 0:.3g} days"
        return (self.disease or "a disease") + days * bool(self.generation_days)


@dataclass(frozen=True)
class Delays:
    period_days: int
    curve: tuple[float, ...]


@dataclass(frozen=True)
class Lessons:
    estimates: Mapping[str, Estimate]
    """By the role of each parameter, which does not depend on what a model calls its signals."""
    last_day: int
    """The last on which anything that it saw became known."""
    dated: bool
    subject: Subject
    seasons: tuple[str, ...]
    n_regions: int
    seed: int
    notes: tuple[str, ...] = ()
    delays: Mapping[str, Delays] = field(default_factory=dict)
    """By the kind of signal, if its history showed how late its reports come."""

    @property
    def source(self) -> str:
        regions = f"{self.n_regions} region{'s' * (self.n_regions > 1)}"
        seasons = f" in {len(self.seasons)} seasons" * (len(self.seasons) > 1)
        return f"{regions}{seasons}, up to {describe_day(self.last_day, self.dated)}"

    def suited_to(self, subject: Subject) -> Lessons:
        """For another disease, no parameter is surer than its spread between series allows."""
        if self.subject.is_like(subject):
            return self
        return replace(
            self, estimates={role: own.loosened() for role, own in self.estimates.items()}
        )

    def doubts_of(self, subject: Subject) -> list[str]:
        if bool(self.subject.generation_days) != bool(subject.generation_days):
            return [
                "The priors were learnt with another kind of model. Parameters were matched by name "
                "alone, and may not mean the same. Learn again with this model."
            ]
        if self.subject.is_like(subject):
            return []
        return [
            f"The priors were learnt from {self.subject}, and the model is of {subject}. They "
            "were widened, but the forecast still leans toward the other's seasons."
        ]

    def ruled_out(self, usual: Mapping[str, Prior], roles: Mapping[str, str]) -> list[str]:
        return [name for name, prior in self._priors(usual, roles).items() if prior is None]

    def priors_for(self, usual: Mapping[str, Prior], roles: Mapping[str, str]) -> dict[str, Prior]:
        for name in self.ruled_out(usual, roles):
            raise ValueError(
                f"{name} was learnt to be {self.estimates[roles[name]].median:.3g}, which its prior "
                f"{usual[name]!r} rules out. Widen that prior, or learn again with this model."
            )
        if not (found := {name: own for name, own in self._priors(usual, roles).items() if own}):
            raise ValueError(
                f"What was learnt is of {', '.join(self.estimates)}, and this model leaves none of "
                "those unknown. Learn again with this model."
            )
        return found

    def _priors(
        self, usual: Mapping[str, Prior], roles: Mapping[str, str]
    ) -> dict[str, Prior | None]:
        known = {name: role for name, role in roles.items() if role in self.estimates}
        laws = {name: self.estimates[role].within(usual[name]) for name, role in known.items()}
        # Day numbers of different series have nothing to do with each other.
        return {
            name: Taught(law, self.last_day) if law and self.dated else law
            for name, law in laws.items()
        }


def hindsight_notes(learnt_until: int | None, today: int, dated: bool) -> list[str]:
    """For a fit to data that end `today`."""
    if learnt_until is None or not dated or learnt_until <= today:
        return []
    return [
        f"The priors were learnt from data up to {describe_day(learnt_until, True)}, which is after "
        "these end. The forecast has seen its own future, so do not score it."
    ]
