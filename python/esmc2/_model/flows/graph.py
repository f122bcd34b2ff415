"""A table of operations in which each distinct one stands once, after its arguments."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    """How often a value changes."""

    CONSTANT = 0
    THETA = 1
    TIME = 2
    MEMBER = 3


LEAF_LEVELS = {
    "number": Level.CONSTANT,
    "parameter": Level.THETA,
    "time": Level.TIME,
    "step": Level.THETA,
    "covariate": Level.TIME,
    "state": Level.MEMBER,
    "held": Level.MEMBER,
    "floor": Level.TIME,
    "flow": Level.MEMBER,
    "normal": Level.MEMBER,
    "draw": Level.MEMBER,
}


class Node(NamedTuple):
    op: str
    arguments: tuple[int, ...] = ()
    data: tuple[float, ...] = ()
    """A number's value, a leaf's index, or the coefficients of a linear combination."""


class Graph:
    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self.nodes: list[Node] = []
        self.levels: list[Level] = []
        self.leaves: list[frozenset[str]] = []
        """The kinds of leaf that each node depends on."""
        self._ids: dict[Node, int] = {}
        for node in nodes:
            self.add(*node)

    def copy(self) -> Graph:
        other = Graph()
        other.nodes, other.levels, other.leaves, other._ids = (
            self.nodes[:],
            self.levels[:],
            self.leaves[:],
            dict(self._ids),
        )
        return other

    def add(self, op: str, arguments: tuple[int, ...] = (), data: tuple[float, ...] = ()) -> int:
        node = Node(op, tuple(arguments), tuple(data))
        if node not in self._ids:
            self._ids[node] = len(self.nodes)
            self.nodes.append(node)
            leaves = (
                frozenset().union(*(self.leaves[a] for a in arguments))
                if arguments
                else frozenset([op])
            )
            self.leaves.append(leaves)
            self.levels.append(max(LEAF_LEVELS[leaf] for leaf in leaves))
        return self._ids[node]

    def number(self, value: float) -> int:
        return self.add("number", data=(float(value),))

    def leaf(self, kind: str, index: int = 0) -> int:
        return self.add(kind, data=(index,))

    def value(self, node: int) -> float | None:
        return self.nodes[node].data[0] if self.nodes[node].op == "number" else None

    def needed_by(self, roots: Iterable[int]) -> list[int]:
        """The roots and all that they depend on, arguments first."""
        seen, pending = set(), list(roots)
        while pending:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                pending += self.nodes[node].arguments
        return sorted(seen)

    def substituted(self, root: int, replacements: dict[int, int]) -> int:
        new = dict(replacements)
        for node in self.needed_by([root]):
            op, arguments, data = self.nodes[node]
            new.setdefault(node, self.add(op, tuple(new[a] for a in arguments), data))
        return new[root]
