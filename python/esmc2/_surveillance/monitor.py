"""A surveillance model with every default resolved: what a fit keeps and saves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.reports import Reports
from esmc2._data.timeline import Timeline, build_timeline
from esmc2._delays.correction import with_late_reports
from esmc2._model.base import Definition, Problem
from esmc2._model.flows.equations import FlowEquations
from esmc2._surveillance.capacity import check_capacity, least_counted_share
from esmc2._surveillance.days_off import Days, with_holidays, without_excluded
from esmc2._surveillance.prepare import with_completeness, with_weekdays
from esmc2._surveillance.rates import Rates, noted
from esmc2._surveillance.stages import EulerLotka
from esmc2._surveillance.start import (
    SIMULATED,
    caveat,
    first_counts,
    starting_reports,
    with_unknown_beginning,
)

_REFITTED = (
    "The saved fit was made by an earlier release. The whole series was fitted again, with today's "
    "model and its treatment of odd reports, so past estimates have changed too."
)


@dataclass(frozen=True)
class Outline:
    """What is needed of the model apart from its equations."""

    generation: EulerLotka
    delay_days: float
    immunity_days: float
    immune_share: float
    completeness: tuple[float, ...]
    weekdays: bool
    exclude: Days
    holidays: str | Days
    assumptions: tuple[str, ...]
    own_priors: tuple[str, ...]
    """Those that the user set."""
    earlier: tuple[str, ...] = ()
    """In a fit by an earlier release: the assumptions that it was fitted under."""


class Monitor(Definition):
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

    def __init__(self, equations: FlowEquations, outline: Outline) -> None:
        self.equations, self.streams, self.outline = equations, equations.streams, outline
        self.completeness = outline.completeness
        self.assumptions, self.delay_days = (
            outline.earlier or outline.assumptions,
            outline.delay_days,
        )
        self.generation_days = outline.generation.mean
        self.occasional = tuple(SIMULATED.parameters())
        self.nuisance = (*equations.priors, *self.occasional)
        self.defaulted = tuple(name for name in self.nuisance if name not in outline.own_priors)

    def resolve(self, reports: Reports) -> Problem:
        if len(reports.streams) > 1:
            raise ValueError(
                f"Surveillance fits one stream; got {', '.join(reports.streams)}. For several, see esmc2.models."
            )
        outline, timeline = self.outline, build_timeline(reports, self.streams)
        if outline.completeness:
            timeline = with_completeness(timeline, outline.completeness)
        else:
            timeline = with_late_reports(timeline, reports, self.streams)
        timeline = with_unknown_beginning(without_excluded(timeline, outline.exclude))
        population, name = self.equations.record.population, self.streams[0].name
        check_capacity(timeline, name, population, outline.immune_share, outline.immunity_days)
        rates = Rates.of(timeline)
        start = first_counts(rates, outline.generation, timeline.step_days)
        if len(rates.steps) - len(outline.completeness) < starting_reports(rates):
            timeline = replace(timeline, provisional=len(timeline))
        if note := caveat(rates, start):
            timeline = noted(timeline, note)
        return Problem(
            self.equations.with_values(start.parameters()), self._with_calendar(timeline)
        )

    def _with_calendar(self, timeline: Timeline) -> Timeline:
        timeline = with_holidays(timeline, self.outline.holidays)
        daily = self.outline.weekdays and timeline.step_days == 1
        return with_weekdays(timeline) if daily else timeline

    def unobserved(self, edges: Ints, dated: bool, step: Cadence) -> Problem:
        return self.equations.unobserved(edges, dated, step)

    def least_values(self, timeline: Timeline) -> dict[str, Floats]:
        susceptible = self.equations.record.population * (1 - self.outline.immune_share)
        return {"rho": least_counted_share(timeline, susceptible, self.outline.immunity_days)}

    def with_completeness(self, shares: tuple[float, ...]) -> Monitor:
        return self._with(completeness=shares)

    def excluding(self, days: Any) -> Monitor:
        return self._with(exclude=self.outline.exclude.joined(Days.checked("exclude", days)))

    def renewed(self) -> tuple[Monitor, tuple[str, ...]]:
        return (self._with(earlier=()), (_REFITTED,)) if self.outline.earlier else (self, ())

    def _with(self, **changes: Any) -> Monitor:
        return Monitor(self.equations, replace(self.outline, **changes))
