"""A flow model while it is being written: its record, its names, and the checks on each part."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, TypeAlias

from esmc2._base.checks import FINITE, NON_NEGATIVE, Range, choice, number
from esmc2._model.base import Parameter
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.expression import Expression, Operand, node_in, node_of
from esmc2._model.flows.record import Flow, Record, State
from esmc2._model.quantities import QuantityLike, as_quantity
from esmc2.priors import Prior

Start: TypeAlias = QuantityLike | Expression

# The kinds of leaf that an expression may depend on.
OF_THETA = frozenset({"number", "parameter"})
AT_START = OF_THETA | {"draw", "time", "covariate"}
OF_STATE = OF_THETA | {"state", "time", "covariate"}
OF_FLOWS = OF_STATE | {"flow"}
_LEAF_WORDS = {
    "state": "a compartment or a process",
    "flow": "a flow",
    "draw": "an initial draw",
    "time": "time",
    "covariate": "a covariate",
    "parameter": "a parameter",
}
_COLUMN_NAMES = ("time", "weight", "variable", "parameter")


class Draft:
    """A `role` names a part in an error message."""

    def __init__(self, record: Record) -> None:
        self.record, self.graph = record, record.graph
        self.names: dict[str, Expression | None] = {}
        self.offered: set[str] = set()
        """Derived quantities that give way if the user takes their name."""

    def check_unused(self, name: Any) -> None:
        if not isinstance(name, str) or not name:
            raise TypeError(f"A name must be some text; got {name!r}.")
        if name in self.offered:
            self.offered.remove(name)
            del self.names[name], self.record.derived[name]
        if name in self.names or name in _COLUMN_NAMES:
            user = "this model" if name in self.names else "the result tables"
            raise ValueError(f"The name {name!r} is already used in {user}. Choose another.")

    def find(self, name: str) -> Expression:
        known = {name: value for name, value in self.names.items() if value is not None}
        return known[choice("A name", name, known)]

    def at(self, node: int, name: str | None = None) -> Expression:
        return Expression(self.graph, node, name)

    def leaf(self, kind: str, index: int, name: str | None = None) -> Expression:
        return self.at(self.graph.leaf(kind, index), name)

    def named(self, name: str, value: Expression) -> Expression:
        self.names[name] = named = self.at(node_of(value), name)
        return named

    def add_parameter(
        self, name: str, value: QuantityLike, optional: bool = False, label: str = ""
    ) -> Expression:
        self.check_unused(name)
        quantity = as_quantity(name, value, FINITE)
        self.record.parameters[name] = Parameter(quantity, FINITE, optional, label)
        return self.named(name, self.leaf("parameter", len(self.record.parameters) - 1))

    def add_covariate(self, covariate: Covariate) -> Expression:
        self.check_unused(covariate.name)
        self.record.covariates[covariate.name] = covariate
        return self.named(covariate.name, self.leaf("covariate", len(self.record.covariates) - 1))

    def add_state(self, state: State) -> Expression:
        self.record.states.append(state)
        return self.leaf("state", len(self.record.states) - 1)

    def add_flow(
        self, source: int | None, target: int | None, rate: Operand, noisy: bool
    ) -> Expression:
        name = self.record.name_between(source, target)
        node = self.positive(f"The rate of {name}", rate, OF_STATE)
        self.record.flows.append(Flow(source, target, node, noisy))
        return self.leaf("flow", len(self.record.flows) - 1, name)

    def node(self, role: str, value: object, leaves: frozenset[str]) -> int:
        node = node_in(self.graph, value, role)
        if forbidden := sorted(self.graph.leaves[node] - leaves):
            raise ValueError(f"{role} cannot depend on {_LEAF_WORDS[forbidden[0]]}.")
        return node

    def positive(
        self, role: str, value: object, leaves: frozenset[str], allowed: Range = NON_NEGATIVE
    ) -> int:
        """A number or a bare parameter can be checked now; other expressions only as they run."""
        node = self.node(role, value, leaves)
        op, _, data = self.graph.nodes[node]
        if op == "number":
            number(role, data[0], allowed)
        elif op == "parameter":
            name, old = list(self.record.parameters.items())[int(data[0])]
            if not old.allowed.excludes_low:
                narrowed = as_quantity(name, old.value, allowed)
                self.record.parameters[name] = replace(old, value=narrowed, allowed=allowed)
        return node

    def start(self, role: str, value: Start, allowed: Range) -> int:
        if not isinstance(value, Expression):
            value = as_quantity(role, value, allowed)
        if isinstance(value, Prior):
            self.record.draws.append(value)
            return self.graph.leaf("draw", len(self.record.draws) - 1)
        if allowed.low == -math.inf:
            return self.node(role, value, AT_START)
        return self.positive(role, value, AT_START, allowed)

    def compartment(self, value: object) -> int:
        op, _, data = self.graph.nodes[node_in(self.graph, value, "A flow")]
        if op != "state" or self.record.states[int(data[0])].kind != "compartment":
            raise TypeError(f"A flow runs between compartments. {value!r} is not one.")
        return int(data[0])
