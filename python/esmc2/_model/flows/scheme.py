"""The Euler scheme: what each state becomes at each point of a period, as expressions."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field, replace

from esmc2._base.native import core
from esmc2._model.flows.expression import Expression, apply, node_of
from esmc2._model.flows.graph import Graph, Level
from esmc2._model.flows.record import Observed, Record, State, Surprises

Assignments = dict[int, int]
"""From a state's column to the node of its new value."""


@dataclass(frozen=True)
class StreamLayout:
    column: int
    law: str
    dispersion: int
    sums: int
    grain: int
    surprises: Surprises | None = None
    memory: int = 0
    """The first of the columns in which the filters keep what they know of surprises."""


@dataclass
class Scheme:
    """The model's states, followed by the columns of its streams and of its derived sums."""

    graph: Graph
    lower_bounds: list[float] = field(default_factory=list)
    initialise: Assignments = field(default_factory=dict)
    n_carried: int = 0
    """The columns after these start afresh with each stream's period."""
    open: Assignments = field(default_factory=dict)
    step: Assignments = field(default_factory=dict)
    compartments: list[int] = field(default_factory=list)
    """Their new values in `step` lack the column's origin, as their "held" leaves do."""
    close: Assignments = field(default_factory=dict)
    outputs: dict[str, int] = field(default_factory=dict)
    streams: list[StreamLayout] = field(default_factory=list)
    conserved_groups: list[list[int]] = field(default_factory=list)


def discretise(record: Record) -> Scheme:
    return _Discretiser(record).scheme


class _Discretiser:
    def __init__(self, record: Record) -> None:
        self.record, self.graph = record, record.graph.copy()
        self.scheme, self._noises = (
            Scheme(self.graph, conserved_groups=record.conserved_groups()),
            0,
        )
        self.h = self._at(self.graph.leaf("step"))
        # One more parameter, after the model's own, is 0 to freeze the processes and else 1.
        self.moving = self._at(self.graph.leaf("parameter", len(record.parameters)))
        self.process_step = self.h * self.moving
        self.states = [self._add_state(s) for s in record.states]
        self.amounts, self.scheme.n_carried = self._amounts(), len(self.states)
        layouts = [self._added_stream(stream) for stream in record.streams]
        # The core needs all the streams' memories side by side.
        self.scheme.streams = [
            self._with_memory(layout, stream.surprises) if stream.surprises else layout
            for stream, layout in zip(record.streams, layouts, strict=True)
        ]
        for name, node in record.derived.items():
            self.scheme.outputs[name] = node_of(self._summed(node, reset_each_step=True))
        # Later columns first: sums, then compartments against the flow, so most update in place.
        for column, state in reversed(list(enumerate(record.states))):
            if state.kind == "compartment":
                self.scheme.step[column] = node_of(self._after_flows(column))
                self.scheme.compartments.append(column)
        for column, state in enumerate(record.states):
            if state.kind != "compartment":
                self.scheme.step[column] = node_of(
                    self._after_diffusion(self.states[column], state)
                )

    def _at(self, node: int) -> Expression:
        return Expression(self.graph, node)

    def _noise(self) -> Expression:
        self._noises += 1
        return self._at(self.graph.leaf("normal", self._noises))

    def _new_column(self, lower_bound: float, initial: int | None = None) -> tuple[int, Expression]:
        column = len(self.scheme.lower_bounds)
        self.scheme.lower_bounds.append(lower_bound)
        self.scheme.initialise[column] = self.graph.number(0) if initial is None else initial
        return column, self._at(self.graph.leaf("state", column))

    def _add_state(self, state: State) -> Expression:
        is_compartment = state.kind == "compartment"
        initial = self.graph.add("hazard", (state.initial,)) if is_compartment else state.initial
        value = self._new_column(0 if is_compartment else -math.inf, initial)[1]
        self.scheme.outputs[state.name] = node_of(
            apply("fast_exp", value) if state.kind == "log" else value
        )
        return value

    def _amounts(self) -> dict[int, Expression]:
        """How many people each flow moves in one step."""
        amounts: dict[int, Expression] = {}
        flows = self.record.flows
        for source in dict.fromkeys(flow.source for flow in flows):
            hazards = {
                k: self._at(flow.rate) * self.h
                for k, flow in enumerate(flows)
                if flow.source == source
            }
            if source is not None:
                amounts |= self._leaving(self.states[source], hazards)
                continue
            for k, hazard in hazards.items():
                mean = apply("hazard", hazard)
                amounts[k] = apply("poisson", mean, self._noise()) if flows[k].noisy else mean
        return amounts

    def _leaving(self, size: Expression, hazards: dict[int, Expression]) -> dict[int, Expression]:
        """Competing flows are scaled down together if they would take more than there is."""
        noisy = [k for k in hazards if self.record.flows[k].noisy]
        if len(hazards) == 1:
            ((k, hazard),) = hazards.items()
            if not noisy and self.graph.levels[node_of(hazard)] == Level.MEMBER:
                return {k: apply("transfer", hazard, size)}
            shares = {k: apply("share", hazard)}
        else:
            checked = {k: apply("hazard", hazard) for k, hazard in hazards.items()}
            scale = 1 / apply("maximum", _total(list(checked.values())), 1)
            shares = {k: hazard * scale for k, hazard in checked.items()}
        amounts = {k: share * size for k, share in shares.items() if k not in noisy}
        # A multinomial draw, as binomials among those whom no earlier flow has taken.
        for k in noisy:
            if amounts:
                left = apply("maximum", size - _total(list(amounts.values())), 0)
                chance = shares[k] / apply(
                    "maximum", 1 - _total([shares[j] for j in amounts]), 1e-300
                )
            else:
                left, chance = size, shares[k]
            amounts[k] = apply("binomial", left, chance, self._noise())
        return amounts

    def _after_flows(self, column: int) -> Expression:
        value, flows = self._at(self.graph.leaf("held", column)), list(enumerate(self.record.flows))
        leaving = [self.amounts[k] for k, flow in flows if flow.source == column]
        value = _total(
            [
                value,
                *(self.amounts[k] for k, flow in flows if flow.target == column),
                *(-a for a in leaving),
            ]
        )
        # Shares that add up to 1 can overshoot by a rounding error.
        floor = self._at(self.graph.leaf("floor", column))
        return apply("maximum", value, floor) if len(leaving) > 1 else value

    def _after_diffusion(self, value: Expression, state: State) -> Expression:
        if state.reverts is not None:
            level, rate = map(self._at, state.reverts)
            pull = apply("share", rate * self.process_step)
            value = (1 - pull) * value + pull * level
        if state.drift is not None:
            value = value + self.process_step * self._at(state.drift)
        if state.volatility is not None and self.graph.value(state.volatility) != 0:
            value = (
                value
                + self._at(state.volatility) * apply("sqrt", self.process_step) * self._noise()
            )
        return value

    def _added_stream(self, stream: Observed) -> StreamLayout:
        first, bound = len(self.scheme.lower_bounds), -math.inf if stream.law == "gaussian" else 0
        has_flows = "flow" in self.graph.leaves[stream.mean]
        averaged = has_flows and stream.law in ("share", "concentration")
        if averaged or self._degrees_in_flows(stream.mean)[stream.mean] != 1:
            self._new_column(bound)
        days = self._days_so_far() if averaged else None
        mean = self._summed(stream.mean, reset_each_step=False, bound=bound, over=days)
        # Zero times a state is NaN if the state is: any broken rate then reaches the likelihood.
        witnesses = self._witnesses()
        self.scheme.close[first] = self.graph.add(
            "linear", (node_of(mean), *witnesses), (1.0, *[0.0] * len(witnesses))
        )
        sums = len(self.scheme.lower_bounds) - first if has_flows else 0
        dispersion = self.graph.add("hazard", (stream.dispersion,))
        grain = (
            self.graph.number(0)
            if stream.grain is None
            else self.graph.add("hazard", (stream.grain,))
        )
        return StreamLayout(first, stream.law, dispersion, sums, grain)

    def _days_so_far(self) -> Expression:
        column, days = self._new_column(-math.inf)
        self.scheme.step[column] = node_of(days + self.h)
        return days

    def _with_memory(self, layout: StreamLayout, given: Surprises) -> StreamLayout:
        memory = len(self.scheme.lower_bounds)
        for _ in range(core.MEMORY_COLUMNS):
            self._new_column(-math.inf)
        self.scheme.n_carried = len(self.scheme.lower_bounds)
        frozen = {
            k: node_of(self._at(given.numbers[k]) * self.moving)
            for k in ("turn_rate", "drift", "shift_rate")
        }
        tallies = (*given.tallies, layout.column)
        surprises = replace(
            given, numbers=given.numbers | frozen, tallies=tallies, leads=(*given.leads, 0.0)
        )
        return replace(layout, surprises=surprises, memory=memory)

    def _witnesses(self) -> list[int]:
        """Few states, such that every flow touches one; and the processes."""
        chosen = {k for k, state in enumerate(self.record.states) if state.kind != "compartment"}
        for flow in self.record.flows:
            if not chosen & {flow.source, flow.target}:
                chosen |= {
                    end
                    for end in [flow.source if flow.target is None else flow.target]
                    if end is not None
                }
        return [self.graph.leaf("held", k) for k in sorted(chosen)]

    def _summed(
        self,
        root: int,
        reset_each_step: bool,
        bound: float = -math.inf,
        over: Expression | None = None,
    ) -> Expression:
        """The expression with a sum over the period for each largest part that is linear in flows.
        Each sum is divided by `over`, if that is given."""
        flows = {self.graph.leaf("flow", k): node_of(amount) for k, amount in self.amounts.items()}
        degrees, sums = self._degrees_in_flows(root), {}
        inner = [
            a
            for node, degree in degrees.items()
            if degree > 1
            for a in self.graph.nodes[node].arguments
        ]
        for node in dict.fromkeys(node for node in [root, *inner] if degrees[node] == 1):
            is_people = node in flows or (reset_each_step and self._adds_flows(node))
            column, total = self._new_column(
                0 if is_people else bound if node == root else -math.inf
            )
            self.scheme.step[column] = node_of(
                total + self._at(self.graph.substituted(node, flows))
            )
            if reset_each_step:
                self.scheme.open[column] = self.graph.number(0)
            sums[node] = node_of(total if over is None else total / over)
        return self._at(self.graph.substituted(root, sums))

    def _adds_flows(self, root: int) -> bool:
        """Such a sum cannot be negative, and a filter must not make it so."""
        nodes = (self.graph.nodes[node] for node in self.graph.needed_by([root]))
        return all(op in ("flow", "add") or (op, data) == ("number", (0,)) for op, _, data in nodes)

    def _degrees_in_flows(self, root: int) -> dict[int, float]:
        degrees: dict[int, float] = {}
        for node in self.graph.needed_by([root]):
            op, arguments, _ = self.graph.nodes[node]
            of = [degrees[a] for a in arguments]
            if "flow" not in self.graph.leaves[node] or op == "flow":
                degrees[node] = op == "flow"
            elif op in ("add", "subtract"):
                # Python's sum() starts from 0.
                alike = of[0] == of[1] or 0 in [self.graph.value(a) for a in arguments]
                degrees[node] = max(of) if alike else math.inf
            else:
                degrees[node] = (
                    sum(of) if op == "multiply" or (op == "divide" and not of[1]) else math.inf
                )
        return degrees


def _total(terms: list[Expression]) -> Expression:
    return functools.reduce(Expression.__add__, terms)
