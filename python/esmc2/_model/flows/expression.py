"""Python arithmetic that is recorded instead of computed."""

from __future__ import annotations

import math
import numbers
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from esmc2._model.flows.graph import Graph
from esmc2.priors import Prior

Operand: TypeAlias = "Expression | float"

NUMERIC: dict[str, np.ufunc] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
}


class Place(NamedTuple):
    """Where an expression stands."""

    graph: Graph
    node: int
    name: str | None


class Expression:
    """A quantity of a `Model`: a compartment, parameter, process or flow, or arithmetic on them."""

    def __init__(self, graph: Graph, node: int, name: str | None = None) -> None:
        self._place = Place(graph, node, name)

    def __add__(self, other: Operand) -> Expression:
        return _binary("add", self, other)

    def __radd__(self, other: float) -> Expression:
        return _binary("add", other, self)

    def __sub__(self, other: Operand) -> Expression:
        return _binary("subtract", self, other)

    def __rsub__(self, other: float) -> Expression:
        return _binary("subtract", other, self)

    def __mul__(self, other: Operand) -> Expression:
        return _binary("multiply", self, other)

    def __rmul__(self, other: float) -> Expression:
        return _binary("multiply", other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return _binary("divide", self, other)

    def __rtruediv__(self, other: float) -> Expression:
        return _binary("divide", other, self)

    def __pow__(self, other: Operand) -> Expression:
        return _binary("power", self, other)

    def __rpow__(self, other: float) -> Expression:
        return _binary("power", other, self)

    def __neg__(self) -> Expression:
        return -1 * self

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply("maximum", self, -self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        composed = {
            "expit": lambda x: 1 / (1 + apply("exp", -x)),
            "negative": Expression.__neg__,
            "absolute": abs,
        }
        name = ufunc.__name__
        if method != "__call__" or options or not (name in NUMERIC or name in composed):
            raise TypeError(
                f"A model's equations cannot use {name}; see esmc2.functions for what they can."
            )
        function: Any = composed.get(name, lambda *operands: apply(name, *operands))
        if any(np.ndim(value) for value in inputs):
            return np.frompyfunc(function, len(inputs), 1)(
                *(np.array(v, dtype=object) for v in inputs)
            )
        return function(*(v.item() if isinstance(v, np.ndarray) else v for v in inputs))

    def _refuse_branch(self, *_: object) -> NoReturn:
        raise TypeError(
            f"{self!r} has no single value, so `if`, comparisons and Python's min and max cannot use "
            "it. Use minimum, maximum or logistic from esmc2.functions."
        )

    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse_branch

    def __eq__(self, other: object) -> bool:
        # `if I == 0` would otherwise pass as False.
        return self._refuse_branch() if isinstance(other, numbers.Real) else other is self

    def __hash__(self) -> int:
        return id(self)

    def __float__(self) -> float:
        raise TypeError(
            f"{self!r} has no single value. Use exp, log and the like from esmc2.functions, not from math."
        )

    def __repr__(self) -> str:
        name = self._place.name
        return f"The model's {name!r}" if name else "An expression of the model"


def place_of(expression: Expression) -> Place:
    return expression._place


def node_of(expression: Expression) -> int:
    return place_of(expression).node


def node_in(graph: Graph, value: object, role: str) -> int:
    if isinstance(value, Expression):
        own, node, name = place_of(value)
        if own is not graph:
            raise ValueError(
                f"{role} uses {name or 'an expression'!r}, which belongs to another model."
            )
        return node
    if isinstance(value, Prior):
        raise TypeError(
            f"{role} is the prior {value!r}. Give it a name first: model.parameter(name, prior)."
        )
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(
            f"{role} must be a number or an expression of the model; got {value!r:.60}."
        )
    if not math.isfinite(value):
        raise ValueError(f"{role} must be finite; got {value}.")
    return graph.number(float(value))


def apply(op: str, *operands: Operand) -> Expression:
    graph, _, name = place_of(next(o for o in operands if isinstance(o, Expression)))
    role = f"Arithmetic with {name!r}" if name else "An expression"
    return Expression(graph, graph.add(op, tuple(node_in(graph, o, role) for o in operands)))


def _binary(op: str, left: Any, right: Any) -> Expression:
    if isinstance(right, np.ndarray):
        return NotImplemented  # type: ignore[no-any-return]
    return apply(op, left, right)
