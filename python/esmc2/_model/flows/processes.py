"""Adds latent processes to a draft."""

from __future__ import annotations

from dataclasses import replace

from esmc2._base.checks import FINITE, POSITIVE
from esmc2._model.flows.draft import OF_STATE, Draft, Start
from esmc2._model.flows.expression import Expression, Operand, apply, node_of
from esmc2._model.flows.record import State


def add_log_process(
    draft: Draft,
    name: str,
    start: Start,
    volatility: Operand,
    level: Operand | None = None,
    reversion: Operand = 0,
) -> Expression:
    draft.check_unused(name)
    rate, reverts = draft.positive(f"The reversion of {name}", reversion, OF_STATE), None
    if level is not None:
        reverts = (
            _log(draft, draft.positive(f"The level of {name}", level, OF_STATE, POSITIVE)),
            rate,
        )
    elif draft.graph.value(rate) != 0:
        raise TypeError(f"The reversion of {name} needs a level to revert to.")
    first = _log(draft, draft.start(f"The start of {name}", start, POSITIVE))
    noise = draft.positive(f"The volatility of {name}", volatility, OF_STATE)
    log = draft.add_state(State(name, "log", first, None, reverts, noise))
    return draft.named(name, apply("fast_exp", log))


def checked_trend(
    draft: Draft, name: str, start: Start, volatility: Operand, damping: Operand
) -> State:
    """The slope of the process `name`, which is checked before either is added."""
    for new in (name, f"{name}_trend"):
        draft.check_unused(new)
    fades = (draft.graph.number(0), draft.positive(f"The damping of {name}", damping, OF_STATE))
    return State(
        f"{name}_trend",
        "trend",
        draft.start(f"The start_trend of {name}", start, FINITE),
        reverts=fades,
        volatility=draft.positive(f"The trend_volatility of {name}", volatility, OF_STATE),
    )


def add_trend(draft: Draft, trend: State) -> None:
    """Makes it the slope of the process that was added last."""
    slope, states = draft.named(trend.name, draft.add_state(trend)), draft.record.states
    states[-2] = replace(states[-2], drift=node_of(slope))


def weaken_reversion(draft: Draft, name: str, reach: Operand) -> None:
    """Its rate halves at `reach` from the level, on the log scale, and fades beyond."""
    position = draft.record.position(name)
    state = draft.record.states[position]
    assert state.reverts is not None
    level, rate = map(draft.at, state.reverts)
    weakened = rate / (1 + ((draft.leaf("state", position) - level) / reach) ** 2)
    draft.record.states[position] = replace(state, reverts=(state.reverts[0], node_of(weakened)))


def limit_process(draft: Draft, name: str, ceiling: Operand, step: float) -> None:
    """What a process with a trend has gained above `ceiling`, it loses in the next `step`."""
    position = draft.record.position(name)
    state = draft.record.states[position]
    assert state.drift is not None
    excess = apply("maximum", draft.leaf("state", position) - apply("log", ceiling), 0)
    drift = draft.at(state.drift) - excess / step
    draft.record.states[position] = replace(state, drift=node_of(drift))


def _log(draft: Draft, node: int) -> int:
    return node_of(apply("log", draft.at(node)))
