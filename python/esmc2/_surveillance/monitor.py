"""A surveillance model with every default resolved: what a fit keeps and saves."""

from __future__ import annotations

from collections.abc import Sequence

from esmc2._base.types import Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import describe_days
from esmc2._data.reports import Reports
from esmc2._data.timeline import build_timeline
from esmc2._model.base import Definition, Problem
from esmc2._model.flows.equations import FlowEquations
from esmc2._surveillance.prepare import prepare

FIRST_RATE = "first_rate"
"""The fixed parameter that the first counts replace, in reports a day."""


class Monitor(Definition):
    nuisance = ("rho", "level", "nu", "trend_volatility", "reversion", "damping")
    fit_defaults = {
        "filter": "count_enkf",
        "n_x": 128,
        "n_theta": 400,
        "moves": "auto",
        "window": 120,
    }

    def __init__(
        self,
        equations: FlowEquations,
        completeness: Sequence[float],
        weekdays: bool,
        assumptions: Sequence[str],
    ) -> None:
        self.equations, self.streams, self.weekdays = equations, equations.streams, weekdays
        self.completeness, self.assumptions = tuple(completeness), tuple(assumptions)

    def resolve(self, reports: Reports) -> Problem:
        if len(reports.streams) > 1:
            raise ValueError(
                f"Surveillance fits one stream; got {', '.join(reports.streams)}. For several, see esmc2.models."
            )
        timeline, population = (
            build_timeline(reports, self.streams),
            self.equations.record.population,
        )
        if (too_many := timeline.values[:, 0] > population).any():
            when = describe_days(timeline.edges[1:][too_many], timeline.dated)
            raise ValueError(
                f"A count must not exceed the population of {population:,.0f}, as on {when}. Check both."
            )
        timeline, start = prepare(timeline, self.completeness, self.weekdays)
        return Problem(self.equations.with_value(FIRST_RATE, start), timeline)

    def unobserved(self, edges: Ints, dated: bool, step: Cadence) -> Problem:
        return self.equations.unobserved(edges, dated, step)

    def with_completeness(self, shares: tuple[float, ...]) -> Monitor:
        return Monitor(self.equations, shares, self.weekdays, self.assumptions)
