"""What was learnt from many series, as the priors of a later fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_day
from esmc2._model.quantities import Restricted
from esmc2.priors import LogNormal, Normal, Prior

_FAR_TAIL = 1e-6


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
    subject: str
    """The disease, if the model named one."""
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

    def is_later_than(self, day: int, dated: bool) -> bool:
        """Day numbers of different series have nothing to do with each other."""
        return self.dated and dated and self.last_day > day

    def doubts_of(self, subject: str, today: int, dated: bool) -> list[str]:
        """For a fit of this disease, to data that end on this day."""
        doubts = []
        if subject and self.subject and subject != self.subject:
            doubts.append(
                f"The priors were learnt from {self.subject}, and the model is of {subject}. The "
                "forecast will lean toward the other's seasons."
            )
        if self.is_later_than(today, dated):
            doubts.append(
                f"The priors were learnt from data up to {describe_day(self.last_day, True)}, which "
                "is after these end. The forecast has seen its own future, so do not score it."
            )
        return doubts

    def priors_for(self, usual: Mapping[str, Prior], roles: Mapping[str, str]) -> dict[str, Prior]:
        found = {}
        for name, role in roles.items():
            if role not in self.estimates:
                continue
            if (prior := self.estimates[role].within(usual[name])) is None:
                raise ValueError(
                    f"{name} was learnt to be {self.estimates[role].median:.3g}, which its prior "
                    f"{usual[name]!r} rules out. Give it a prior of your own that allows that, or "
                    "learn again with this model."
                )
            found[name] = prior
        if not found:
            raise ValueError(
                f"What was learnt is of {', '.join(self.estimates)}, and this model leaves none of "
                "those unknown. Learn again with this model."
            )
        return found
