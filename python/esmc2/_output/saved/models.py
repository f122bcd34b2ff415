"""Priors and models as plain data, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from esmc2 import priors
from esmc2._base.checks import Range, integer
from esmc2._model.base import Definition, Parameter, definition_of
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.draft import AT_START, OF_FLOWS, OF_STATE, OF_THETA
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.flows.expression import NUMERIC
from esmc2._model.flows.graph import Graph, Node
from esmc2._model.flows.record import Flow, Observed, Record, State, Surprises
from esmc2._model.flows.streams import SURPRISE_NUMBERS
from esmc2._model.quantities import Quantity, Restricted, ScipyLaw, Tabulated, Taught, arguments_of
from esmc2._model.seir import SEIR, SeirEquations
from esmc2._output.saved.data import Plain, with_tuples
from esmc2._surveillance.days_off import Days
from esmc2._surveillance.monitor import Monitor
from esmc2._surveillance.outline import Outline, SignalOutline
from esmc2._surveillance.stages import EulerLotka

_LAWS = {name: getattr(priors, name) for name in priors.__all__ if name != "Prior"}
_LAWS["Tabulated"] = Tabulated


def quantity_to_plain(name: str, value: Any) -> Any:
    if not isinstance(value, priors.Prior):
        return value
    if isinstance(value, Restricted):
        inner = {"prior": quantity_to_plain(name, value.prior)}
        return {"law": type(value).__name__, **arguments_of(value), **inner}
    if isinstance(value, ScipyLaw) and _is_named_in_scipy(value.law):
        return {"law": "scipy", **arguments_of(value)}
    if type(value) not in _LAWS.values():
        raise ValueError(
            f"The prior of {name} cannot be saved, as it is neither in esmc2.priors nor a law that "
            "scipy.stats knows by name. Use one of those."
        )
    return {"law": type(value).__name__, **arguments_of(value)}


def _is_named_in_scipy(law: Any) -> bool:
    from scipy import stats

    known = getattr(stats, getattr(getattr(law, "dist", None), "name", None) or "", None)
    return (
        known is not None
        and type(known) is type(law.dist)
        and all(np.isscalar(v) for v in (*law.args, *law.kwds.values()))
    )


def quantity_from_plain(plain: Any) -> Quantity:
    if not isinstance(plain, dict):
        return float(plain)
    arguments = {key: value for key, value in plain.items() if key != "law"}
    if plain["law"] == "Restricted":
        return Restricted(_prior(plain["prior"]), plain["low"], plain["high"])
    if plain["law"] == "Taught":
        return Taught(
            _prior(plain["prior"]), integer("last_day", plain["last_day"], -(10**6), 10**6)
        )
    if plain["law"] == "scipy":
        from scipy import stats

        if not isinstance(family := getattr(stats, plain["name"]), stats.rv_continuous):
            raise TypeError(f"{plain['name']} is no continuous law")
        return ScipyLaw(family(*plain["args"], **plain["kwds"]))
    return _LAWS[plain["law"]](**arguments)  # type: ignore[no-any-return]


def _prior(plain: Plain) -> priors.Prior:
    if not isinstance(prior := quantity_from_plain(plain), priors.Prior):
        raise TypeError("a prior was expected")
    return prior


def model_to_plain(model: Definition) -> Plain:
    if isinstance(model, SeirEquations):
        return {
            "kind": "seir",
            "arguments": {k: quantity_to_plain(k, v) for k, v in model.arguments.items()},
        }
    if isinstance(model, Monitor):
        outline = {"kind": "surveillance", "outline": asdict(model.outline)}
        return model_to_plain(model.equations) | outline
    assert isinstance(model, FlowEquations)
    record = model.record
    return {
        "kind": "flows",
        "population": record.population,
        "dt": record.dt,
        "nodes": record.graph.nodes,
        "parameters": [
            {"name": k, "value": quantity_to_plain(k, p.value), "range": asdict(p.allowed)}
            | {"label": p.label}
            for k, p in record.parameters.items()
        ],
        "covariates": [vars(covariate) for covariate in record.covariates.values()],
        "draws": [quantity_to_plain("an initial value", law) for law in record.draws],
        "states": [asdict(state) for state in record.states],
        "flows": [asdict(flow) for flow in record.flows],
        "streams": [asdict(stream) for stream in record.streams],
        "derived": list(record.derived.items()),
    }


def model_from_plain(plain: Plain) -> Definition:
    if plain["kind"] == "seir":
        arguments: Plain = {
            name: quantity_from_plain(value) for name, value in plain["arguments"].items()
        }
        return definition_of(SEIR(**arguments))
    _check_nodes(plain)
    record = Record(
        population=plain["population"],
        dt=plain["dt"],
        graph=Graph(
            Node(op, tuple(arguments), tuple(data)) for op, arguments, data in plain["nodes"]
        ),
        parameters={
            p["name"]: Parameter(
                quantity_from_plain(p["value"]), Range(**p["range"]), label=str(p.get("label", ""))
            )
            for p in plain["parameters"]
        },
        covariates={
            c["name"]: Covariate(**(c | {"days": tuple(c["days"]), "values": tuple(c["values"])}))
            for c in plain["covariates"]
        },
        draws=[_prior(law) for law in plain["draws"]],
        states=[State(**state) for state in plain["states"]],
        flows=[Flow(**flow) for flow in plain["flows"]],
        streams=[_stream(stream, len(plain["states"])) for stream in plain["streams"]],
        derived=dict(plain["derived"]),
    )
    _check_leaves(record)
    equations = FlowEquations(record)
    if plain["kind"] == "flows":
        return equations
    return Monitor(equations, _outline(plain["outline"], len(equations.streams)))


def _stream(plain: Plain, n_states: int) -> Observed:
    declared = dict(plain.get("declared", {}))
    if "beside" in declared:
        declared["beside"] = tuple((role, name) for role, name in declared["beside"])
    stream = replace(Observed(**plain), declared=declared)
    if not plain.get("surprises"):
        return stream
    s = Surprises(**with_tuples(plain["surprises"]))
    columns = {s.turning, *s.people, *s.tallies} | ({s.source, s.ascertainment} - {None})
    columns |= set() if s.ascertainment is None else {s.ascertainment + 1}  # its slope
    whole = s.numbers.keys() == set(SURPRISE_NUMBERS) and len(s.leads) == len(s.people + s.tallies)
    if not whole or not columns <= set(range(n_states)):
        raise IndexError("a stream's surprises are malformed")
    return replace(stream, surprises=s)


def _outline(plain: Plain, n_streams: int) -> Outline:
    holidays = plain["holidays"]
    parts: Plain = {
        "generation": EulerLotka(**plain["generation"]),
        "signals": tuple(
            replace(SignalOutline(**with_tuples(own)), exclude=Days(**with_tuples(own["exclude"])))
            for own in plain["signals"]
        ),
        "exclude": Days(**with_tuples(plain["exclude"])),
        "holidays": holidays if isinstance(holidays, str) else Days(**with_tuples(holidays)),
        "disease": plain.get("disease") and str(plain["disease"]),
        "ratios": tuple((name, upper, lower) for name, upper, lower in plain["ratios"]),
    }
    outline = Outline(**(with_tuples(plain) | parts))
    places = {outline.anchor or 0, *(s for _, *pair in outline.ratios for s in pair)}
    if len(outline.signals) != n_streams or not places <= set(range(n_streams)):
        raise IndexError("the signals are malformed")
    return outline


def _check_nodes(plain: Plain) -> None:
    """The core trusts a program's slots, so nothing out of range may reach it."""
    leaves = {
        kind: len(plain[f"{kind}s"]) for kind in ("parameter", "covariate", "draw", "state", "flow")
    } | {"time": 1}
    arities = (
        {op: function.nin for op, function in NUMERIC.items()}
        | {"fast_exp": 1, "number": 0}
        | dict.fromkeys(leaves, 0)
    )
    for position, (op, arguments, data) in enumerate(plain["nodes"]):
        sound = len(arguments) == arities[op] and all(0 <= a < position for a in arguments)
        if not sound or (op in leaves and data[0] not in range(leaves[op])):
            raise IndexError(f"node {position} is malformed")


def _check_leaves(record: Record) -> None:
    """The core has draws only at the start, flows only within a step, and one noise law for each θ."""
    states, streams = record.states, record.streams
    moving = [n for s in states for n in (s.drift, s.volatility, *(s.reverts or ()))]
    surprises = [n for s in streams if s.surprises for n in s.surprises.numbers.values()]
    allowed: dict[frozenset[str], Sequence[int | None]] = {
        AT_START: [state.initial for state in states],
        OF_STATE: [*moving, *(flow.rate for flow in record.flows)],
        OF_FLOWS: [*record.derived.values(), *(stream.mean for stream in streams)],
        OF_THETA: [*surprises, *(n for s in streams for n in (s.dispersion, s.grain))],
    }
    for leaves, nodes in allowed.items():
        if any(node is not None and record.graph.leaves[node] - leaves for node in nodes):
            raise IndexError("an equation depends on what it cannot")
