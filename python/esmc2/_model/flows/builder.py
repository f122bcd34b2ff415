"""`Model`: the public face of a flow model's draft."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from esmc2._base.checks import FINITE, NON_NEGATIVE, POSITIVE, STEP_DAYS, flag, number
from esmc2._model.base import BaseModel, priors_among
from esmc2._model.flows.covariate import Covariate
from esmc2._model.flows.draft import OF_FLOWS, Draft, Start
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.flows.expression import Expression, Operand, place_of
from esmc2._model.flows.printing import describe
from esmc2._model.flows.processes import add_log_process, add_trend, checked_trend
from esmc2._model.flows.record import Record, State
from esmc2._model.flows.streams import add_stream
from esmc2._model.quantities import QuantityLike
from esmc2.priors import Prior


class Model(BaseModel):
    """A compartmental model, written as flows. Rates are per day.

    Args:
        population: Available as `model.population`. The compartments need not sum to it.
        dt: The longest Euler step, in days.
        demographic_noise: Whether flows move whole people at random, unless they say otherwise.
    """

    def __init__(
        self, population: float, *, dt: float = 1.0, demographic_noise: bool = False
    ) -> None:
        record = Record(number("population", population, POSITIVE), number("dt", dt, STEP_DAYS))
        self._draft, self._noisy = Draft(record), flag("demographic_noise", demographic_noise)

    @property
    def population(self) -> float:
        return self._draft.record.population

    @property
    def time(self) -> Expression:
        """The days since the initial state."""
        return self._draft.leaf("time", 0, "time")

    @property
    def priors(self) -> dict[str, Prior]:
        """The unknown parameters, θ, with their priors."""
        return priors_among(self._draft.record.parameters)

    def __getitem__(self, name: str) -> Expression:
        """A compartment, parameter, process, covariate or derived quantity, to build on."""
        return self._draft.find(name)

    def parameter(self, name: str, value: QuantityLike, *, label: str = "") -> Expression:
        """A named number, or, given a prior, a part of θ. A report calls it by its `label`."""
        return self._draft.add_parameter(name, value, label=str(label))

    def covariate(
        self, name: str, values: ArrayLike, *, known_in_advance: bool = False
    ) -> Expression:
        """A known series: a pandas Series by date or day, or an array from the first day on.

        Args:
            known_in_advance: Whether a backtest may use its values after each forecast's date, as
                it may a school calendar's. Otherwise it is held at its last value.
        """
        ahead = flag("known_in_advance", known_in_advance)
        covariate = replace(Covariate.checked(name, values), known_in_advance=ahead)
        return self._draft.add_covariate(covariate)

    def initial_draw(self, prior: QuantityLike) -> Expression:
        """A value drawn for each ensemble member, which several initial values can share."""
        return self._draft.at(self._draft.start("An initial draw", prior, FINITE))

    def compartments(self, /, **initial: Start) -> tuple[Expression, ...]:
        """Adds compartments, with their initial sizes. A prior is drawn for each ensemble member."""
        draft = self._draft
        for name in initial:
            draft.check_unused(name)
        states = [
            State(name, "compartment", draft.start(f"The initial {name}", value, NON_NEGATIVE))
            for name, value in initial.items()
        ]
        return tuple(draft.named(state.name, draft.add_state(state)) for state in states)

    def flow(
        self, source: Expression, target: Expression, *, rate: Operand, noise: bool | None = None
    ) -> Expression:
        """Moves people at `rate` per head of the source. The result is the number moved."""
        if source is target:
            raise ValueError(
                f"A flow needs two different compartments; got {place_of(source).name!r} twice."
            )
        return self._flow(
            self._draft.compartment(source), self._draft.compartment(target), rate, noise
        )

    def inflow(self, target: Expression, *, rate: Operand, noise: bool | None = None) -> Expression:
        """Adds `rate` people a day from outside: births or importations."""
        return self._flow(None, self._draft.compartment(target), rate, noise)

    def outflow(
        self, source: Expression, *, rate: Operand, noise: bool | None = None
    ) -> Expression:
        """Removes people at `rate` per head."""
        return self._flow(self._draft.compartment(source), None, rate, noise)

    def log_random_walk(self, name: str, *, start: Start, volatility: Operand) -> Expression:
        """A positive process whose log is a Brownian motion. `start` is not a log."""
        return add_log_process(self._draft, name, start, volatility)

    def log_mean_reverting(
        self, name: str, *, start: Start, volatility: Operand, level: Operand, reversion: Operand
    ) -> Expression:
        """The same, but its log is pulled toward log(`level`) at the rate `reversion`."""
        return add_log_process(self._draft, name, start, volatility, level, reversion)

    def log_damped_trend(
        self,
        name: str,
        *,
        start: Start,
        trend_volatility: Operand,
        damping: Operand,
        start_trend: Start = 0.0,
        volatility: Operand = 0.0,
        level: Operand | None = None,
        reversion: Operand = 0.0,
    ) -> Expression:
        """A positive process whose log has a slope, `{name}_trend`, that walks and fades.

        With `damping=0` the log is an integrated Brownian motion. `volatility`, `level` and
        `reversion` act on the log itself, as in `log_mean_reverting`.
        """
        trend = checked_trend(self._draft, name, start_trend, trend_volatility, damping)
        process = add_log_process(self._draft, name, start, volatility, level, reversion)
        add_trend(self._draft, trend)
        return process

    def observe(
        self,
        name: str,
        mean: Operand,
        *,
        law: str | None = None,
        overdispersion: Operand | None = None,
        sd: Operand | None = None,
        trials: Operand | str | None = None,
        period: int | None = None,
        grain: Operand | None = None,
        limit: float | str | None = None,
        rounding: float | None = None,
        unit: str | None = None,
    ) -> None:
        """Adds a stream of reports, which is the data's column of that name.

        Args:
            mean: An expression of flows, each summed over the report's period, or of current
                levels. For a binomial stream or a share it is a probability. In a share or a
                concentration, each flow is its mean per day.
            law: "rate", "share" or "concentration"; else "poisson", or whichever the option given
                implies.
            overdispersion: "negative_binomial", with variance mean + overdispersion × mean². For a
                rate, the variance of its log beyond its events' own, and for a share of its log odds.
            sd: "gaussian". For a concentration, the sd of its log.
            trials: "binomial": a number or a covariate. For a share: a number, a parameter, or the
                name of the data's column of denominators.
            period: The days that a report covers. By default it comes from the data's dates.
            grain: What one event adds to a rate, such as 100,000 / population.
            limit: A concentration's detection limit, or the name of the data's column of them.
            rounding: The step that reports are rounded to. By default it comes from their digits.
            unit: How a share is written, as for `Signal`.
        """
        noise = {"overdispersion": overdispersion, "sd": sd, "trials": trials, "grain": grain}
        options = noise | {"limit": limit, "rounding": rounding, "unit": unit}
        add_stream(self._draft, name, mean, law, options, period)

    def derive(self, name: str, value: Operand) -> Expression:
        """Names a quantity for `states()`, plots and forecasts. Flows are summed over each step of the data."""
        draft = self._draft
        draft.check_unused(name)
        node = draft.record.derived[name] = draft.node(f"The quantity {name!r}", value, OF_FLOWS)
        return draft.named(name, draft.at(node))

    def __repr__(self) -> str:
        return describe(self._draft.record)

    def _definition(self) -> FlowEquations:
        return FlowEquations(self._draft.record.copy())

    def _flow(
        self, source: int | None, target: int | None, rate: Operand, noise: bool | None
    ) -> Expression:
        noisy = self._noisy if noise is None else flag("noise", noise)
        return self._draft.add_flow(source, target, rate, noisy)


def draft_of(model: Model) -> Draft:
    return model._draft
