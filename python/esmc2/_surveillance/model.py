"""`Surveillance`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.checks import (
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_FRACTION,
    Range,
    choice,
    flag,
    number,
)
from esmc2._model.base import BaseModel
from esmc2._model.flows.builder import Model, draft_of
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.quantities import Quantity, QuantityLike, Restricted, as_quantity
from esmc2._surveillance.monitor import FIRST_RATE, Monitor
from esmc2._surveillance.presets import NAMES, OUTCOMES, Disease, preset
from esmc2.functions import minimum
from esmc2.priors import LogNormal, Prior

_DAYS = Range(0.1, 1000)
_RANGES = {"rho": POSITIVE_FRACTION, "level": POSITIVE}
_SIMULATED_START = 10.0


class Surveillance(BaseModel):
    """The model for real reports of one stream. Its statistical defaults may improve between releases.

    Args:
        population: The number of people whom the counts cover.
        disease: "influenza", "covid-19", "mpox", "rsv", "measles" or "ebola".
        latent_days, infectious_days: In place of a disease, or to override it. Their sum is the
            mean generation time, on which R_eff depends.
        observed: What is counted: "cases", "admissions" or "deaths".
        delay_days: The mean time from becoming infectious to being counted.
        immunity_days: The mean duration of immunity; `math.inf` if it is for life.
        completeness: The share that has been reported so far of each of the last periods, oldest first.
        weekdays: Whether to learn day-of-week effects from daily counts.
        priors: A prior or a number for any of the parameters in docs/surveillance.md.
    """

    def __init__(
        self,
        population: float,
        *,
        disease: str | None = None,
        latent_days: float | None = None,
        infectious_days: float | None = None,
        observed: str = "cases",
        delay_days: float | None = None,
        immunity_days: float | None = None,
        completeness: float | Sequence[float] = (),
        weekdays: bool = True,
        priors: Mapping[str, QuantityLike] | None = None,
    ) -> None:
        self.population = number("population", population, Range(1))
        self.observed = choice("observed", observed, OUTCOMES)
        if disease is None and (latent_days is None or infectious_days is None):
            raise ValueError(
                f"Name a disease ({', '.join(NAMES)}), or give both latent_days and infectious_days."
            )
        base = Disease("the disease", 0, 0) if disease is None else preset(disease)
        outcome = OUTCOMES.index(observed)
        immunity = base.immunity_days if immunity_days is None else immunity_days
        self._disease = replace(
            base,
            latent_days=number(
                "latent_days", base.latent_days if latent_days is None else latent_days, _DAYS
            ),
            infectious_days=number(
                "infectious_days",
                base.infectious_days if infectious_days is None else infectious_days,
                _DAYS,
            ),
            immunity_days=immunity
            if immunity == math.inf
            else number("immunity_days", immunity, Range(1)),
        )
        self._delay = number(
            "delay_days",
            base.delay_days[outcome] if delay_days is None else delay_days,
            Range(0, 1000),
        )
        self._completeness = tuple(
            number("completeness", share, POSITIVE_FRACTION)
            for share in np.ravel(completeness).tolist()
        )
        self._quantities = _default_quantities(self._disease, outcome)
        for name, value in (priors or {}).items():
            self._quantities[choice("A name in priors", name, self._quantities)] = as_quantity(
                name, value, _RANGES.get(name, NON_NEGATIVE)
            )
        self._monitor = Monitor(
            FlowEquations(draft_of(self._build()).record),
            self._completeness,
            flag("weekdays", weekdays),
            tuple(self._assumptions()),
        )

    @property
    def priors(self) -> dict[str, Prior]:
        """The unknown parameters, θ, with their priors."""
        return {name: value for name, value in self._quantities.items() if isinstance(value, Prior)}

    @property
    def generation_days(self) -> float:
        """The mean time from one infection to those that it causes."""
        return self._disease.latent_days + self._disease.infectious_days

    def _definition(self) -> Monitor:
        return self._monitor

    def _build(self) -> Model:
        disease, N = self._disease, self.population
        stages = max(1, min(disease.latent_stages, int(disease.latent_days)))
        waits = (
            [] if self._delay < 1 else [self._delay] if self._delay < 5 else [self._delay / 2] * 2
        )
        m = Model(N, dt=1 / math.ceil(1 / min(disease.latent_days, disease.infectious_days, 1)))
        p = {name: m.parameter(name, value) for name, value in self._quantities.items()}
        start = m.parameter(FIRST_RATE, _SIMULATED_START)
        gamma = 1 / disease.infectious_days

        # Every stage starts in balance with the first counts, so R_eff need not jump to reach them.
        reports = (start + p["importation"]) * m.initial_draw(LogNormal(median=1, log_sd=0.6))
        infections = minimum(reports / p["rho"], 0.5 * N / self.generation_days)
        (S,) = m.compartments(S=N - infections * self.generation_days)
        E = m.compartments(
            **{
                f"E{k + 1 if stages > 1 else ''}": infections * disease.latent_days / stages
                for k in range(stages)
            }
        )
        I, R = m.compartments(I=infections * disease.infectious_days, R=0)
        waiting = m.compartments(
            **{f"waiting{k + 1}": reports * days for k, days in enumerate(waits)}
        )

        spread = math.sqrt(self.generation_days / 5)
        beta = m.log_damped_trend(
            "beta",
            start=gamma * m.initial_draw(LogNormal(median=1 + 0.1 * spread, log_sd=0.25 * spread)),
            trend_volatility=p["trend_volatility"],
            damping=p["damping"],
            volatility=p["nu"],
            level=p["level"] * gamma,
            reversion=p["reversion"],
        )
        arrivals = m.log_mean_reverting(
            "arrivals", start=LogNormal(median=1, log_sd=1), volatility=0.7, level=1, reversion=0.25
        )
        m.flow(S, E[0], rate=(beta * I + arrivals * p["importation"] / p["rho"]) / N)
        onset = [
            m.flow(a, b, rate=stages / disease.latent_days) for a, b in itertools.pairwise([*E, I])
        ][-1]
        m.flow(I, R, rate=gamma)
        if disease.immunity_days < math.inf:
            m.flow(R, S, rate=1 / disease.immunity_days)

        jump = draft_of(m).add_covariate(Covariate("jump", (), (), "jumps")) * arrivals
        for stage, days in [
            *((e, disease.latent_days / stages) for e in E),
            (I, disease.infectious_days),
        ]:
            m.inflow(stage, rate=jump * days / p["rho"])
        for stage, days in zip(waiting, waits, strict=True):
            m.inflow(stage, rate=jump * days)

        counted = p["rho"] * onset
        if waiting:
            m.inflow(waiting[0], rate=p["rho"] * stages / disease.latent_days * E[-1])
            for a, b in itertools.pairwise(waiting):
                m.flow(a, b, rate=1 / waits[0])
            counted = m.outflow(waiting[-1], rate=1 / waits[-1])
        m.observe(self.observed, counted, overdispersion=p["phi"])
        m.derive("incidence", onset)
        m.derive("r_eff", beta * S / (gamma * N))
        return m

    def _assumptions(self) -> list[str]:
        disease = self._disease
        immunity = (
            "for life"
            if disease.immunity_days == math.inf
            else f"{disease.immunity_days:g} days on average"
        )
        delay = (
            f", {self._delay:g} days on average after people become infectious"
            if self._delay >= 1
            else ""
        )
        shares = ", ".join(f"{share:.0%}" for share in self._completeness)
        return [
            f"The counts are {self.observed} of {disease.name} among {self.population:,.0f} people{delay}.",
            f"The mean generation time is {self.generation_days:g} days ({disease.latent_days:g} latent and "
            f"{disease.infectious_days:g} infectious). A longer one would put R_eff further from 1.",
            f"A constant, uncertain share of infections is counted, and immunity lasts {immunity}. "
            "A change in testing or reporting will look like a change in transmission.",
            f"The last periods are {shares} complete."
            if shares
            else "The last counts are complete. If more are to come, R_eff is too low.",
            "The forecast lets recent trends fade. It knows nothing of seasons, holidays or new measures.",
        ]

    def __repr__(self) -> str:
        return "\n".join(["Surveillance:", *self._assumptions()[:2]])


def _default_quantities(disease: Disease, outcome: int) -> dict[str, Quantity]:
    # Transmission is taken to change on the time scale of a generation.
    generation = disease.latent_days + disease.infectious_days
    # The share of infections that become cases depends on testing, so it is the least known.
    log_sd = max(disease.reported_log_sd, 1.2 if outcome == 0 and disease.reported[0] < 0.1 else 0)
    return {
        "nu": Restricted(LogNormal(median=0.015, log_sd=0.8), 0, 0.2),
        "trend_volatility": Restricted(LogNormal(median=0.003, log_sd=0.8), 0, 0.04),
        "phi": LogNormal(median=0.02, log_sd=1.4),
        "rho": Restricted(LogNormal(median=disease.reported[outcome], log_sd=log_sd), 0, 1),
        "level": LogNormal(median=1.08, log_sd=0.06),
        "reversion": 0.18 / generation,
        "damping": 0.4 / generation,
        "importation": 0.02,
    }
