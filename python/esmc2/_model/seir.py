"""The paper's model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from esmc2._base.checks import NON_NEGATIVE, POSITIVE, POSITIVE_FRACTION, STEP_DAYS, Range, number
from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._data.reports import Stream
from esmc2._data.timeline import Timeline
from esmc2._model.base import BaseModel, Equations, Output, Parameter, priors_among
from esmc2._model.quantities import Quantity, QuantityLike, as_quantity, initial_law
from esmc2.priors import Prior

LABELS = {
    "alpha": "rate of becoming infectious, a day",
    "gamma": "rate of recovery, a day",
    "nu": "how much transmission wanders from day to day",
    "phi": "noise in the reports beyond chance",
    "rho": "share of infections that is reported",
}


class SEIR(BaseModel):
    """SEIR with a random walk in log β, observed through counts of new onsets.

    A number fixes a quantity and a prior makes it unknown. Rates are per day.

    Args:
        population: N.
        alpha: The rate of leaving E, one over the latent period.
        gamma: The rate of leaving I, one over the infectious period.
        nu: The volatility of log β, per square root of a day.
        phi: Overdispersion: a count of mean m has variance m + phi m². 0 is Poisson.
        rho: The fraction of onsets that is reported.
        beta0, e0, i0: The initial β, E and I, one reporting period before the first count's end.
            They are drawn for each ensemble member, and are no part of θ.
        dt: The longest Euler step, in days.
    """

    def __init__(
        self,
        population: float,
        *,
        alpha: QuantityLike,
        gamma: QuantityLike,
        nu: QuantityLike,
        phi: QuantityLike = 0.0,
        rho: QuantityLike = 1.0,
        beta0: QuantityLike,
        e0: QuantityLike = 0.0,
        i0: QuantityLike,
        dt: float = 1.0,
    ) -> None:
        self.population = number("population", population, POSITIVE)
        self.dt = number("dt", dt, STEP_DAYS)
        self._parameters = {
            name: Parameter(as_quantity(name, value, allowed), allowed, label=LABELS[name])
            for name, value, allowed in [
                ("alpha", alpha, NON_NEGATIVE),
                ("gamma", gamma, POSITIVE),
                ("nu", nu, NON_NEGATIVE),
                ("phi", phi, NON_NEGATIVE),
                ("rho", rho, POSITIVE_FRACTION),
            ]
        }
        self._initial = {
            "beta0": as_quantity("beta0", beta0, POSITIVE),
            "e0": as_quantity("e0", e0, Range(0, self.population)),
            "i0": as_quantity("i0", i0, Range(0, self.population)),
        }

    @property
    def priors(self) -> dict[str, Prior]:
        """The unknown parameters, θ, with their priors."""
        return priors_among(self._parameters)

    def replace(self, **changes: QuantityLike) -> SEIR:
        """A copy with some arguments changed."""
        return SEIR(**(self._definition().arguments | changes))  # type: ignore[arg-type]

    def _definition(self) -> SeirEquations:
        return SeirEquations(self.population, self._parameters, self._initial, self.dt)

    def __repr__(self) -> str:
        return repr(self._definition())


class SeirEquations(Equations):
    forecast_beta = "frozen"
    streams = (Stream("cases"),)
    compartments = ("S", "E", "I", "R")
    derived = ("r_eff", "growth_rate")
    outputs = (*map(Output, compartments), Output("incidence", 0), *map(Output, ("beta", *derived)))

    def __init__(
        self,
        population: float,
        parameters: dict[str, Parameter],
        initial: Mapping[str, Quantity],
        dt: float,
    ) -> None:
        self.population, self.parameters, self.initial = population, parameters, initial
        self.dt, self.people = dt, population

    @property
    def arguments(self) -> dict[str, QuantityLike]:
        """The keywords of `SEIR` that give these equations."""
        parameters = {name: parameter.value for name, parameter in self.parameters.items()}
        return {"population": self.population, **parameters, **self.initial, "dt": self.dt}

    def with_values(self, values: Mapping[str, Quantity]) -> SeirEquations:
        parameters = {
            name: replace(own, value=values.get(name, own.value))
            for name, own in self.parameters.items()
        }
        return SeirEquations(self.population, parameters, self.initial, self.dt)

    def compiled(self, timeline: Timeline) -> core.CompiledModel:
        beta0, e0, i0 = map(initial_law, self.initial.values())
        return core.make_seir(self.population, beta0, e0, i0, self.dt)

    def log_beta_state(self) -> int:
        return core.SEIR_LOG_BETA

    def frozen(self, rows: Floats) -> Floats:
        return rows * [name != "nu" for name in self.parameters]

    def shared_days(self, other: Equations, timeline: Timeline, stop: int) -> int:
        same = isinstance(other, SeirEquations) and other.arguments == self.arguments
        return int(timeline.edges[stop] - timeline.edges[0]) if same else 0

    def __repr__(self) -> str:
        return f"SEIR({', '.join(f'{k}={v!r}' for k, v in self.arguments.items())})"
