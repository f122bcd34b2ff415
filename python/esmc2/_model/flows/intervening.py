"""Writes a scenario's changes into a flow model's equations, as covariates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.checks import suggestion
from esmc2._base.types import Floats
from esmc2._data.timeline import Timeline
from esmc2._model.changes import Change, TransmissionChange, Vaccination, factors_on, protected_by
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.draft import Draft
from esmc2._model.flows.expression import Expression, apply, node_of
from esmc2._model.flows.record import Flow, Record, State

_TINY = 1e-300


def intervened(
    record: Record, changes: Sequence[Change], timeline: Timeline, today: int, active: bool
) -> Record:
    """Unless `active`, the same equations change nothing, and so take their noise in the same order.

    Its further states follow the old ones, and start at 0.
    """
    return _Writer(record, changes, timeline, today, active).record


def transmission_in(record: Record, name: str) -> int:
    """The node of a name that some flow's rate uses."""
    graph, named = record.graph, dict(record.derived)
    for kind, names in (("parameter", record.parameters), ("covariate", record.covariates)):
        named |= {own: graph.leaf(kind, k) for k, own in enumerate(names)}
    for k, state in enumerate(record.states):
        if state.kind == "log":
            named[state.name] = graph.add("fast_exp", (graph.leaf("state", k),))
    used = set(graph.needed_by(flow.rate for flow in record.flows))
    known = [own for own, node in named.items() if node in used]
    if name not in known:
        choices = f" Its rates use {', '.join(known)}." if known else ""
        raise ValueError(
            f"No flow's rate in this model uses {name!r}.{suggestion(name, known)} Say what stands for "
            f"transmission, as in on='contact_rate'.{choices} A plain number in a rate needs a name "
            "first, from model.parameter."
        )
    return named[name]


class _Writer:
    def __init__(
        self,
        record: Record,
        changes: Sequence[Change],
        timeline: Timeline,
        today: int,
        active: bool,
    ) -> None:
        self.record = record = record.copy()
        self.draft, self.graph, self.timeline = Draft(record), record.graph, timeline
        self.days = np.arange(today, timeline.today) + 1
        acting = changes if active else ()
        names = dict.fromkeys(name for change in changes for name in change.on)
        nodes = {name: transmission_in(record, name) for name in names}
        scaled = {node: self.draft.at(node) for node in nodes.values()}
        for name in names:
            if any(isinstance(own, TransmissionChange) and name in own.on for own in changes):
                factors = factors_on(self.days, timeline.dated, acting, name)
                scaled[nodes[name]] *= self._covariate(1, factors)
        prevented = _prevented(changes, nodes)
        using = [f for f in record.flows if prevented & set(self.graph.needed_by([f.rate]))]
        # Another way from the susceptible to the infected, such as from travel, is infection too.
        routes = {(flow.source, flow.target) for flow in using if flow.source is not None}
        infecting = [f for f in record.flows if f in using or (f.source, f.target) in routes]
        own, overall = self._unprotected(infecting, protected_by(self.days, timeline.dated, acting))
        in_rates = {node: node_of(value) for node, value in scaled.items()}
        elsewhere = in_rates | {node: node_of(scaled[node] * overall) for node in prevented}
        for k, flow in enumerate(record.flows):
            rate = self.draft.at(self.graph.substituted(flow.rate, in_rates))
            rate = rate * own.get(flow.source, overall) if flow in infecting else rate
            record.flows[k] = replace(flow, rate=node_of(rate))
        record.streams = [
            replace(s, mean=self.graph.substituted(s.mean, elsewhere)) for s in record.streams
        ]
        record.derived = {
            name: self.graph.substituted(node, elsewhere) for name, node in record.derived.items()
        }

    def _covariate(self, before: float, values: Floats) -> Expression:
        days = (int(self.timeline.edges[0]) - 1, int(self.days[0]) - 1, *self.days.tolist())
        calendar = "dates" if self.timeline.dated else "numbers"
        name = self._unused("scenario")
        return self.draft.add_covariate(
            Covariate(name, days, (before, before, *values.tolist()), calendar)
        )

    def _unused(self, name: str) -> str:
        record = self.record
        taken = {*record.covariates, *record.derived, *record.parameters}
        taken |= {own.name for own in record.states} | {own.name for own in record.streams}
        while name in taken:
            name += "_"
        return name

    def _unprotected(
        self, infecting: list[Flow], protected: Floats
    ) -> tuple[dict[int | None, Expression], Expression | float]:
        """The share who can still be infected: in each susceptible compartment, and in all.

        The protected stay in their compartment, so that a model's sums of people still hold.
        """
        if not infecting:
            return {}, 1.0
        before = np.append(0, protected[:-1])
        sources = list(dict.fromkeys(f.source for f in infecting if f.source is not None))
        if not sources:  # susceptibles never run short
            return {}, self._covariate(1, 1 - before)
        step = 1 / math.ceil(1 / self.record.dt - 1e-9)
        staying = (1 - protected) / np.maximum(1 - before, _TINY)
        hazard = self._covariate(0, (1 - staying**step) / step)
        places = {source: len(self.record.states) + k for k, source in enumerate(sources)}
        others = [flow for flow in self.record.flows if flow not in infecting]
        sizes, rest = {}, {}
        for source, place in places.items():
            name = self._unused(f"protected_{self.record.states[source].name}")
            safe = self.draft.add_state(State(name, "compartment", self.graph.number(0)))
            sizes[source] = self.draft.leaf("state", source)
            rest[source] = apply("maximum", sizes[source] - safe, 0)
            self.record.flows.append(Flow(None, place, node_of(hazard * rest[source]), False))
        # The protected age and die like the others.
        self.record.flows += [
            Flow(places[flow.source], places.get(flow.target), flow.rate, False)  # type: ignore[arg-type]
            for flow in others
            if flow.source in places
        ]
        own: dict[int | None, Expression] = {s: _share([rest[s]], [sizes[s]]) for s in sources}
        return own, _share(list(rest.values()), list(sizes.values()))


def _prevented(changes: Sequence[Change], nodes: dict[str, int]) -> set[int]:
    routes = {frozenset(own.on) for own in changes if isinstance(own, Vaccination)}
    if len(routes) > 1:
        raise ValueError("A scenario's vaccinations must all have the same names in on=.")
    return {nodes[name] for own in routes for name in own}


def _share(parts: list[Expression], wholes: list[Expression]) -> Expression:
    return sum(parts[1:], parts[0]) / apply("maximum", sum(wholes[1:], wholes[0]), _TINY)
