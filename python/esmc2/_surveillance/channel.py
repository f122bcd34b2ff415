"""One signal's part of the equations: from infections, through its delay, to its reports."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from esmc2._data.kinds import USUAL_PER
from esmc2._data.laws import LAWS
from esmc2._model.flows.builder import Model, draft_of
from esmc2._model.flows.draft import OF_FLOWS, OF_THETA
from esmc2._model.flows.expression import Expression
from esmc2._model.flows.record import Observed, Surprises
from esmc2._model.flows.streams import append_stream, surprises_of
from esmc2._model.quantities import Quantity
from esmc2._surveillance.defaults import usual_share
from esmc2._surveillance.setting import PER_HEAD, Setting
from esmc2._surveillance.signal import declared, outcome_of
from esmc2._surveillance.stages import Stages, Value
from esmc2._surveillance.start import FIRST_WILD
from esmc2._surveillance.timing import Wait
from esmc2._surveillance.year import REPORTS, Year
from esmc2.functions import exp
from esmc2.priors import Prior

_ALWAYS_NEEDED = ("nu", "trend_volatility", "phi", "rho", "level")
"""A user's θ may leave out any other default prior, which then stands at its median."""
_SIMULATED_SCALES = {"share": 1e-3, "wastewater": 1e3, "rate": 0.1}
"""Where no data give them."""
_MOMENTUM, _TREND_DAYS = 0.12, 30
"""A change in testing tends to go on: its slope a day is that multiple of it, and fades in so many days."""


class Infections(NamedTuple):
    """As flows, and as numbers a day."""

    flow: Expression
    rate: Expression
    onsets: Expression
    onset_rate: Expression


def parameter_in(m: Model, name: str, value: Quantity) -> Expression:
    return draft_of(m).add_parameter(name, value, optional=name not in _ALWAYS_NEEDED)


def stages_in(m: Model, name: str, wait: Wait, step: float) -> Stages:
    uncertain = isinstance(wait.mean, Prior)
    return wait.stages(step, parameter_in(m, name, wait.mean) if uncertain else None)


def add_chain(
    m: Model, compartments: Sequence[Expression], stages: Stages, end: Expression | None = None
) -> list[Expression]:
    """The flow out of each stage."""
    pairs = zip(itertools.pairwise([*compartments, end]), stages.days, strict=False)
    return [
        m.outflow(a, rate=1 / days) if b is None else m.flow(a, b, rate=1 / days)
        for (a, b), days in pairs
        if a is not None
    ]


class Channel:
    """Its stages hold ρ times the infections, and its `scale` makes those its own units.

    The data give `scale`, and `start`, which is 0 unless the model starts on this signal.
    """

    def __init__(
        self, m: Model, setting: Setting, name: str, p: Mapping[str, Expression], year: Year | None
    ) -> None:
        self.m, self.setting, self.name, self.p, self.year = m, setting, name, p, year
        self.signal, self.timing = setting.signals[name], setting.timings[name]
        self.alone = len(setting.signals) == 1
        self.rho: Value = p.get("rho", 1.0)
        self.delay = stages_in(m, self._own("delay_mean"), self.timing.delay, self.timing.step)
        plain = self.alone and LAWS[self.signal.kind] == "count"
        self.scale: Value = None if plain else self._input("scale", self._usual_scale())
        leads = name == (setting.anchor or next(iter(setting.signals)))
        self.start: Value = None if plain else self._input("start", float(leads))
        self.size: Value = None
        """Its reports for each unit in its stages, with a share's in percent."""

    def infections_behind(self, reports: Value, rise: Value, onsets: Value) -> Value:
        """In steady growth. Each argument is a day's, and `onsets` for each infection."""
        entering = onsets if self.timing.from_onset else 1.0
        infections = reports / (self.rho * entering * self.delay.under_growth(rise)[1])
        return infections if self.start is None else self.start * infections

    def add_waiting(self, infections: Value, rise: Value, onsets: Value) -> None:
        entering = self.rho * infections * (onsets if self.timing.from_onset else 1.0)
        sizes = enumerate(self.delay.under_growth(rise)[0], 1)
        self.waiting = self.m.compartments(
            **{self._own(f"waiting{k}"): entering * size for k, size in sizes}
        )

    def add_stream(
        self,
        infections: Infections,
        turn_days: Value,
        source: Expression | None,
        infected: Sequence[Expression],
    ) -> None:
        draft, mean, factor = draft_of(self.m), self._add_delay(infections), self._add_factor()
        if factor is not None:
            mean, self.size = factor * mean, factor * (100 if self.signal.kind == "share" else 1)
        if self.year and (size := self.p.get(self._own(REPORTS))) is not None:
            mean = exp(self.year.on_reports(size)) * mean
        if self.name in self.p:  # parameters and streams are never in one table
            del draft.names[self.name]
        draft.check_unused(self.name)
        stream = Observed(
            self.name,
            draft.node(self.name, mean, OF_FLOWS),
            LAWS[self.signal.kind],
            draft.positive("phi", self.p[self._own("phi")], OF_THETA),
            None,
            None,
            self._surprises(turn_days, source, infected),
            self._grain(),
            declared(self.signal, self.setting.named),
        )
        append_stream(draft, stream)

    def _add_delay(self, infections: Infections) -> Expression:
        """Returns those who come out of it: a flow, or for a sample the number a day."""
        m, n, sampled = self.m, len(self.waiting), self.signal.kind == "wastewater"
        flow, rate = infections[2:] if self.timing.from_onset else infections[:2]
        counted: list[Expression] = []
        for k, share in self.delay.entering.items():
            if k < n:
                m.inflow(self.waiting[k], rate=self.rho * share * rate)
            else:
                counted.append(self.rho * share * (rate if sampled else flow))
        if n:
            leaving = add_chain(m, self.waiting, self.delay)[-1]
            counted.append(self.waiting[-1] / self.delay.days[-1] if sampled else leaving)
        return sum(counted[1:], counted[0])

    def _add_factor(self) -> Value:
        """The scale times the ascertainment. None if it has neither."""
        if self._own("drift") not in self.p:
            return self.scale
        # The filters move it, once in each of their steps.
        process = self.m.log_damped_trend(
            self._own("ascertainment"), start=1, trend_volatility=0, damping=1 / _TREND_DAYS
        )
        return process if self.scale is None else self.scale * process

    def _grain(self) -> int | None:
        if (size := self.p.get(self._own("sample_size"))) is None:
            return None
        per = self._input("per", self.signal.per or USUAL_PER) if self.signal.kind == "rate" else 1
        return draft_of(self.m).positive("grain", per / size, OF_THETA)

    def _surprises(
        self, turn_days: Value, source: Expression | None, infected: Sequence[Expression]
    ) -> Surprises:
        numbers: dict[str, Value] = {
            **self.p,
            **{key: self.p[self._own(key)] for key in ("wild", "lasting", "pause")},
            "wild_at_first": FIRST_WILD * (self.setting.quantities[self._own("wild")] != 0),
            "drift": self.p.get(self._own("drift"), 0.0),
            "momentum": _MOMENTUM,
            "shift_rate": self.p.get(self._own("shift_rate"), 0.0),
            "turn_days": turn_days,
            "turn_delay": self.timing.days_to_count,
        }
        if self.signal.kind not in PER_HEAD:  # no later report holds what one left out
            numbers |= {"made_up": 0.0, "catch_up": 0.0}
        draft, drifts = draft_of(self.m), self._own("drift") in self.p
        process = self._own("ascertainment") if drifts else None
        if not self.alone:
            return surprises_of(draft, numbers, None, (), (), (), process)
        leads = self.timing.leads
        return surprises_of(draft, numbers, source, infected, self.waiting, leads, process)

    def _usual_scale(self) -> float:
        setting, signal = self.setting, self.signal
        if signal.kind not in PER_HEAD or not (setting.anchor and setting.population):
            return _SIMULATED_SCALES[signal.kind]
        ours, theirs = (
            usual_share(setting.disease, outcome_of(own))
            for own in (signal, setting.signals[setting.anchor])
        )
        people = (signal.per or USUAL_PER) / setting.population if signal.kind == "rate" else 1
        return people * ours / theirs

    def _own(self, parameter: str) -> str:
        return self.setting.own(parameter, self.name)

    def _input(self, parameter: str, usual: float) -> Expression:
        return parameter_in(self.m, self._own(parameter), usual)
