"""Simulated outbreaks, from the same propagation that the filters use."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from esmc2._analysis.simulation import Simulation, run_member
from esmc2._base.checks import integer, seed_or_fresh
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import to_day
from esmc2._data.counts import Counts
from esmc2._data.frames import MOST_DAYS
from esmc2._inference.keys import Purpose, generator
from esmc2._model.base import BaseModel, definition_of
from esmc2._model.theta import theta_rows


def simulate(
    model: BaseModel,
    periods: int,
    *,
    theta: Mapping[str, float] | None = None,
    beta: Callable[[float], float] | ArrayLike | None = None,
    period: int = 1,
    start: str | datetime.date | None = None,
    seed: int | None = None,
) -> Simulation:
    """Simulate one outbreak and its reports.

    Args:
        periods: How many reporting periods to simulate.
        theta: Parameter values by name. Any other unknown parameter is drawn from its prior.
        beta: β as a function of the days since the initial state, or its value on each day from
            day 0. By default it follows the model's own random process.
        period: The days in a reporting period.
        start: The last day of the first period. By default, days are numbered.
    """
    seed, period = seed_or_fresh(seed), integer("period", period, 1, MOST_DAYS)
    periods = integer("periods", periods, 1, MOST_DAYS // period)
    first = period if start is None else to_day("start", start, dated=True)
    edges = first + period * np.arange(-1, periods)
    problem = definition_of(model).unobserved(edges, start is not None, Cadence(period))
    equations, timeline = problem.model, problem.timeline

    rng = generator((seed, Purpose.SIMULATE, Purpose.PRIOR))
    drawn = {name: prior.sample(1, rng)[0] for name, prior in equations.priors.items()}
    rows = theta_rows(equations, drawn | dict(theta or {}))
    if len(rows) > 1:
        raise ValueError(
            f"theta must give one number for each parameter; got arrays of {len(rows)}."
        )
    path = None if beta is None else _as_function(beta, period * periods)
    outputs, reports = run_member(equations, timeline, rows, path, seed)

    names = [stream.name for stream in equations.streams]
    reports[~timeline.closes] = np.nan
    index = timeline.index.rename("date" if timeline.dated else "day")
    return Simulation(
        counts=Counts(pd.DataFrame(reports, index=index, columns=names), period=period),
        states=pd.DataFrame(
            outputs, index=timeline.index, columns=[v.name for v in equations.variables]
        ),
        theta=dict(zip(equations.parameters, rows[0].tolist(), strict=False)),
        seed=seed,
    )


def _as_function(beta: Callable[[float], float] | ArrayLike, days: int) -> Callable[[float], float]:
    if callable(beta):
        return beta
    values = np.asarray(beta, dtype=float)
    if values.ndim == 0:
        return lambda _: float(values)
    if values.shape not in ((days,), (days + 1,)):
        raise ValueError(
            f"beta must have a value for each of the {days} days; got shape {values.shape}."
        )
    return lambda day: float(values[min(int(day + 1e-9), len(values) - 1)])
