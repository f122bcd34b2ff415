"""Whether a model's equations give the same answers in single precision."""

from __future__ import annotations

from esmc2._base.native import core
from esmc2._model.flows.graph import Graph, Level
from esmc2._model.flows.record import Record

_MAGNIFYING = ("subtract", "log", "sin", "cos")
"""These can make a rounding error as large as their result, as in N - S or 1 - exp(-βI/N)."""


def suits_single_precision(record: Record) -> bool:
    """Whole people are drawn one member at a time, so single precision would not speed them up."""
    if record.dt < core.SHORTEST_SINGLE_STEP or any(flow.noisy for flow in record.flows):
        return False
    if any(stream.law == "gaussian" for stream in record.streams):
        return False  # its noise may be any small share of its mean
    if any(stream.surprises for stream in record.streams):
        return True  # `Surveillance`, whose differences are harmless: of log β, and of the immune
    roots = [*(flow.rate for flow in record.flows), *(stream.mean for stream in record.streams)]
    for state in record.states:
        roots += [
            n for n in (state.drift, state.volatility, *(state.reverts or ())) if n is not None
        ]
    return not _may_cancel(record.graph, roots)


def _may_cancel(graph: Graph, roots: list[int]) -> bool:
    """What all members share is computed in double precision, so only the rest counts."""
    negated: set[int] = set()
    for node in graph.needed_by(roots):
        op, arguments, _ = graph.nodes[node]
        signed = not negated.isdisjoint(arguments)
        if (graph.value(node) or 0) < 0 or (signed and op != "exp"):
            negated.add(node)
        if graph.levels[node] == Level.MEMBER and (
            op in _MAGNIFYING
            or (op == "add" and signed)
            or (op == "power" and graph.levels[arguments[1]] == Level.MEMBER)
        ):
            return True
    return False
