"""All that defines a flow model, as plain data. An `int` called a node is a row of the graph."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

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
class Observed:
    name: str
    mean: int
    law: str
    """One of "count", "binomial" and "gaussian"."""
    dispersion: int
    trials: int | None
    period: int | None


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

    def flow_name(self, index: int) -> str:
        return self.name_between(self.flows[index].source, self.flows[index].target)

    def name_between(self, source: int | None, target: int | None) -> str:
        return "→".join("" if end is None else self.states[end].name for end in (source, target))
