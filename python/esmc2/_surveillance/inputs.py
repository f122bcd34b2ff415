"""What the equations of `Surveillance` take from the data: the start, and each signal's scale."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from esmc2._data.timeline import Timeline
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.quantities import Quantity, median_of
from esmc2._surveillance.assumptions import NO_DEPLETION
from esmc2._surveillance.levels import ENOUGH_EVENTS, Course, compared, leading
from esmc2._surveillance.outline import Outline
from esmc2._surveillance.prepare import Prepared
from esmc2._surveillance.rates import noted
from esmc2._surveillance.setting import PER_HEAD, own_name
from esmc2._surveillance.start import caveat, first_counts, starting_reports

_IMPORTED = 0.01
"""Without counts: what imported infections alone give, over the least that a report can show."""
_NOMINAL_INFECTIONS = 1e-7
"""A day for each person, where the signals that would tell have no report."""


class Inputs:
    def __init__(
        self, equations: FlowEquations, outline: Outline, signals: Mapping[int, Prepared]
    ) -> None:
        self._equations, self._outline, self._signals = equations, outline, signals
        self._names = dict.fromkeys(stream.name for stream in equations.streams)
        self._origin = min(int(own.timeline.edges[0]) for own in signals.values())
        self._courses = {
            s: Course(own.events.rates, int(own.timeline.edges[0]), outline.signals[s].delay_days)
            for s, own in signals.items()
        }
        self._lead = lead = leading(self._courses)
        self.timelines = {s: own.timeline for s, own in signals.items()}
        self.remarks = tuple(remark for own in signals.values() for remark in own.remarks)
        self.values: dict[str, Quantity] = {}
        growth = self._set_start(lead)
        if len(self._names) > 1 or signals[lead].events.stream.is_coarse:
            self._set_scales(compared(self._courses, lead, growth))

    def _set_start(self, lead: int) -> float:
        """Returns its growth rate."""
        timeline, rates = self.timelines[lead], self._courses[lead].rates
        lotka, incomplete = self._outline.generation, self._outline.signals[lead].completeness
        start = first_counts(rates, lotka, timeline.step_days)
        if len(rates.steps) - len(incomplete) < starting_reports(rates):
            timeline = replace(timeline, provisional=len(timeline))
        others_tell = any(c.rates.counts.any() for s, c in self._courses.items() if s != lead)
        if not others_tell and (note := caveat(rates, start)):
            timeline = noted(timeline, note)
        self.timelines[lead] = timeline
        self.values |= replace(start, day=start.day + timeline.edges[0] - self._origin).parameters()
        return float(lotka.growth_rate(np.exp(median_of(start.log_r))))

    def _set_scales(self, ratios: Mapping[int, tuple[float, float]]) -> None:
        # The units of the stages, for each of the leading signal's events.
        worth = self._known_worth(ratios)
        if worth is None:
            worth = self._nominal_worth()
            least = min(own.events.coarsest / ratios[s][0] for s, own in self._signals.items())
            imported = _IMPORTED * max(least, 1e-6) * worth
            self.remarks += (NO_DEPLETION,)
        else:  # what is a trickle of deaths would be a flood of cases
            most = max([worth, *self._counted(ratios)])
            imported = median_of(self._equations.parameters["importation"].value) * worth / most
        if "importation" not in self._outline.own_priors:
            self.values["importation"] = imported
        for s, name in enumerate(self._names):
            own: dict[str, float] = {"start": worth * (s == self._lead)}
            if s in self._signals:
                (ratio, doubt), signal = ratios[s], self._signals[s]
                own |= {"scale": signal.events.size * ratio / worth, "per": signal.per}
                self.timelines[s] = _loose_at_first(self.timelines[s], doubt)
            self.values |= {own_name(key, name, self._names): float(v) for key, v in own.items()}

    def _known_worth(self, ratios: Mapping[int, tuple[float, float]]) -> float | None:
        """By the most trusted signal that says how many were infected, and has events enough."""
        kinds = {s: self._outline.signals[s].kind for s in self._signals}
        telling = [s for s, kind in kinds.items() if kind in PER_HEAD]
        if self._outline.anchor is None or not telling:
            return None
        events = {
            s: min(float(self._courses[s].rates.counts.sum()), ENOUGH_EVENTS) for s in telling
        }
        s = min(telling, key=lambda s: (-events[s], PER_HEAD.index(kinds[s])))
        name = list(self._names)[s]
        usual = self._usual("scale", name)
        if kinds[s] == "rate":
            usual *= self._signals[s].per / self._usual("per", name)
        rho = median_of(self._equations.parameters["rho"].value)
        fewest = [rho * counted for counted in self._counted(ratios)]  # each was an infection
        return max([self._signals[s].events.size * ratios[s][0] / usual, *fewest])

    def _counted(self, ratios: Mapping[int, tuple[float, float]]) -> list[float]:
        return [ratios[s][0] for s, own in self._signals.items() if not own.events.stream.is_coarse]

    def _nominal_worth(self) -> float:
        if self._outline.anchor is None:
            return 1
        rates, rho = (
            self._courses[self._lead].rates,
            median_of(self._equations.parameters["rho"].value),
        )
        events = max(float(rates.counts[0] / rates.days[0]), 1)
        return _NOMINAL_INFECTIONS * self._equations.record.population * rho / events

    def _usual(self, parameter: str, signal: str) -> float:
        return median_of(self._equations.parameters[own_name(parameter, signal, self._names)].value)


def _loose_at_first(timeline: Timeline, sd: float) -> Timeline:
    """Were its level loose before it began, the others' reports would bend it by chance correlations."""
    variances = timeline.extra_drift.copy()
    variances[timeline.reported(0)[0]] += sd**2
    return replace(timeline, extra_drift=variances)
