"""Whether a model's equations give the same answers in single precision."""

from __future__ import annotations

import math

from esmc2._base.native import core
from esmc2._model.flows.graph import Level
from esmc2._model.flows.record import Record, State
from esmc2._model.quantities import least_of

_MAGNIFYING = ("subtract", "log", "sin", "cos")
"""These can make a rounding error as large as their result, as in N - S or 1 - exp(-βI/N)."""
_HIGHEST_DEGREE = 3
"""In compartments. A fourth power of 10¹⁰ people would be beyond the range of single precision."""
_LEAST_VOLATILITY = 1e-4
"""Without noise to dither it, a slow drift would be rounded the same way at every step."""


def suits_single_precision(record: Record) -> bool:
    """Whole people are drawn one member at a time, so single precision would not speed them up."""
    if record.dt < core.SHORTEST_SINGLE_STEP or any(flow.noisy for flow in record.flows):
        return False
    if any(stream.law == "gaussian" for stream in record.streams):
        return False  # its noise may be any small share of its mean
    shaken = [stream.surprises.ascertainment for stream in record.streams if stream.surprises]
    processes = [s for k, s in enumerate(record.states) if s.kind == "log" and k not in shaken]
    if any(_drifts_quietly(record, state) for state in processes):
        return False
    if any(stream.surprises for stream in record.streams):
        return True  # `Surveillance`, whose differences are harmless: of log β, and of the immune
    roots = [*(flow.rate for flow in record.flows), *(stream.mean for stream in record.streams)]
    for state in record.states:
        roots += [
            n for n in (state.drift, state.volatility, *(state.reverts or ())) if n is not None
        ]
    return not (_may_cancel(record, roots) or _may_overflow(record, roots))


def _drifts_quietly(record: Record, state: State) -> bool:
    if state.volatility is None or (state.drift is None and state.reverts is None):
        return False
    return _least_size(record, state.volatility) < _LEAST_VOLATILITY


def _least_size(record: Record, node: int) -> float:
    op, arguments, _ = record.graph.nodes[node]
    if op not in ("multiply", "maximum"):
        return max(_least(record, node), 0)
    sizes = [_least_size(record, argument) for argument in arguments]
    return math.prod(sizes) if op == "multiply" else max(sizes)


def _least(record: Record, node: int) -> float:
    """The least value that a number, a parameter or a covariate may take. 0 for anything else."""
    op, _, data = record.graph.nodes[node]
    if op == "parameter":
        return least_of(list(record.parameters.values())[int(data[0])].value)
    if op == "covariate":
        return min(list(record.covariates.values())[int(data[0])].values)
    return data[0] if op == "number" else 0


def _may_overflow(record: Record, roots: list[int]) -> bool:
    """Shared factors are gathered apart from the members', so (I / K) · (I / K) counts as I²."""
    graph, degrees = record.graph, dict[int, float]()
    for node in graph.needed_by(roots):
        op, arguments, data = graph.nodes[node]
        inner = [degrees[argument] for argument in arguments]
        if graph.levels[node] < Level.MEMBER:
            degrees[node] = 0
        elif op in ("state", "flow"):
            degrees[node] = op == "flow" or record.states[int(data[0])].kind == "compartment"
        elif op in ("power", "exp") and inner[0]:
            exponent = graph.value(arguments[1]) if op == "power" else None
            degrees[node] = math.inf if exponent is None else abs(exponent) * inner[0]
        else:
            degrees[node] = sum(inner) if op in ("multiply", "divide") else max(inner, default=0)
    return max(degrees.values(), default=0) > _HIGHEST_DEGREE


def _may_cancel(record: Record, roots: list[int]) -> bool:
    """What all members share is computed in double precision, so only the rest counts."""
    graph, negated = record.graph, set[int]()
    for node in graph.needed_by(roots):
        op, arguments, _ = graph.nodes[node]
        signed = not negated.isdisjoint(arguments)
        if _least(record, node) < 0 or (signed and op != "exp"):
            negated.add(node)
        if graph.levels[node] == Level.MEMBER and (
            op in _MAGNIFYING
            or (op == "add" and signed)
            or (op == "power" and graph.levels[arguments[1]] == Level.MEMBER)
        ):
            return True
    return False
