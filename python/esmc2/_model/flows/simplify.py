"""Rewrites arithmetic so that as little as possible is done for every member.

A value is held as a sum of terms, each a coefficient that all members share times a part that
differs among them. Shared factors then gather in the coefficient, where they cost nothing, and
whole sums become a few fused operations.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from esmc2._base.native import core
from esmc2._model.flows.expression import NUMERIC
from esmc2._model.flows.graph import Graph, Level

HIGHEST_UNROLLED_POWER = 4


class _Term(NamedTuple):
    coefficient: int
    part: int | None


def simplify(source: Graph, roots: list[int]) -> tuple[Graph, dict[int, int]]:
    """A graph of the core's operations, and each root's node in it."""
    simplifier, needed = _Simplifier(), source.needed_by(roots)
    uses = Counter([*roots, *(a for node in needed for a in source.nodes[node].arguments)])
    values: dict[int, list[_Term]] = {}
    for node in needed:
        op, arguments, data = source.nodes[node]
        terms = simplifier.rewrite(op, [values[a] for a in arguments], data)
        values[node] = [simplifier.collapse(terms)] if uses[node] > 1 else terms
    return simplifier.graph, {root: simplifier.compute(values[root]) for root in roots}


class _Simplifier:
    def __init__(self) -> None:
        self.graph = Graph()
        self.one = self.graph.number(1)

    def rewrite(self, op: str, operands: list[list[_Term]], data: tuple[float, ...]) -> list[_Term]:
        if op == "add":
            return operands[0] + operands[1]
        if op == "subtract":
            minus = self.graph.number(-1)
            return operands[0] + [_Term(self._product(minus, c), part) for c, part in operands[1]]
        if op in ("multiply", "divide"):
            return [self._scale(op, *map(self.collapse, operands))]
        arguments = [self.compute(operand) for operand in operands]
        if op == "power":
            return [self._term(self._power(*arguments))]
        return [
            self._term(
                self._linear(list(zip(data, arguments, strict=True)))
                if op == "linear"
                else self._node(op, arguments, data)
            )
        ]

    def collapse(self, terms: list[_Term]) -> _Term:
        return terms[0] if len(terms) == 1 else self._term(self.compute(terms))

    def compute(self, terms: list[_Term]) -> int:
        shared = sorted(
            (c for c, part in terms if part is None and self.graph.value(c) != 0),
            key=self.graph.levels.__getitem__,
        )
        fixed = [
            (value, part)
            for c, part in terms
            if part is not None and (value := self.graph.value(c)) is not None
        ]
        varying = [
            (c, part) for c, part in terms if part is not None and self.graph.value(c) is None
        ]
        for coefficient, times in Counter(c for c, _ in varying).items():
            if times > 2:
                parts = self._linear([(1.0, part) for c, part in varying if c == coefficient])
                varying = [
                    *(term for term in varying if term[0] != coefficient),
                    (coefficient, parts),
                ]
        if shared:
            total = shared[0]
            for node in shared[1:]:
                total = self._node("linear", [total, node], (1.0, 1.0))
            fixed.append((1.0, total))
        if not fixed and not varying:
            return self.graph.number(0)
        total = self._linear(fixed) if fixed else self._product(*varying.pop(0))
        for coefficient, part in varying:
            total = self.graph.add("multiply_add", (coefficient, part, total))
        return total

    def _term(self, node: int) -> _Term:
        return (
            _Term(self.one, node) if self.graph.levels[node] == Level.MEMBER else _Term(node, None)
        )

    def _scale(self, op: str, left: _Term, right: _Term) -> _Term:
        if op == "multiply":
            parts = [part for part in (left.part, right.part) if part is not None]
            part = self._product(*parts) if len(parts) == 2 else next(iter(parts), None)
            return _Term(self._product(left.coefficient, right.coefficient), part)
        coefficient = (
            left.coefficient
            if right.coefficient == self.one
            else self._node("divide", [left.coefficient, right.coefficient])
        )
        if right.part is None:
            return _Term(coefficient, left.part)
        return _Term(
            coefficient,
            self._node("divide", [self.one if left.part is None else left.part, right.part]),
        )

    def _product(self, a: int, b: int) -> int:
        return (
            b if a == self.one else a if b == self.one else self._node("multiply", sorted((a, b)))
        )

    def _power(self, base: int, exponent: int) -> int:
        value = self.graph.value(exponent)
        if value == 0.5:
            return self._node("sqrt", [base])
        if value is None or value not in range(1, HIGHEST_UNROLLED_POWER + 1):
            return self._node("power", [base, exponent])
        return (
            base
            if value == 1
            else self._product(base, self._power(base, self.graph.number(value - 1)))
        )

    def _linear(self, terms: list[tuple[float, int]]) -> int:
        while len(terms) > 1 or terms[0][0] != 1:
            coefficients, nodes = zip(*terms[: core.MOST_TERMS], strict=True)
            terms = [
                (1.0, self._node("linear", list(nodes), coefficients)),
                *terms[core.MOST_TERMS :],
            ]
        return terms[0][1]

    def _node(self, op: str, arguments: list[int], data: tuple[float, ...] = ()) -> int:
        values = [value for a in arguments if (value := self.graph.value(a)) is not None]
        if len(values) == len(arguments) and (op in NUMERIC or op == "linear"):
            with np.errstate(all="ignore"):
                return self.graph.number(
                    np.dot(data, values) if op == "linear" else NUMERIC[op](*values)
                )
        return self.graph.add(op, tuple(arguments), data)
