"""Each report beside its prediction from the reports before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.summaries import long_table, ranks_among, statistic_names, summarise_samples
from esmc2._base.types import Floats
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay

MEMBERS = 10
"""Of each filter."""
_THETAS_AT_ONCE = 1000
"""Long Markov chains would otherwise need gigabytes of ensembles."""


def predictive_draws(posterior: Posterior, theta: Floats) -> Floats:
    """steps × streams × θ: one draw of each report, given those before it."""
    timeline, batches = posterior.problem.timeline, []
    for start in range(0, len(theta), _THETAS_AT_ONCE):
        some = theta[start : start + _THETAS_AT_ONCE]
        reseeded = replace(
            posterior, request=replace(posterior.request, seed=posterior.request.seed ^ start)
        )
        replay, drawn = (
            Replay(reseeded, len(some), theta=some),
            np.empty((*timeline.values.shape, len(some), 1)),
        )
        for steps in replay.stretches(len(timeline)):
            replay.follow(steps, predicted=drawn[steps.start : steps.stop])
        batches.append(drawn[..., 0])
    return np.concatenate(batches, axis=2)


class Predictions:
    """Gathers draws of the reports, a stretch at a time."""

    def __init__(self, posterior: Posterior) -> None:
        self._problem, self._observed = posterior.problem, posterior.request.problem.timeline.values
        self._statistics = np.empty((*self._observed.shape, len(statistic_names())))
        self._ranks = generator((posterior.request.seed, Purpose.PREDICT)).random(
            self._observed.shape
        )

    def add(self, steps: range, samples: Floats) -> None:
        """steps × streams × θ × members"""
        draws, observed = samples.reshape(*samples.shape[:2], -1), self._observed[steps, :, None]
        statistics = summarise_samples(draws.reshape(-1, draws.shape[2]))
        self._statistics[steps] = statistics.reshape(*draws.shape[:2], -1)
        self._ranks[steps] = ranks_among(draws, observed, self._ranks[steps])

    def table(self) -> pd.DataFrame:
        timeline, observed = self._problem.timeline, self._observed
        names = [stream.name for stream in self._problem.model.streams]
        table = long_table(timeline.index, "stream", names, self._statistics)
        table.insert(2, "observed", observed.T.ravel())
        table.insert(3, "pit", np.where(np.isnan(observed), np.nan, self._ranks).T.ravel())
        return table[timeline.closes.T.ravel()].reset_index(drop=True)
