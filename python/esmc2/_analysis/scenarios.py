"""Any model as one that a scenario can change, and what the scenario averts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esmc2 import models
from esmc2._analysis.paths import Paths, Projection
from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._data.calendar import describe_day
from esmc2._data.timeline import Timeline
from esmc2._model.base import Equations, definition_of
from esmc2._model.changes import Change, span_of
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.flows.intervening import intervened, transmission_in
from esmc2._model.seir import SeirEquations


@dataclass(frozen=True)
class Starts:
    """Where paths begin: rows of θ, each with some members of its ensemble."""

    model: Equations
    theta: Floats
    ensembles: Floats


def under(
    starts: Starts, changes: Sequence[Change], timeline: Timeline, today: int, active: bool
) -> Starts:
    """The same members in the scenario's equations. Unless `active`, those are its baseline's."""
    starts = _as_flows(starts)
    assert isinstance(starts.model, FlowEquations)
    old = starts.model.record
    new = intervened(old, changes, timeline, today, active)
    added = [len(old.states)] * (len(new.states) - len(old.states))
    return Starts(FlowEquations(new), starts.theta, np.insert(starts.ensembles, added, 0, axis=1))


def check_scenario(model: Equations, changes: Sequence[Change], timeline: Timeline) -> None:
    """Raises what running it after these data would."""
    intervened(_flows_of(model).record, changes, timeline.extended(1), timeline.today, True)


def doubts_of(
    model: Equations, changes: Sequence[Change], today: int, ahead: Timeline
) -> list[str]:
    firsts = [span_of(change, today, ahead.dated)[0] for change in changes]
    doubts = [
        f"A change starts on {describe_day(day, ahead.dated)}, after the forecast's end, so it has no "
        "effect there. Give a longer horizon."
        for day in firsts
        if day > ahead.today
    ]
    record = _flows_of(model).record.copy()
    if "r_eff" in record.derived:
        used = record.graph.needed_by([record.derived["r_eff"]])
        doubts += [
            f"The model's r_eff does not use {name!r}, so it does not show the scenario's effect."
            for name in dict.fromkeys(name for change in changes for name in change.on)
            if transmission_in(record, name) not in used
        ]
    return doubts


def _flows_of(model: Equations) -> FlowEquations:
    if isinstance(model, SeirEquations):
        model = definition_of(models.seir(**model.arguments))  # type: ignore[arg-type, assignment]
    assert isinstance(model, FlowEquations)
    return model


def _as_flows(starts: Starts) -> Starts:
    if not isinstance(seir := starts.model, SeirEquations):
        return starts
    model, beta = _flows_of(seir), core.SEIR_LOG_BETA
    order = [list(seir.priors).index(name) for name in model.priors]
    people, rest = starts.ensembles[:, :beta], starts.ensembles[:, beta:]
    # The kernel carries neither the recovered nor the sum of onsets.
    recovered = np.maximum(seir.population - people.sum(axis=1, keepdims=True), 0)
    ensembles = np.concatenate([people, recovered, rest, np.zeros_like(recovered)], axis=1)
    return Starts(model, starts.theta[:, order], ensembles)


def averted(scenario: Projection, stream: str | None, total: bool) -> Paths:
    """The baseline's reports less the scenario's, path by path; with `total`, summed up to each period."""
    if scenario.baseline is None:
        raise ValueError("Only a forecast that was given a scenario has a baseline.")
    ours, theirs = scenario.of(stream), scenario.baseline.of(stream)
    if total and not ours.stream.additive:
        raise ValueError(
            f"Reports of {ours.stream.name} do not add up over time. For the difference in each period, "
            "pass total=False."
        )
    fewer = theirs.values - ours.values
    return replace(ours, values=fewer.cumsum(axis=0) if total else fewer)
