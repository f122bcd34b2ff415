"""The public base of every model, and what the layers above take from one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from esmc2._base.checks import Range
from esmc2._base.native import core
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.building import joint_timeline, signals_in, table_timeline
from esmc2._data.cadence import Cadence
from esmc2._data.matching import are_apart
from esmc2._data.reports import Reports, Rows, Stream
from esmc2._data.timeline import Timeline
from esmc2._delays.correction import with_late_reports
from esmc2._model.lessons import Lessons, Subject
from esmc2._model.quantities import Quantity, Taught
from esmc2.priors import Prior


class BaseModel(ABC):
    """The base of every model."""

    @abstractmethod
    def _definition(self) -> Definition:
        """A record that later changes to this model do not reach."""


def definition_of(model: object) -> Definition:
    if not isinstance(model, BaseModel):
        raise TypeError(
            f"model must be an esmc2 model, such as esmc2.SEIR; got {type(model).__name__}."
        )
    return model._definition()


def model_for(models: Any, region: Any) -> Definition:
    """`models` is one for all regions, a mapping from their names, or a function of a name."""
    if not isinstance(models, Mapping):
        model = models(region) if callable(models) else models
        return model if isinstance(model, Definition) else definition_of(model)
    if region not in models:
        raise ValueError(f"There is no model for the region {region!r}.")
    return definition_of(models[region])


class FittedModel(BaseModel):
    """A fit's equations. They can be printed, simulated and fitted, but not extended."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations

    @property
    def dt(self) -> float:
        return self._equations.dt

    @property
    def priors(self) -> dict[str, Prior]:
        """The unknown parameters, θ, with their priors."""
        return self._equations.priors

    def _definition(self) -> Equations:
        return self._equations

    def __repr__(self) -> str:
        return repr(self._equations)


@dataclass(frozen=True)
class Parameter:
    value: Quantity
    allowed: Range
    optional: bool = field(default=False, compare=False)
    """Whether a user's θ may leave it out, for its prior's median."""
    label: str = field(default="", compare=False)
    """What it is, in words."""


def priors_among(parameters: Mapping[str, Parameter]) -> dict[str, Prior]:
    return {name: p.value for name, p in parameters.items() if isinstance(p.value, Prior)}


@dataclass(frozen=True)
class Output:
    name: str
    summed_with: int | None = None
    """The stream over whose periods this output is a sum, if it is one."""


@dataclass(frozen=True)
class Ratio:
    """A derived quantity: one stream's reports for each of another's, from the same infections."""

    name: str
    numerator: int
    denominator: int


class Definition(ABC):
    """All that a model says, before it has seen any data."""

    nuisance: tuple[str, ...] = ()
    """Parameters that are there to carry uncertainty, and that data need not narrow."""
    occasional: tuple[str, ...] = ()
    """Parameters that only some data leave unknown."""
    defaulted: tuple[str, ...] = ()
    """Those whose priors the user did not choose."""
    delays: tuple[float, ...] = ()
    """How long after an infection it shows in each stream, if the model says."""
    generation_days: float | None = None
    fit_defaults: Mapping[str, Any] = {}
    assumptions: tuple[str, ...] = ()
    """In plain words, for a report."""
    completeness: tuple[tuple[float, ...], ...] = ()
    """By stream, if any is stated: the share that has come of each of its last reports."""
    ratios: tuple[Ratio, ...] = ()
    steady: tuple[str, ...] = ()
    """Roles whose changes between series the model's own noise stands for, so that a prior need not."""
    subject = Subject()
    disease: str | None = None
    people: float | None = None
    """The population, if the model counts infections among it."""
    streams: tuple[Stream, ...]

    @property
    @abstractmethod
    def priors(self) -> dict[str, Prior]: ...

    @property
    @abstractmethod
    def labels(self) -> Mapping[str, str]:
        """Its parameters in words, as far as it knows them."""

    @property
    def learnt_until(self) -> int | None:
        """The last date that any of its priors has seen."""
        return max(
            (p.last_day for p in self.priors.values() if isinstance(p, Taught)), default=None
        )

    def roles_given(self, reports: Reports) -> dict[str, str]:
        """The parameters that these reports can teach, each with its name in what is learnt."""
        return {name: name for name in self.priors}

    def opened(self, dated: bool, wanted: Collection[str] | None) -> Definition:
        """With any further unknowns that only many series can tell: those `wanted`, or all."""
        return self

    @abstractmethod
    def with_lessons(self, lessons: Lessons) -> Definition:
        """With what was learnt as its priors."""

    def taught(self, lessons: Lessons | None) -> tuple[Definition, list[str]]:
        """The same, with what a user should know of how well they suit it."""
        if lessons is None:
            return self, []
        return self.with_lessons(lessons), lessons.doubts_of(self.subject) + self.unused(lessons)

    def unused(self, lessons: Lessons) -> list[str]:
        """A note on each thing learnt that it should have taken, and cannot."""
        return []

    @property
    def kinds(self) -> dict[str, str]:
        """What each stream is, as far as the model knows."""
        return {stream.name: stream.law if stream.is_coarse else "count" for stream in self.streams}

    @abstractmethod
    def resolve(self, reports: Reports) -> Problem:
        """Join the model with data."""

    @abstractmethod
    def unobserved(self, edges: Ints, dated: bool, step: Cadence) -> Problem:
        """The same for steps without any data, to simulate them."""

    def least_values(self, timeline: Timeline) -> dict[str, Floats]:
        """For some parameters: the value below which the reports up to each step cannot be given."""
        return {}

    def known_streams(self, timeline: Timeline) -> list[int]:
        """The places of those whose reports it can foretell from these data."""
        return list(range(len(self.streams)))

    def with_completeness(self, shares: tuple[tuple[float, ...], ...]) -> Definition:
        return self

    def excluding(self, days: Any) -> Definition:
        raise ValueError("exclude is for Surveillance. For other models, make those counts NaN.")

    def excluded(self, s: int, rows: Rows) -> Bools:
        """Which of a stream's periods the user has left out."""
        return np.zeros(len(rows.last), bool)

    def renewed(self) -> tuple[Definition, tuple[str, ...]]:
        """As an update must fit it, with a note if that is not as it was fitted."""
        return self, ()

    def with_covariates(self, covariates: Mapping[str, Any], past: Timeline) -> Definition:
        """With more values of its covariates, for data that go on after `past`."""
        if covariates:
            raise ValueError(f"The model has no covariates; got {', '.join(covariates)}.")
        return self

    @property
    def unforeseen(self) -> tuple[str, ...]:
        """The covariates that are not known in advance."""
        return ()

    def known_on(self, reports: Reports) -> Definition:
        """With those covariates held at their last values on the day that these reports end."""
        return self


class Equations(Definition):
    """A model that needs no data to be complete."""

    dt: float
    forecast_beta = "walk"
    """The default of `Fit.forecast(beta=)`."""
    parameters: dict[str, Parameter]
    """Fixed and unknown alike, in the order of the core's θ."""
    compartments: tuple[str, ...]
    derived: tuple[str, ...]
    extra_theta: tuple[float, ...] = ()
    """The end of the core's θ, after the parameters."""
    outputs: tuple[Output, ...]
    verdict_columns: tuple[int, ...] = ()
    """If reports may be wild: the states that say what a member made of each stream's last."""

    @property
    def priors(self) -> dict[str, Prior]:
        return priors_among(self.parameters)

    @property
    def labels(self) -> Mapping[str, str]:
        return {name: own.label for name, own in self.parameters.items() if own.label}

    @property
    def variables(self) -> tuple[Output, ...]:
        """The columns of the core's `outputs`."""
        return (*self.outputs, *(Output(s.name, i) for i, s in enumerate(self.streams)))

    @abstractmethod
    def with_values(self, values: Mapping[str, Quantity]) -> Equations:
        """With these values or priors for those of the parameters that it has."""

    def with_lessons(self, lessons: Lessons) -> Equations:
        return self.with_values(lessons.priors_for(self.priors, {n: n for n in self.priors}))

    @abstractmethod
    def compiled(self, timeline: Timeline) -> core.CompiledModel: ...

    @abstractmethod
    def log_beta_state(self) -> int:
        """The column of the state that holds log β."""

    @abstractmethod
    def frozen(self, rows: Floats) -> Floats:
        """The core's θ, changed so that no latent process moves."""

    @abstractmethod
    def shared_days(self, other: Equations, timeline: Timeline, stop: int) -> int:
        """For how many days of the timeline's first `stop` steps both are the same model."""

    def with_scales(self, timeline: Timeline, first: int) -> Timeline:
        """With what the model itself says of each report, from step `first` on."""
        return timeline

    def with_future(self, covariates: Mapping[str, Any], past: Timeline) -> Equations:
        """With other values of its covariates after `past`, and the same ones before."""
        self.with_covariates(covariates, past)
        return self

    def resolve(self, reports: Reports) -> Problem:
        streams = self.streams
        if are_apart(reports, streams):
            corrected = {
                s: with_late_reports(own.timeline, own.reports, [own.stream])
                for s, own in signals_in(reports, streams).items()
            }
            timeline = joint_timeline(reports, streams, corrected)
        else:
            timeline = with_late_reports(table_timeline(reports, streams), reports, streams)
        return Problem(self, self.with_scales(timeline, 0))

    def unobserved(self, edges: Ints, dated: bool, step: Cadence) -> Problem:
        timeline = Timeline.to_simulate(edges, dated, step, self.streams)
        return Problem(self, self.with_scales(timeline, 0))

    def with_fixed(self, theta: Floats) -> Floats:
        """Rows of unknown parameters, widened to the core's θ."""
        full = np.empty((len(theta), len(self.parameters)))
        unknown = iter(theta.T)
        for column, parameter in zip(full.T, self.parameters.values(), strict=True):
            column[:] = next(unknown) if isinstance(parameter.value, Prior) else parameter.value
        return self.completed(full)

    def completed(self, rows: Floats) -> Floats:
        return np.column_stack([rows, *(np.full(len(rows), value) for value in self.extra_theta)])


@dataclass(frozen=True)
class Problem:
    """Complete equations, and the data as the filters will see them."""

    model: Equations
    timeline: Timeline

    def shared_steps(self, other: Problem) -> int:
        """For how many steps a sampler would do the same on both."""
        steps, edges = self.timeline.shared_steps(other.timeline), self.timeline.edges
        days = self.model.shared_days(other.model, self.timeline, steps)
        return int((edges[1 : steps + 1] - edges[0] <= days).sum())
