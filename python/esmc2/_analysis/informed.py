"""The last day that the data inform, and R_eff and the growth rate on it."""

from __future__ import annotations

from collections import deque

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import UNINFORMATIVE
from esmc2._inference.bank import FilterBank
from esmc2._inference.doubts import withheld_steps
from esmc2._inference.keys import Purpose
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import replay
from esmc2._model.base import Problem


def telling_steps(posterior: Posterior) -> Ints:
    """Those with a report that came, and that is not known to be unreliable."""
    timeline = posterior.problem.timeline
    reported = ~np.isnan(timeline.values)
    reliable = (reported & (timeline.extra_dispersion < UNINFORMATIVE)).any(axis=1)
    telling = np.setdiff1d(np.flatnonzero(reliable), withheld_steps(posterior))
    return telling if len(telling) else np.flatnonzero(reported.any(axis=1))


def informed_day(posterior: Posterior) -> int:
    """Infections after it have, on average, not been counted yet."""
    edges = posterior.problem.timeline.edges
    last = edges[telling_steps(posterior)[-1] + 1]
    return int(max(last - round(posterior.request.model.delay_days), edges[1]))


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
