"""A finished flow model, as the samplers use it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from esmc2._base.checks import choice
from esmc2._base.native import core
from esmc2._base.types import Floats, Ints
from esmc2._data.matching import for_streams
from esmc2._data.reports import Reports, Stream
from esmc2._data.timeline import Timeline
from esmc2._model.base import Equations, Output
from esmc2._model.flows.conditioning import suits_single_precision
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.printing import describe
from esmc2._model.flows.program import assemble
from esmc2._model.flows.record import Record
from esmc2._model.flows.scheme import discretise
from esmc2._model.quantities import Quantity, initial_law


class FlowEquations(Equations):
    extra_theta = (1.0,)  # the processes move

    def __init__(self, record: Record) -> None:
        if not record.states or not record.streams:
            raise ValueError(
                "The model needs a compartment and a stream: call compartments() and observe()."
            )
        scheme, n_theta = discretise(record), len(record.parameters) + len(self.extra_theta)
        self.record, self.dt, self.parameters = record, record.dt, record.parameters
        self.people = record.population
        self.program = assemble(scheme, n_theta, len(record.covariates), record.dt)
        self.program.suits_single_precision = suits_single_precision(record)
        self.compartments = tuple(s.name for s in record.states if s.kind == "compartment")
        self.derived = tuple(record.derived)
        self.outputs = tuple(map(Output, scheme.outputs))
        self.streams = tuple(
            Stream(
                stream.name,
                stream.law,
                stream.period,
                summed=layout.sums > 0,
                additive=layout.sums == 1 and stream.law != "binomial",
                **stream.declared,
            )
            for stream, layout in zip(record.streams, scheme.streams, strict=True)
        )
        self.verdict_columns = tuple(
            s.memory + core.VERDICT_COLUMN for s in scheme.streams if s.surprises
        )

    def with_values(self, values: Mapping[str, Quantity]) -> FlowEquations:
        parameters = {
            name: replace(parameter, value=values.get(name, parameter.value))
            for name, parameter in self.parameters.items()
        }
        return self._with_inputs(replace(self.record, parameters=parameters))

    def compiled(self, timeline: Timeline) -> core.CompiledModel:
        laws = [initial_law(law) for law in self.record.draws]
        daily = [values.tolist() for values in self._daily_covariates(timeline)]
        streams = zip(self.program.streams, timeline.wholes, strict=True)
        program = replace(self.program, streams=[s._replace(whole=whole) for s, whole in streams])
        return core.make_flow_model(program, laws, daily)

    def with_scales(self, timeline: Timeline, first: int) -> Timeline:
        """A binomial stream's scale is its number of trials."""
        values, scale = timeline.values.copy(), timeline.scale.copy()
        for s, stream in enumerate(self.record.streams):
            if stream.trials is None:
                continue
            reported = ~np.isnan(values[first:, s])
            rows = first + np.flatnonzero(
                reported if reported.any() else timeline.closes[first:, s]
            )
            op, _, (value,) = self.record.graph.nodes[stream.trials]
            if op == "covariate":
                scale[rows, s] = self._covariate_at(int(value), timeline, rows).round()
            else:
                scale[first:, s] = round(value)
            untested = rows[(scale[rows, s] == 0) & (values[rows, s] == 0)]
            values[untested, s], scale[untested, s] = np.nan, 1  # 0 out of 0 says nothing
            if (wrong := ~(np.fmax(values[rows, s], 1) <= scale[rows, s])).any():
                raise ValueError(
                    f"The trials of {stream.name!r} must be at least 1 and at least its count; "
                    f"not so on {timeline.describe_all(rows[wrong].tolist())}."
                )
        return replace(timeline, values=values, scale=scale)

    def with_future(self, covariates: Mapping[str, Any], past: Timeline) -> FlowEquations:
        return self._changing(covariates, lambda old, values: old.followed_by(values, past))

    def with_covariates(self, covariates: Mapping[str, Any], past: Timeline) -> FlowEquations:
        return self._changing(covariates, lambda old, values: old.extended(values, past))

    @property
    def unforeseen(self) -> tuple[str, ...]:
        return tuple(
            name
            for name, covariate in self.record.covariates.items()
            if not covariate.known_in_advance
        )

    def known_on(self, reports: Reports) -> FlowEquations:
        if not self.unforeseen:
            return self
        origin = int(for_streams(reports, self.streams)[0].edges[0])
        held = dict.fromkeys(self.unforeseen)
        return self._changing(held, lambda old, _: old.known_on(reports.today, origin))

    def log_beta_state(self) -> int:
        for column, state in enumerate(self.record.states):
            if (state.name, state.kind) == ("beta", "log"):
                return column
        raise ValueError("To set or scale β, the model needs a latent process named 'beta'.")

    def frozen(self, rows: Floats) -> Floats:
        return np.column_stack([rows[:, :-1], np.zeros(len(rows))])

    def shared_days(self, other: Equations, timeline: Timeline, stop: int) -> int:
        ours = (self.program, self.parameters, self.record.draws)
        if not isinstance(other, FlowEquations):
            return 0
        if ours != (other.program, other.parameters, other.record.draws):
            return 0
        origin = int(timeline.edges[0])
        days = np.arange(origin, timeline.edges[stop]) + 1
        same = np.ones(len(days), bool)
        pairs = zip(self.record.covariates.values(), other.record.covariates.values(), strict=True)
        for k, (new, old) in enumerate(pairs):
            if k in self.program.covariates_read and new != old:
                same &= new.on(days, origin, timeline.dated) == old.on(days, origin, timeline.dated)
        return len(days) if same.all() else int(same.argmin())

    def _daily_covariates(self, timeline: Timeline) -> list[Floats]:
        return [
            covariate.daily(timeline) if k in self.program.covariates_read else np.empty(0)
            for k, covariate in enumerate(self.record.covariates.values())
        ]

    def _covariate_at(self, k: int, timeline: Timeline, steps: Ints) -> Floats:
        covariate = list(self.record.covariates.values())[k]
        return covariate.on(timeline.edges[1:][steps], int(timeline.edges[0]), timeline.dated)

    def _changing(
        self, given: Mapping[str, Any], change: Callable[[Covariate, Any], Covariate]
    ) -> FlowEquations:
        covariates = dict(self.record.covariates)
        for name, values in given.items():
            covariates[name] = change(covariates[choice("A covariate", name, covariates)], values)
        return self._with_inputs(replace(self.record, covariates=covariates))

    def _with_inputs(self, record: Record) -> FlowEquations:
        """Other values of parameters or covariates need no new program."""
        other = copy.copy(self)
        other.record, other.parameters = record, record.parameters
        return other

    def __repr__(self) -> str:
        return describe(self.record)
