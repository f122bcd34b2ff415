"""Adds streams of reports to a draft."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from esmc2._base.checks import NON_NEGATIVE, POSITIVE, Range, choice, integer, number
from esmc2._model.flows.draft import AT_START, OF_FLOWS, OF_THETA, Draft
from esmc2._model.flows.expression import Expression, Operand, apply, node_of
from esmc2._model.flows.record import Observed, Surprises

OF_DRIFT = ("drift", "momentum", "shift_rate")
SURPRISE_NUMBERS = (
    "wild",
    "wild_at_first",
    "lasting",
    "pause",
    "pause_again",
    "made_up",
    "catch_up",
    "turn_rate",
    "turn_sd",
    "turn_days",
    "turn_delay",
    *OF_DRIFT,
)
UNITS = ("proportion", "percent", "count")
_LAW_OPTIONS = {
    "poisson": None,
    "negative_binomial": "overdispersion",
    "binomial": "trials",
    "gaussian": "sd",
}
_COARSE_OPTIONS = {
    "rate": ("overdispersion", "grain", "rounding"),
    "share": ("overdispersion", "trials", "unit", "rounding"),
    "concentration": ("sd", "limit", "rounding"),
}
_LEAST_REST = 1e-9
"""A share of 1 has no odds."""


def add_stream(
    draft: Draft,
    name: str,
    mean: Operand,
    law: str | None,
    options: Mapping[str, Any],
    period: int | None,
) -> None:
    draft.check_unused(name)
    given = {option: value for option, value in options.items() if value is not None}
    law = _checked_law(name, law, list(given))
    dispersion, node = (
        _dispersion(draft, name, given),
        draft.node(f"The stream {name!r}", mean, OF_FLOWS),
    )
    period = None if period is None else integer("period", period, 1)
    if law in _COARSE_OPTIONS:
        if law == "share":
            share = apply("maximum", draft.at(node), 0)
            node = node_of(share / apply("maximum", 1 - share, _LEAST_REST))
        grain, declared = _coarseness(draft, name, given)
        stream = Observed(name, node, law, dispersion, None, period, None, grain, declared)
    else:
        trials = _trials(draft, name, given["trials"]) if "trials" in given else None
        law = law if law in ("binomial", "gaussian") else "count"
        stream = Observed(name, node, law, dispersion, trials, period)
    append_stream(draft, stream)


def append_stream(draft: Draft, stream: Observed) -> None:
    draft.record.streams.append(stream)
    draft.names[stream.name] = None


def surprises_of(
    draft: Draft,
    numbers: Mapping[str, Operand],
    source: Expression | None,
    people: Sequence[Expression],
    tallies: Sequence[Expression],
    leads: Sequence[float],
    ascertainment: str | None = None,
) -> Surprises:
    """Heavy tails for a stream. The process named beta is the one that turns."""
    return Surprises(
        {name: draft.positive(name, numbers[name], OF_THETA) for name in SURPRISE_NUMBERS},
        draft.record.position("beta"),
        None if source is None else draft.compartment(source),
        tuple(map(draft.compartment, people)),
        tuple(map(draft.compartment, tallies)),
        tuple(leads),
        None if ascertainment is None else draft.record.position(ascertainment),
    )


def checked_unit(unit: object, has_column: bool) -> str:
    """`has_column` is whether the denominators are a column of the data."""
    if choice("unit", unit, UNITS) == "count" and not has_column:
        raise ValueError("unit='count' needs the name of the column that holds the denominators.")
    return str(unit)


def _checked_law(name: str, law: str | None, given: list[str]) -> str:
    implied = {option: law for law, option in _LAW_OPTIONS.items()}
    if law is None and given and given[0] not in implied:
        raise TypeError(
            f"The option {given[0]} of {name!r} needs a law that takes it: "
            f"{' or '.join(law for law, own in _COARSE_OPTIONS.items() if given[0] in own)}."
        )
    law = choice("law", law or implied[given[0] if given else None], _LAW_OPTIONS | _COARSE_OPTIONS)
    if law in _COARSE_OPTIONS:
        known = _COARSE_OPTIONS[law]
        noisy = not {"overdispersion", "sd", "grain", "trials"}.isdisjoint(given)
        if noisy and set(given) <= set(known):
            return law
        needed = " or ".join(known[: 1 if law == "concentration" else 2])
        raise TypeError(
            f"The {law} stream {name!r} needs {needed}, and takes only {', '.join(known)}; got "
            f"{', '.join(given) or 'none'}."
        )
    option = _LAW_OPTIONS[law]
    if given != ([option] if option else []):
        raise TypeError(
            f"The {law} stream {name!r} takes {option or 'no option'}; got {', '.join(given) or 'none'}."
        )
    return law


def _coarseness(
    draft: Draft, name: str, given: Mapping[str, Any]
) -> tuple[int | None, dict[str, Any]]:
    """The node of the grain, and what is said of the column."""
    roles = {"trials": "denominator", "limit": "limit"}
    columns = {role: given[key] for key, role in roles.items() if isinstance(given.get(key), str)}
    declared: dict[str, Any] = {"apart": True, "beside": tuple(columns.items())}
    grain = None
    if "grain" in given:
        grain = draft.positive(f"The grain of {name}", given["grain"], OF_THETA)
    if "trials" in given and "denominator" not in columns:
        size = draft.positive(f"The trials of {name}", given["trials"], OF_THETA, Range(1))
        grain, declared["trials"] = (
            node_of(1 / draft.at(size)),
            draft.graph.nodes[size].op == "number",
        )
    if "unit" in given:
        declared["unit"] = checked_unit(given["unit"], "denominator" in columns)
    for option in {"rounding", "limit"} & (given.keys() - columns.keys()):
        declared[option] = number(option, given[option], NON_NEGATIVE)
    return grain, declared


def _dispersion(draft: Draft, name: str, given: Mapping[str, Operand]) -> int:
    if "sd" in given:
        sd = draft.positive(f"The sd of {name}", given["sd"], OF_THETA, POSITIVE)
        return node_of(draft.at(sd) ** 2)
    return draft.positive(f"The overdispersion of {name}", given.get("overdispersion", 0), OF_THETA)


def _trials(draft: Draft, name: str, trials: Operand) -> int:
    size = draft.positive(f"The trials of {name}", trials, AT_START, POSITIVE)
    if draft.graph.nodes[size].op not in ("number", "covariate"):
        raise TypeError(
            f"The trials of {name} must be a number or a covariate, not arithmetic on them."
        )
    return size
