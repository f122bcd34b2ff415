"""The equations of `Surveillance`, as a flow model."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from esmc2._model.flows.builder import Model, draft_of
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.flows.expression import Expression
from esmc2._model.flows.processes import limit_process, weaken_reversion
from esmc2._model.quantities import median_of
from esmc2._surveillance.channel import Channel, Infections, add_chain, parameter_in, stages_in
from esmc2._surveillance.pooling import Pool
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.stages import EulerLotka, Stages, Value
from esmc2._surveillance.start import SIMULATED
from esmc2._surveillance.year import Year
from esmc2.functions import exp, log, maximum, minimum
from esmc2.priors import Normal

_QUICKEST_TURN = 5
"""Days. However short a generation, the delay smooths what a turn does to the reports."""


def surveillance_equations(setting: Setting) -> FlowEquations:
    return FlowEquations(draft_of(_Writer(setting).m).record)


def r_for_beta(setting: Setting) -> float:
    """R before any depletion, over β, at the typical generation time."""
    stages = setting.timing.generation.stages(setting.timing.step)
    return float(_r_for_beta(setting, _infectious_days(setting, stages)))


def _r_for_beta(setting: Setting, infectious_days: Value) -> Value:
    return infectious_days * (1 - setting.immune_share * (setting.anchor is not None))


def _infectious_days(setting: Setting, generation: Stages) -> Value:
    from_preset = setting.disease and not setting.timing.generation.series
    return (
        setting.disease.infectious_days if setting.disease and from_preset else generation.days[-1]
    )


class _Writer:
    def __init__(self, setting: Setting) -> None:
        self.setting, timing = setting, setting.timing
        self.N, self.depletes = setting.population or 1, setting.anchor is not None
        self.m = m = Model(self.N, dt=timing.step)
        self.step = timing.step
        self.p = {name: parameter_in(m, name, value) for name, value in setting.quantities.items()}
        self.generation = stages_in(m, "generation_mean", timing.generation, self.step)
        year = Year(draft_of(m), self.p) if setting.calendar else None
        self.channels = [Channel(m, setting, name, self.p, year) for name in setting.signals]
        self.pool = setting.common and Pool(draft_of(m), setting.common, self.p)
        effects = [own.on_transmission for own in (year, self.pool) if own]
        self.forcing = exp(sum(effects[1:], effects[0])) if effects else None
        """The factor in transmission that is known apart from this series."""
        self.lotka = EulerLotka(self.generation.mean, self.generation.variance, self.step)
        # In people, so that it does not rise as the share that is counted falls.
        self.imported = self.p["importation"] / median_of(setting.quantities.get("rho", 1.0))
        self.S: Expression | None = None

        last_stage, disease = self.generation.days[-1], setting.disease
        self.infectious_days = _infectious_days(setting, self.generation)
        """R₀ over β."""
        self.numbered = bool(disease and disease.latent_stages > 1)

        first_r = self._add_compartments()
        beta = self._add_transmission(first_r if self.forcing is None else first_r / self.forcing)
        if self.forcing is not None:
            beta = beta * m.derive("forcing", self.forcing)
        contacts = (
            beta
            if self.infectious_days is last_stage
            else beta * (self.infectious_days / last_stage)
        )
        infections = self._add_infection(contacts * self.infected[-1] + self.imported)
        self._add_reports(infections)
        if len(self.infected) != 2 and not self.numbered:
            m.derive(
                "E", sum(self.infected[:-1], 0 * (self.infected[0] if self.S is None else self.S))
            )
        m.derive(incidence_name(setting.signals), infections.onsets)
        r0 = beta * self.infectious_days
        r_eff = m.derive("r_eff", r0 if self.S is None else r0 * self.S / self.N)
        m.derive("growth_rate", self.generation.growth_rate(r_eff))
        sizes = {channel.name: channel.size for channel in self.channels}
        for name, (upper, lower) in setting.ratios.items():
            m.derive(name, sizes[upper] / sizes[lower])

    def _add_compartments(self) -> Value:
        """Each member starts in steady growth at its own rate. Returns its R₀."""
        m, setting = self.m, self.setting
        first = {
            name: parameter_in(m, name, value)
            for name, value in SIMULATED.parameters().items()
            if setting.initial_r is None or name not in ("first_log_r", "first_log_r_sd")
        }
        if setting.initial_r is None:
            log_r = first["first_log_r"] + first["first_log_r_sd"] * m.initial_draw(Normal(0, 1))
        else:
            log_r = log(m.initial_draw(setting.initial_r))
        rise = self.lotka.rise(log_r)
        sizes, leaving = self.generation.under_growth(rise)
        onsets = self._onset_rate(sizes, 1.0)

        growth_until_known = exp(first["first_day"] / self.step * log(1 + self.step * rise))
        reports = first["first_rate"] * exp(
            first["first_log_rate_sd"] * m.initial_draw(Normal(0, 1))
        )
        reports = reports / growth_until_known
        each = [channel.infections_behind(reports, rise, onsets) for channel in self.channels]
        infections = sum(each[1:], each[0]) + self.imported
        susceptible, r0 = self.N * (1 - setting.immune_share), 1 / leaving
        r0 = r0 if setting.initial_r is None else exp(log_r)
        if self.depletes:
            infections = minimum(infections, 0.5 * susceptible / sum(sizes))
            (self.S,) = m.compartments(S=susceptible - infections * sum(sizes))
            r0 = r0 * self.N / (susceptible - infections * sum(sizes))
        stem = "E" if self.numbered else "latent"
        latent = ["E"] if len(sizes) == 2 else [f"{stem}{k}" for k in range(1, len(sizes))]
        self.infected = m.compartments(
            **{name: infections * size for name, size in zip([*latent, "I"], sizes, strict=True)}
        )
        self.R = m.compartments(R=self.N - susceptible)[0] if self.depletes else None
        for channel in self.channels:
            channel.add_waiting(infections, rise, onsets)
        return r0

    def _add_transmission(self, first_r0: Value) -> Expression:
        p, infectious_days = self.p, self.infectious_days
        r_over_beta = _r_for_beta(self.setting, infectious_days)
        nu, trend_volatility = (
            p[name] * self.pool.on_volatility if self.pool else p[name]
            for name in ("nu", "trend_volatility")
        )
        beta = self.m.log_damped_trend(
            "beta",
            start=first_r0 / infectious_days,
            trend_volatility=trend_volatility,
            damping=p["damping"],
            volatility=nu,
            level=p["level"] / r_over_beta,
            reversion=p["reversion"],
        )
        weaken_reversion(draft_of(self.m), "beta", p["reach"])
        # Once the susceptibles are spent the counts say nothing of β, and it would run away.
        limit_process(draft_of(self.m), "beta", p["ceiling"] / r_over_beta, self.step)
        return beta

    def _add_infection(self, exposures: Expression) -> Infections:
        """`exposures` is how many would be infected a day, if all were susceptible."""
        m, stages, last = self.m, self.generation, len(self.infected) - 1
        entering = [(self.infected[k], share) for k, share in stages.entering.items()]
        if self.S is None:
            flows, rate = (
                [m.inflow(to, rate=exposures * share) for to, share in entering],
                exposures,
            )
        else:
            force = exposures / self.N
            flows = [m.flow(self.S, to, rate=force * share) for to, share in entering]
            rate = self.S * minimum(force, 1 / self.step)
        onward = add_chain(m, self.infected, stages, self.R)
        self._add_waning()
        onsets = onward[-2:-1] + (flows[-1:] if last in stages.entering else [])
        return Infections(
            sum(flows[1:], flows[0]),
            rate,
            sum(onsets[1:], onsets[0]),
            self._onset_rate(self.infected, rate),
        )

    def _add_waning(self) -> None:
        if self.S is None or self.R is None or self.setting.immunity_days == math.inf:
            return
        # Those who start immune stay so, or their waning alone would make an epidemic.
        kept = self.N * self.setting.immune_share
        waning = maximum(self.R - kept, 0) / maximum(self.R, kept) if kept else 1
        self.m.flow(self.R, self.S, rate=waning / self.setting.immunity_days)

    def _add_reports(self, infections: Infections) -> None:
        turn_days = maximum(self.generation.mean, _QUICKEST_TURN)
        for channel in self.channels:
            channel.add_stream(infections, turn_days, self.S, self.infected)

    def _onset_rate(self, sizes: Sequence[Value], infections: Value) -> Value:
        stages, last = self.generation, len(sizes) - 1
        from_latent = sizes[-2] / stages.days[-2] if last else 0.0
        return (
            from_latent + stages.entering[last] * infections
            if last in stages.entering
            else from_latent
        )


def incidence_name(signals: Collection[str]) -> str:
    """A column of rates is often named so."""
    return "onsets" if "incidence" in signals else "incidence"
