"""All that defines a flow model, as plain data. An `int` called a node is a row of the graph."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from esmc2._model.base import Parameter
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.graph import Graph
from esmc2.priors import Prior


@dataclass(frozen=True)
class State:
    name: str
    kind: str
    """One of "compartment", "log" (of a process) and "trend"."""
    initial: int
    drift: int | None = None
    """For a process: its change per day."""
    reverts: tuple[int, int] | None = None
    """For a process: the value that it is pulled toward, and the rate."""
    volatility: int | None = None


@dataclass(frozen=True)
class Flow:
    source: int | None
    target: int | None
    """Positions among the states; None is outside the model."""
    rate: int
    noisy: bool


@dataclass(frozen=True)
class Surprises:
    """See the core's surprises.hpp."""

    numbers: dict[str, int]
    """Nodes, or slots once assembled. The others but `leads` are positions among the states."""
    turning: int
    source: int | None
    people: tuple[int, ...]
    tallies: tuple[int, ...]
    leads: tuple[float, ...]
    ascertainment: int | None = None


@dataclass(frozen=True)
class Observed:
    name: str
    mean: int
    law: str
    """One of the core's LAWS. The mean of a share is its odds."""
    dispersion: int
    trials: int | None
    period: int | None
    surprises: Surprises | None = None
    grain: int | None = None
    declared: dict[str, Any] = field(default_factory=dict)
    """What is said of its column, as members of a `Stream`."""


@dataclass
class Record:
    population: float
    dt: float
    graph: Graph = field(default_factory=Graph)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    covariates: dict[str, Covariate] = field(default_factory=dict)
    draws: list[Prior] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    streams: list[Observed] = field(default_factory=list)
    derived: dict[str, int] = field(default_factory=dict)

    def copy(self) -> Record:
        """Its entries never change, so new containers are enough."""
        containers = {
            name: value.copy() for name, value in vars(self).items() if hasattr(value, "copy")
        }
        return replace(self, **containers)

    def conserved_groups(self) -> list[list[int]]:
        """Compartments that flows join to each other, and none to the outside."""
        groups: list[set[int | None]] = []
        for flow in self.flows:
            ends = {flow.source, flow.target}
            joined = ends.union(*(group for group in groups if group & ends))
            groups = [*(group for group in groups if not group & ends), joined]
        return [sorted(k for k in group if k is not None) for group in groups if None not in group]

    def position(self, name: str) -> int:
        return [state.name for state in self.states].index(name)

    def flow_name(self, index: int) -> str:
        return self.name_between(self.flows[index].source, self.flows[index].target)

    def name_between(self, source: int | None, target: int | None) -> str:
        return "→".join("" if end is None else self.states[end].name for end in (source, target))
