"""The last day that the data inform, and R_eff and the growth rate on it."""

from __future__ import annotations

from collections import deque

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import UNINFORMATIVE
from esmc2._inference.bank import FilterBank
from esmc2._inference.doubts import steps_taken_as
from esmc2._inference.keys import Purpose
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import replay
from esmc2._model.base import Problem


def telling_steps(posterior: Posterior) -> Ints:
    """Those with a report that came, and that is not known to be unreliable."""
    timeline = posterior.problem.timeline
    reported = ~np.isnan(timeline.values)
    reliable = (reported & (timeline.extra_dispersion < UNINFORMATIVE)).any(axis=1)
    telling = np.setdiff1d(np.flatnonzero(reliable), steps_taken_as("withheld", posterior))
    return telling if len(telling) else np.flatnonzero(reported.any(axis=1))


def informed_day(posterior: Posterior) -> int:
    """Infections after it have, on average, not been counted yet."""
    ends, telling = posterior.problem.timeline.edges[1:], telling_steps(posterior)
    day = ends[telling[-1]] - round(posterior.request.model.delay_days)
    # A higher level brings its own R_eff, from the report that confirms it. The one before is void.
    return int(max(day, ends[0], *ends[_confirming_rises(posterior, telling)]))


def _confirming_rises(posterior: Posterior, telling: Ints) -> Ints:
    timeline = posterior.problem.timeline
    rates = (timeline.values[:, 0] / timeline.scale[:, 0] / np.diff(timeline.edges))[telling]
    first = np.isin(telling[1:-1], steps_taken_as("new_level", posterior))
    return telling[2:][first & (rates[2:] > rates[:-2])]


def draws_on(posterior: Posterior, day: int, n_draws: int) -> pd.DataFrame:
    """The state given all the data. Within a step, each member is interpolated."""
    timeline, model = posterior.problem.timeline, posterior.problem.model
    ends = timeline.edges[1:]
    first = int(np.searchsorted(ends, day, "right")) - 1
    last = max(
        first + int(ends[first] < day),
        int(np.flatnonzero(~np.isnan(timeline.values).all(axis=1))[-1]),
    )
    _, filters, theta = deque(replay(posterior, n_draws, stop=first + 1), maxlen=1)[0]
    smoother = _carried_on(filters, theta, range(first + 1, last + 1), posterior.request.seed)
    values = smoother.outputs(first, last - first)
    if ends[first] < day:
        share = (day - ends[first]) / (ends[first + 1] - ends[first])
        values = (1 - share) * values + share * smoother.outputs(first + 1, last - first - 1)
    return pd.DataFrame(values.T, columns=[variable.name for variable in model.variables])


def _carried_on(filters: FilterBank, theta: Floats, steps: range, seed: int) -> FilterBank:
    """Only these last steps need a smoother, whose cost grows with its lag."""
    smoother = FilterBank(Problem(filters.model, filters.timeline), filters.inner, filters.threads)
    smoother.batch.set_lag(len(steps))
    smoother.restore(theta, filters.batch.read_ensembles())
    for step in steps:
        smoother.advance(step, (seed, Purpose.STATES, Purpose.ADVANCE, step))
    return smoother
