"""The equations of `Surveillance`, as a flow model."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from esmc2._model.flows.builder import Model, draft_of
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.flows.expression import Expression
from esmc2._model.flows.processes import limit_process, weaken_reversion
from esmc2._model.flows.streams import add_surprises
from esmc2._model.quantities import Quantity, median_of
from esmc2._surveillance.presets import Disease
from esmc2._surveillance.stages import EulerLotka, Stages, Value
from esmc2._surveillance.start import FIRST_WILD, SIMULATED
from esmc2._surveillance.timing import Timing, Wait
from esmc2.functions import exp, log, maximum, minimum
from esmc2.priors import Normal, Prior

_QUICKEST_TURN = 5
"""Days. However short a generation, the delay smooths what a turn does to the counts."""
_ALWAYS_NEEDED = ("nu", "trend_volatility", "phi", "rho", "level")
"""A user's θ may leave out any other default prior, which then stands at its median."""


@dataclass(frozen=True)
class Setting:
    """What the user's arguments come to."""

    population: float
    observed: str
    disease: Disease | None
    timing: Timing
    immunity_days: float
    immune_share: float
    initial_r: Quantity | None
    quantities: Mapping[str, Quantity]


def surveillance_equations(setting: Setting) -> FlowEquations:
    return FlowEquations(draft_of(_Writer(setting).m).record)


class _Writer:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.N, timing = setting, setting.population, setting.timing
        self.m = m = Model(self.N, dt=timing.step)
        self.step = timing.step
        self.p = {name: self._parameter(name, value) for name, value in setting.quantities.items()}
        self.generation = self._stages("generation_mean", timing.generation)
        self.delay = self._stages("delay_mean", timing.delay)
        self.lotka = EulerLotka(self.generation.mean, self.generation.variance, self.step)
        # In people, so that it does not rise as the share that is counted falls.
        self.imported = self.p["importation"] / median_of(setting.quantities["rho"])

        last_stage, disease = self.generation.days[-1], setting.disease
        self.infectious_days = (
            disease.infectious_days if disease and not timing.generation.series else last_stage
        )
        """R₀ over β."""
        self.numbered = bool(disease and disease.latent_stages > 1)

        first_r = self._add_compartments()
        beta = self._add_transmission(first_r)
        contacts = (
            beta
            if self.infectious_days is last_stage
            else beta * (self.infectious_days / last_stage)
        )
        force = (contacts * self.infected[-1] + self.imported) / self.N
        onset = self._add_infection(force)
        self._add_reports(force, onset)
        if len(self.infected) != 2 and not self.numbered:
            m.derive("E", sum(self.infected[:-1], 0 * self.S))
        m.derive("incidence", onset)
        r_eff = m.derive("r_eff", beta * self.infectious_days * self.S / self.N)
        m.derive("growth_rate", self.generation.growth_rate(r_eff))

    def _parameter(self, name: str, value: Quantity) -> Expression:
        return draft_of(self.m).add_parameter(name, value, optional=name not in _ALWAYS_NEEDED)

    def _stages(self, name: str, wait: Wait) -> Stages:
        uncertain = isinstance(wait.mean, Prior)
        return wait.stages(self.step, self._parameter(name, wait.mean) if uncertain else None)

    def _add_compartments(self) -> Value:
        """Each member starts in steady growth at its own rate. Returns its R_eff."""
        m, setting, rho = self.m, self.setting, self.p["rho"]
        first = {
            name: self._parameter(name, value)
            for name, value in SIMULATED.parameters().items()
            if setting.initial_r is None or name not in ("first_log_r", "first_log_r_sd")
        }
        if setting.initial_r is None:
            log_r = first["first_log_r"] + first["first_log_r_sd"] * m.initial_draw(Normal(0, 1))
        else:
            log_r = log(m.initial_draw(setting.initial_r))
        rise = self.lotka.rise(log_r)
        sizes, leaving = self.generation.under_growth(rise)
        waiting, counted = self.delay.under_growth(rise)
        entering = self._onset_rate(sizes, 1.0) if setting.timing.from_onset else 1.0

        growth_until_known = exp(first["first_day"] / self.step * log(1 + self.step * rise))
        reports = first["first_rate"] * exp(
            first["first_log_rate_sd"] * m.initial_draw(Normal(0, 1))
        )
        reports = reports / growth_until_known
        susceptible = self.N * (1 - setting.immune_share)
        infections = minimum(
            reports / (rho * entering * counted) + self.imported, 0.5 * susceptible / sum(sizes)
        )
        stem = "E" if self.numbered else "latent"
        latent = ["E"] if len(sizes) == 2 else [f"{stem}{k}" for k in range(1, len(sizes))]
        (self.S,) = m.compartments(S=susceptible - infections * sum(sizes))
        self.infected = m.compartments(
            **{name: infections * size for name, size in zip([*latent, "I"], sizes, strict=True)}
        )
        (self.R,) = m.compartments(R=self.N - susceptible)
        self.waiting = m.compartments(
            **{
                f"waiting{k + 1}": rho * infections * entering * size
                for k, size in enumerate(waiting)
            }
        )
        r_eff = 1 / leaving if setting.initial_r is None else exp(log_r)
        return r_eff * self.N / (susceptible - infections * sum(sizes))

    def _add_transmission(self, first_r0: Value) -> Expression:
        p, infectious_days = self.p, self.infectious_days
        r_for_beta = infectious_days * (1 - self.setting.immune_share)
        beta = self.m.log_damped_trend(
            "beta",
            start=first_r0 / infectious_days,
            trend_volatility=p["trend_volatility"],
            damping=p["damping"],
            volatility=p["nu"],
            level=p["level"] / r_for_beta,
            reversion=p["reversion"],
        )
        weaken_reversion(draft_of(self.m), "beta", p["reach"])
        # Once the susceptibles are spent the counts say nothing of β, and it would run away.
        limit_process(draft_of(self.m), "beta", p["ceiling"] / r_for_beta, self.step)
        return beta

    def _add_infection(self, force: Expression) -> Expression:
        """Returns the flow of those who become infectious."""
        m, stages, last = self.m, self.generation, len(self.infected) - 1
        self.infections = [
            m.flow(self.S, self.infected[k], rate=force * share)
            for k, share in stages.entering.items()
        ]
        onward = self._chain([*self.infected, self.R], stages)
        if self.setting.immunity_days < math.inf:
            # Those who start immune stay so, or their waning alone would make an epidemic.
            kept = self.N * self.setting.immune_share
            waning = maximum(self.R - kept, 0) / maximum(self.R, kept) if kept else 1
            m.flow(self.R, self.S, rate=waning / self.setting.immunity_days)
        onsets = onward[-2:-1] + (self.infections[-1:] if last in stages.entering else [])
        return sum(onsets[1:], onsets[0])

    def _add_reports(self, force: Expression, onset: Expression) -> None:
        m, p, n = self.m, self.p, len(self.waiting)
        rate = self.S * minimum(force, 1 / self.step)
        if self.setting.timing.from_onset:
            rate = self._onset_rate(self.infected, rate)
        counted: list[Any] = []
        for k, share in self.delay.entering.items():
            if k < n:
                m.inflow(self.waiting[k], rate=p["rho"] * share * rate)
            elif self.setting.timing.from_onset:
                counted.append(p["rho"] * share * onset)
            else:
                counted.append(p["rho"] * share * sum(self.infections[1:], self.infections[0]))
        if n:
            self._chain(self.waiting, self.delay)
            counted.append(m.outflow(self.waiting[-1], rate=1 / self.delay.days[-1]))
        m.observe(self.setting.observed, sum(counted[1:], counted[0]), overdispersion=p["phi"])
        numbers = p | {
            "wild_at_first": FIRST_WILD * (self.setting.quantities["wild"] != 0),
            "turn_days": maximum(self.generation.mean, _QUICKEST_TURN),
            "turn_delay": self.setting.timing.days_to_count,
        }
        add_surprises(
            draft_of(m),
            numbers,
            "beta",
            self.S,
            self.infected,
            self.waiting,
            self.setting.timing.leads,
        )

    def _chain(self, compartments: Sequence[Expression], stages: Stages) -> list[Expression]:
        pairs = zip(itertools.pairwise(compartments), stages.days, strict=False)
        return [self.m.flow(a, b, rate=1 / days) for (a, b), days in pairs]

    def _onset_rate(self, sizes: Sequence[Value], infections: Value) -> Value:
        stages, last = self.generation, len(sizes) - 1
        from_latent = sizes[-2] / stages.days[-2] if last else 0.0
        return (
            from_latent + stages.entering[last] * infections
            if last in stages.entering
            else from_latent
        )
