"""The last day that the data inform, and R_eff and the growth rate on it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._analysis.states import draws_table
from esmc2._base.types import Bools
from esmc2._data.timeline import UNINFORMATIVE, Timeline
from esmc2._inference.doubts import withheld
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay


def telling(posterior: Posterior) -> Bools:
    """steps × streams: the reports that came, and that are not known to be unreliable."""
    timeline = posterior.problem.timeline
    reported = ~np.isnan(timeline.values)
    reliable = reported & (timeline.extra_dispersion < UNINFORMATIVE) & ~withheld(posterior)
    return np.asarray(reliable if reliable.any() else reported)


def informed_day(posterior: Posterior) -> int:
    """Infections after it have, on average, not shown in any stream yet."""
    edges, reports = posterior.problem.timeline.edges, telling(posterior)
    delays = np.round(posterior.request.model.delays or 0).astype(np.int64)
    return int(np.where(reports, edges[1:, None] - delays, edges[1]).max(initial=edges[1]))


def step_before(timeline: Timeline, day: int) -> int:
    """The last that ends on the day or earlier."""
    return int(np.searchsorted(timeline.edges[1:], day, "right")) - 1


def draws_on(replay: Replay, day: int) -> pd.DataFrame:
    """The state given all the data, from a replay that has just taken the step before the day.

    Within a step, each member is interpolated.
    """
    timeline, first = replay.filters.timeline, replay.steps - 1
    ends = timeline.edges[1:]
    last = max(
        first + int(ends[first] < day),
        int(np.flatnonzero(~np.isnan(timeline.values).all(axis=1))[-1]),
    )
    smoother = replay.smoothed_to(last + 1)
    values = smoother.outputs(first, last - first)
    if ends[first] < day:
        share = (day - ends[first]) / (ends[first + 1] - ends[first])
        values = (1 - share) * values + share * smoother.outputs(first + 1, last - first - 1)
    return draws_table(smoother.model, values)
