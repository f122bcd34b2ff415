"""Adds streams of reports to a draft."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from esmc2._base.checks import POSITIVE, choice, integer
from esmc2._model.flows.draft import AT_START, OF_FLOWS, OF_THETA, Draft
from esmc2._model.flows.expression import Expression, Operand, node_of
from esmc2._model.flows.record import Observed, Surprises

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
)
_LAW_OPTIONS = {
    "poisson": None,
    "negative_binomial": "overdispersion",
    "binomial": "trials",
    "gaussian": "sd",
}


def add_stream(
    draft: Draft,
    name: str,
    mean: Operand,
    law: str | None,
    options: Mapping[str, Operand | None],
    period: int | None,
) -> None:
    draft.check_unused(name)
    given = {option: value for option, value in options.items() if value is not None}
    law = _checked_law(name, law, list(given))
    dispersion = _dispersion(draft, name, given)
    trials = _trials(draft, name, given["trials"]) if "trials" in given else None
    stream = Observed(
        name,
        draft.node(f"The stream {name!r}", mean, OF_FLOWS),
        law if law in ("binomial", "gaussian") else "count",
        dispersion,
        trials,
        None if period is None else integer("period", period, 1),
    )
    draft.record.streams.append(stream)
    draft.names[name] = None


def add_surprises(
    draft: Draft,
    numbers: Mapping[str, Operand],
    turning: str,
    source: Expression,
    people: Sequence[Expression],
    tallies: Sequence[Expression],
    leads: Sequence[float],
) -> None:
    """Gives heavy tails to the stream that was added last."""
    surprises = Surprises(
        {name: draft.positive(name, numbers[name], OF_THETA) for name in SURPRISE_NUMBERS},
        draft.record.position(turning),
        draft.compartment(source),
        tuple(map(draft.compartment, people)),
        tuple(map(draft.compartment, tallies)),
        tuple(leads),
    )
    draft.record.streams[-1] = replace(draft.record.streams[-1], surprises=surprises)


def _checked_law(name: str, law: str | None, given: list[str]) -> str:
    implied = {option: law for law, option in _LAW_OPTIONS.items()}
    law = choice("law", law or implied[given[0] if given else None], _LAW_OPTIONS)
    option = _LAW_OPTIONS[law]
    if given != ([option] if option else []):
        raise TypeError(
            f"The {law} stream {name!r} takes {option or 'no option'}; got {', '.join(given) or 'none'}."
        )
    return law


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
