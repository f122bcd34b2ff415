"""A surveillance model with every default resolved: what a fit keeps and saves."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from esmc2._base.checks import choice
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.building import joint_timeline, signals_in
from esmc2._data.cadence import Cadence
from esmc2._data.matching import places_of
from esmc2._data.reports import Reports, Rows
from esmc2._data.timeline import Timeline
from esmc2._model.base import Definition, Problem, Ratio
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.lessons import Lessons, Subject
from esmc2._surveillance.capacity import least_counted_share
from esmc2._surveillance.days_off import Days, outside_of
from esmc2._surveillance.equations import surveillance_equations
from esmc2._surveillance.inputs import Inputs
from esmc2._surveillance.labels import labels_of
from esmc2._surveillance.opening import STEADY, opened, roles_in, taught, unused_notes
from esmc2._surveillance.outline import Outline
from esmc2._surveillance.prepare import prepared
from esmc2._surveillance.setting import Setting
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
        self.disease = outline.disease
        self.people = None if outline.anchor is None else equations.record.population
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

    @classmethod
    def written(cls, setting: Setting, outline: Outline) -> Monitor:
        return cls(surveillance_equations(setting), outline, setting)

    @property
    def priors(self) -> dict[str, Prior]:
        return self.equations.priors

    @property
    def labels(self) -> Mapping[str, str]:
        return labels_of(self.equations.parameters, [stream.name for stream in self.streams])

    def roles_given(self, reports: Reports) -> dict[str, str]:
        assert self.setting
        present = [self.streams[s].name for s in places_of(reports.streams, self.streams)]
        return roles_in(self.setting, self.outline.own_priors, present)

    def opened(self, dated: bool, wanted: Collection[str] | None) -> Monitor:
        assert self.setting
        setting = opened(self.setting, dated, wanted, self.outline.own_priors)
        return Monitor.written(setting, self.outline)

    def with_lessons(self, lessons: Lessons) -> Monitor:
        assert self.setting
        return Monitor.written(*taught(self.setting, self.outline, lessons.suited_to(self.subject)))

    def unused(self, lessons: Lessons) -> list[str]:
        assert self.setting
        return unused_notes(self.setting, self.outline, lessons.suited_to(self.subject))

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

    def excluded(self, s: int, rows: Rows) -> Bools:
        days = self.outline.exclude.joined(self.outline.signals[s].exclude)
        return days.lie_in(rows.first, rows.last)

    def renewed(self) -> tuple[Monitor, tuple[str, ...]]:
        return (self._with(earlier=()), (_REFITTED,)) if self.outline.earlier else (self, ())

    def _with(self, **changes: Any) -> Monitor:
        return Monitor(self.equations, replace(self.outline, **changes), self.setting)
