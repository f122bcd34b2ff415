"""The generation time and the delay, from whichever arguments state them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from esmc2._base.checks import Range, number
from esmc2._model.quantities import Quantity, QuantityLike, Restricted, median_of
from esmc2._surveillance.duration import Duration, checked_duration
from esmc2._surveillance.presets import NAMES, Disease
from esmc2._surveillance.stages import Stages
from esmc2.priors import Prior

_DAYS = Range(0.1, 1000)
_SHORTEST_GENERATION = Range(0.2)
_AFTER_ONSET = {"cases": 0, "admissions": 5, "deaths": 14, "wastewater": 5}
"""Without a disease: the days from becoming infectious to each outcome."""
_TAIL = 1e-3
"""An uncertain mean keeps within these quantiles of its prior, which the stages are laid out for."""
_CLOSE, _CLOSE_DAYS, _MOST_STEPS = 0.05, 0.25, 8


@dataclass(frozen=True)
class Wait:
    """A duration as the model will have it."""

    mean: Quantity
    sd: float
    fewest_stages: int
    series: tuple[float, ...] = ()
    """The stages' means, if the user gave those."""

    @classmethod
    def of(cls, duration: Duration, fewest_stages: int) -> Wait:
        mean = duration.mean
        if isinstance(mean, Prior):
            low, high = mean.ppf([_TAIL, 1 - _TAIL]).tolist()
            if mean.low < low / 2 or mean.high > 2 * high:
                mean = Restricted(mean, low, high)
        return cls(mean, duration.sd, fewest_stages)

    @property
    def span(self) -> tuple[float, float]:
        mean = self.mean
        return (mean.low, mean.high) if isinstance(mean, Prior) else (mean, mean)

    @property
    def typical(self) -> float:
        return median_of(self.mean)

    def stages(self, step: float, mean: Any = None) -> Stages:
        """At the typical mean, unless an expression for it is given."""
        if self.series or self.span[1] == 0:
            return Stages.in_series(self.series, step)
        mean = self.typical if mean is None else mean
        return Stages.matching(mean, self.sd, self.span, step, self.fewest_stages)

    def sd_used(self, step: float) -> float:
        return math.sqrt(max(self.stages(step).variance, 0))

    def suits(self, step: float) -> bool:
        if self.series:
            return min(self.series) >= step
        close = abs(self.sd_used(step) - self.sd) <= max(_CLOSE * self.sd, _CLOSE_DAYS)
        return close and self.span[0] >= self.fewest_stages * step


@dataclass(frozen=True)
class Timing:
    generation: Wait
    delay: Wait
    from_onset: bool
    """Whether the delay starts when people become infectious, rather than at infection."""
    assumed_delay: bool = False
    beside: tuple[Wait, ...] = ()
    """The delays of other signals, which the step must suit too."""

    @cached_property
    def step(self) -> float:
        """The longest whole fraction of a day in which the stages can match every wait."""
        waits = (self.generation, self.delay, *self.beside)
        needed = math.ceil(1 / min(1, *self.generation.series, self.generation.span[0]))
        tried = [1 / n for n in range(needed, max(needed, _MOST_STEPS) + 1)]
        return next((h for h in tried if all(wait.suits(h) for wait in waits)), tried[0])

    def with_means(self, generation: QuantityLike | None, delay: QuantityLike | None) -> Timing:
        """An uncertain mean is a parameter, so it can be set like any other."""
        waits: dict[str, Any] = {}
        for name, wait, mean in (
            ("generation", self.generation, generation),
            ("delay", self.delay, delay),
        ):
            if mean is None:
                continue
            if wait.series:
                raise ValueError(
                    f"{name}_mean needs a disease or a Duration, not stages given in days."
                )
            waits[name] = Wait.of(Duration(mean, wait.sd), wait.fewest_stages)
        return replace(self, **waits)

    def __post_init__(self) -> None:
        number(
            "The mean of generation_time, in days,", self.generation.span[0], _SHORTEST_GENERATION
        )

    @property
    def leads(self) -> list[float]:
        """The days by which each stage of infection, and then of the delay, runs ahead of the counts."""
        infected, waiting = (wait.stages(self.step) for wait in (self.generation, self.delay))
        ages = [
            max(infected.mean - sum(infected.days[k + 1 :]), 0) for k in range(len(infected.days))
        ]
        remaining = [sum(waiting.days[k:]) for k in range(len(waiting.days))]
        ahead = self.days_to_count
        return [
            float(lead)
            for lead in (*(ahead - age for age in ages), *(min(r, ahead) for r in remaining))
        ]

    @property
    def days_to_count(self) -> float:
        """The mean time from infection to being counted."""
        stages = self.generation.stages(self.step)
        return self.delay.typical + self.from_onset * float(stages.mean - stages.days[-1])


def checked_timing(
    disease: Disease | None,
    outcome: str,
    generation_time: object,
    latent_days: object,
    infectious_days: object,
    delay: object,
    delay_days: object,
) -> Timing:
    generation = _generation(disease, generation_time, latent_days, infectious_days)
    if delay is not None and delay_days is not None:
        raise ValueError(
            "Give delay, which runs from infection, or delay_days, which runs from becoming "
            "infectious; not both."
        )
    if delay is not None:
        return Timing(generation, Wait.of(checked_duration("delay", delay), 0), False)
    if delay_days is not None:
        return Timing(
            generation, _after_onset(number("delay_days", delay_days, Range(0, 1000))), True
        )
    if disease:
        return Timing(generation, Wait.of(disease.delay(outcome), 0), False)
    return Timing(generation, _after_onset(_AFTER_ONSET[outcome]), True, assumed_delay=True)


def _generation(
    disease: Disease | None, given: object, latent_days: object, infectious_days: object
) -> Wait:
    if given is not None:
        if latent_days is not None or infectious_days is not None:
            raise ValueError("Give generation_time, or latent_days and infectious_days; not both.")
        return Wait.of(checked_duration("generation_time", given), 1)
    if disease is None and (latent_days is None or infectious_days is None):
        raise ValueError(
            f"Name a disease ({', '.join(NAMES)}), or give generation_time, or both latent_days "
            "and infectious_days."
        )
    if disease and latent_days is None and infectious_days is None:
        return Wait.of(disease.generation_time, 1)
    if disease and latent_days is None:
        latent_days = disease.latent_days
    if disease and infectious_days is None:
        infectious_days = disease.infectious_days
    latent = number("latent_days", latent_days, _DAYS)
    infectious = number("infectious_days", infectious_days, _DAYS)
    n = max(1, min(disease.latent_stages if disease else 1, int(latent)))
    return Wait(latent + infectious, math.nan, 1, (*[latent / n] * n, infectious))


def _after_onset(days: float) -> Wait:
    """Only a mean is known. A short wait is taken as one stage, and a long one as two."""
    if days < 1:
        return Wait(days, math.sqrt(days * (1 - days)), 0)
    return Wait(days, math.nan, 0, (days,) if days < 5 else (days / 2, days / 2))
