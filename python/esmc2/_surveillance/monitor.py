"""A surveillance model with every default resolved: what a fit keeps and saves."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from esmc2._base.checks import choice
from esmc2._base.types import Floats, Ints
from esmc2._data.building import joint_timeline, signals_in
from esmc2._data.cadence import Cadence
from esmc2._data.matching import places_of
from esmc2._data.reports import Reports
from esmc2._data.timeline import Timeline
from esmc2._model.base import Definition, Problem, Ratio
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.lessons import Lessons, Subject
from esmc2._surveillance import defaults
from esmc2._surveillance.assumptions import with_lessons
from esmc2._surveillance.capacity import least_counted_share
from esmc2._surveillance.days_off import Days, outside_of
from esmc2._surveillance.equations import r_for_beta, surveillance_equations
from esmc2._surveillance.inputs import Inputs
from esmc2._surveillance.opening import STEADY, by_analogy, opened, roles_in
from esmc2._surveillance.outline import Outline
from esmc2._surveillance.pooling import BORROWS, CommonTrend, pooling_priors
from esmc2._surveillance.prepare import prepared
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.signal import without_columns
from esmc2._surveillance.start import SIMULATED
from esmc2.priors import Prior

_REFITTED = (
    "The saved fit was made by an earlier release. The whole series was fitted again, with today's "
    "model and its treatment of odd reports, so past estimates have changed too."
)


class Monitor(Definition):
    steady = STEADY
    fit_defaults = {
        "filter": "log_enkf",
        "n_x": 64,
        "n_theta": 240,
        "ess_threshold": 0.3,
        "moves": "auto",
        "proposal_scale": 1.3,  # on real data θ drifts, and needs particles in its tails
        "shrink_correlations": True,
        "window": 120,
    }

    def __init__(
        self, equations: FlowEquations, outline: Outline, setting: Setting | None = None
    ) -> None:
        """A saved fit has no `setting`, so its equations cannot be written anew."""
        self.equations, self.streams, self.outline = equations, equations.streams, outline
        self.setting = setting
        disease = setting.disease.name if setting and setting.disease else None
        self.subject = Subject(disease, round(float(outline.generation.mean), 3))
        if len(self.streams) > 1 or equations.record.covariates:  # a calendar, or pooling
            # With so many parameters, a wider proposal is mostly refused.
            self.fit_defaults = self.fit_defaults | {"moved_share": 0.6, "proposal_scale": 1.0}
        stated = tuple(signal.completeness for signal in outline.signals)
        self.completeness = stated if any(stated) else ()
        self.assumptions = outline.earlier or outline.assumptions
        self.delays = tuple(signal.delay_days for signal in outline.signals)
        self.ratios = tuple(Ratio(*ratio) for ratio in outline.ratios)
        self.generation_days = outline.generation.mean
        self.occasional = tuple(SIMULATED.parameters())
        self.nuisance = (*equations.priors, *self.occasional)
        self.defaulted = tuple(name for name in self.nuisance if name not in outline.own_priors)

    @property
    def priors(self) -> dict[str, Prior]:
        return self.equations.priors

    def roles_given(self, reports: Reports) -> dict[str, str]:
        assert self.setting
        present = [self.streams[s].name for s in places_of(reports.streams, self.streams)]
        return roles_in(self.setting, self.outline.own_priors, present)

    def opened(self, dated: bool, wanted: Collection[str] | None) -> Monitor:
        assert self.setting
        setting = opened(self.setting, dated, wanted, self.outline.own_priors)
        return _written(setting, self.outline)

    def with_lessons(self, lessons: Lessons) -> Monitor:
        """The user's own priors stand."""
        assert self.setting
        stated, lessons = self.outline.own_priors, lessons.suited_to(self.subject)
        wider = opened(self.setting, True, lessons.estimates, stated)
        roles = roles_in(wider, stated, wider.signals)
        roles = {name: role for name, role in roles.items() if name not in stated}
        usual = {name: own for name, own in wider.quantities.items() if isinstance(own, Prior)}
        unsuited = lessons.ruled_out(usual, roles)
        roles = {name: role for name, role in roles.items() if name not in unsuited}
        learnt = by_analogy(lessons, roles) | lessons.priors_for(usual, roles)
        setting = replace(wider, quantities={**wider.quantities, **learnt})
        said = with_lessons(self.outline.assumptions, lessons, setting.calendar, unsuited)
        signals = tuple(
            replace(own, late_period=late.period_days, late_curve=late.curve)
            if (late := lessons.delays.get(own.kind))
            else own
            for own in self.outline.signals
        )
        stated += ("rho",) * ("rho" in learnt)  # so depletion is no longer a mere assumption
        outline = replace(self.outline, assumptions=said, signals=signals, own_priors=stated)
        return _written(setting, outline)

    @property
    def population(self) -> float | None:
        return self.setting.population if self.setting else None

    def beta_at(self, level: float) -> float:
        assert self.setting
        return level / r_for_beta(self.setting)

    def saying(self, assumption: str) -> Monitor:
        return self._with(assumptions=(*self.outline.assumptions, assumption))

    def pooled(self, trend: CommonTrend, share: float) -> Monitor:
        """The whole's trend is news to a region only as far as the others' `1 - share` made it."""
        assert self.setting
        trend = replace(trend, values=tuple((1 - share) * value for value in trend.values))
        quantities = {**self.setting.quantities, **pooling_priors(share)}
        setting = replace(self.setting, quantities=quantities, common=trend)
        return _written(setting, self.outline).saying(BORROWS)

    def of_whole(self, population: float) -> Monitor:
        """For the reports of many regions together, which have no column beside them."""
        setting = self.setting
        assert setting
        signals = {name: without_columns(own) for name, own in setting.signals.items()}
        people = population if setting.population else None
        own = {n: setting.quantities[n] for n in self.outline.own_priors if n in setting.quantities}
        own = {name: value for name, value in own.items() if not name.startswith("drift")}
        days = setting.timing.generation.typical
        quantities = defaults.quantities(
            setting.disease, signals, days, people, own, setting.calendar
        )
        return _written(
            replace(setting, population=people, signals=signals, quantities=quantities),
            self.outline,
        )

    @property
    def kinds(self) -> dict[str, str]:
        return {s.name: own.kind for s, own in zip(self.streams, self.outline.signals, strict=True)}

    def resolve(self, reports: Reports) -> Problem:
        self._check_columns(reports)
        outline, population = self.outline, self.equations.record.population
        signals = {
            s: prepared(signal, outline, outline.signals[s], population)
            for s, signal in signals_in(reports, self.streams).items()
        }
        inputs = Inputs(self.equations, outline, signals)
        timeline = joint_timeline(reports, self.streams, inputs.timelines)
        absent = [
            f"The data have no report of {stream.name}, so it was left out."
            for s, stream in enumerate(self.streams)
            if s not in signals
        ]
        notes = (*timeline.notes, *outside_of(timeline, outline.exclude), *absent)
        timeline = replace(timeline, notes=notes, remarks=inputs.remarks)
        return Problem(self.equations.with_values(inputs.values), timeline)

    def _check_columns(self, reports: Reports) -> None:
        (stream, *others), names = self.streams, reports.streams
        if len(names) > 1 and not (others or stream.apart):
            example = " ".join(f"--observed {shlex.quote(f'{name}=KIND')}" for name in names[:2])
            raise ValueError(
                f"Surveillance fits one stream unless it is told each one's kind; got "
                f"{', '.join(names)}. Name them, as in {example} (in Python, a dict for observed=)."
            )

    def unobserved(self, edges: Ints, dated: bool, step: Cadence) -> Problem:
        return self.equations.unobserved(edges, dated, step)

    def least_values(self, timeline: Timeline) -> dict[str, Floats]:
        outline = self.outline
        if outline.anchor is None:
            return {}
        susceptible = self.equations.record.population * (1 - outline.immune_share)
        # A rate's `per` may be wrong, which must not rule out values of ρ.
        counted = self.streams[outline.anchor].law == "count"
        counts = timeline.values[:, outline.anchor] * counted
        return {
            "rho": least_counted_share(counts, timeline.edges, susceptible, outline.immunity_days)
        }

    def known_streams(self, timeline: Timeline) -> list[int]:
        return [s for s in range(len(self.streams)) if len(timeline.reported(s))]

    def with_completeness(self, shares: tuple[tuple[float, ...], ...]) -> Monitor:
        pairs = zip(self.outline.signals, shares, strict=True)
        return self._with(signals=tuple(replace(s, completeness=own) for s, own in pairs))

    def excluding(self, days: Any) -> Monitor:
        """`days` are for every signal, or by signal."""
        if not isinstance(days, Mapping):
            return self._with(exclude=self.outline.exclude.joined(Days.checked("exclude", days)))
        names, signals = [stream.name for stream in self.streams], list(self.outline.signals)
        for name, own in days.items():
            s = names.index(choice("A signal in exclude", name, names))
            signals[s] = replace(
                signals[s], exclude=signals[s].exclude.joined(Days.checked("exclude", own))
            )
        return self._with(signals=tuple(signals))

    def renewed(self) -> tuple[Monitor, tuple[str, ...]]:
        return (self._with(earlier=()), (_REFITTED,)) if self.outline.earlier else (self, ())

    def _with(self, **changes: Any) -> Monitor:
        return Monitor(self.equations, replace(self.outline, **changes), self.setting)


def _written(setting: Setting, outline: Outline) -> Monitor:
    return Monitor(surveillance_equations(setting), outline, setting)
