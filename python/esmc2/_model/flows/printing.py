"""A model's equations as text."""

from __future__ import annotations

from esmc2._model.flows.record import Observed, Record, State
from esmc2.priors import Prior

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_INFIX = {
    "add": ("+", _SUM),
    "subtract": ("-", _SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "power": ("**", _POWER),
}
LONGEST = 400


def describe(record: Record) -> str:
    text, nodes = _texts(record), record.graph.nodes
    sections = {
        "Parameters": [
            f"{k} ~ {p.value!r}" if isinstance(p.value, Prior) else f"{k} = {p.value:g}"
            for k, p in record.parameters.items()
        ],
        "Initial state": [
            f"{s.name} = {text[nodes[s.initial].arguments[0] if s.kind == 'log' else s.initial]}"
            for s in record.states
        ],
        "Flows, per head of the source": [
            f"{record.flow_name(k)}: {text[flow.rate]}{' in all' * (flow.source is None)}{', at random' * flow.noisy}"
            for k, flow in enumerate(record.flows)
        ],
        "Processes": [
            _process(state, text) for state in record.states if state.kind != "compartment"
        ],
        "Streams": [_stream(stream, text) for stream in record.streams],
        "Derived": [f"{name} = {text[node]}" for name, node in record.derived.items()],
    }
    people = f" of {record.population:,.0f} people" * (record.population != 1)
    lines = [f"Model{people}, in Euler steps of up to {record.dt:g} d"]
    for title, entries in sections.items():
        lines += [title, *(f"  {entry}" for entry in entries)] if entries else []
    return "\n".join(lines)


def _texts(record: Record) -> list[str]:
    names = {
        "parameter": list(record.parameters),
        "covariate": list(record.covariates),
        "time": ["t"],
        "draw": [repr(law) for law in record.draws],
        "state": [state.name for state in record.states],
        "flow": [f"[{record.flow_name(k)}]" for k in range(len(record.flows))],
    }
    texts: list[str] = []
    bindings: list[int] = []

    def wrapped(node: int, least: int) -> str:
        return texts[node] if bindings[node] >= least else f"({texts[node]})"

    for op, arguments, data in record.graph.nodes:
        binding = _ATOM
        if op == "number":
            text, binding = f"{data[0]:.6g}", _ATOM if data[0] >= 0 else _PRODUCT
        elif op in names:
            text = names[op][int(data[0])]
        elif op == "fast_exp":
            text = texts[arguments[0]]
        elif op == "add" and record.graph.value(arguments[0]) == 0:
            text, binding = texts[arguments[1]], bindings[arguments[1]]
        elif op in _INFIX:
            symbol, binding = _INFIX[op]
            left = wrapped(arguments[0], binding + (op == "power"))
            text = (
                f"{left} {symbol} {wrapped(arguments[1], binding + (op in ('subtract', 'divide')))}"
            )
        else:
            text = f"{op}({', '.join(texts[a] for a in arguments)})"
        texts.append(
            text if len(text) <= LONGEST else f"{text[: LONGEST // 2]} ... {text[-LONGEST // 4 :]}"
        )
        bindings.append(binding)
    return texts


def _process(state: State, text: list[str]) -> str:
    name, terms = f"log({state.name})" if state.kind == "log" else state.name, []
    if state.drift is not None:
        terms.append(f"{text[state.drift]} dt")
    if state.reverts is not None:
        terms.append(f"({text[state.reverts[1]]}) ({text[state.reverts[0]]} - {name}) dt")
    if state.volatility is not None and (text[state.volatility] != "0" or not terms):
        terms.append(f"({text[state.volatility]}) dW")
    return f"d {name} = {' + '.join(terms)}"


def _stream(stream: Observed, text: list[str]) -> str:
    mean, dispersion = text[stream.mean], text[stream.dispersion]
    if stream.trials is not None:
        law = f"Binomial({text[stream.trials]}, {mean})"
    elif stream.law == "concentration":
        law = f"LogNormal(mean {mean}, variance of the log {dispersion})"
    elif stream.law in ("rate", "share"):
        grain = "" if stream.grain is None else f", grain {text[stream.grain]}"
        odds = "odds " * (stream.law == "share")
        law = f"{stream.law.title()}({odds}{mean}, overdispersion {dispersion}{grain})"
    elif stream.law == "gaussian":
        law = f"Normal({mean}, variance {dispersion})"
    else:
        law = (
            f"Poisson({mean})"
            if dispersion == "0"
            else f"NegativeBinomial({mean}, overdispersion {dispersion})"
        )
    period = f", over {stream.period} d" if stream.period else ""
    surprises = ", unless it is wild or withheld" if stream.surprises else ""
    if stream.surprises and stream.surprises.ascertainment is not None:
        surprises += f"; its ascertainment also drifts by {text[stream.surprises.numbers['drift']]}"
    return f"{stream.name} ~ {law}{period}{surprises}"
