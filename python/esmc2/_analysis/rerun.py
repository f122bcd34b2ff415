"""One more pass of the filters, which gives the states, their smoothed form and the predictions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._analysis.informed import draws_on, step_before
from esmc2._analysis.predictions import MEMBERS, Predictions
from esmc2._analysis.states import StateSummary, draws_table, summarised_members
from esmc2._inference.late_errors import drawn_errors, factors_of
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay

MEMBERS_TO_SMOOTH = {"bootstrap": 1000}
FEWEST_MEMBERS_TO_SMOOTH = 320
"""Updates wear down the spread of past states, so a smoother needs more members than a filter."""


@dataclass(frozen=True)
class Wanted:
    n_draws: int
    levels: tuple[float, ...] | None = None
    """None asks for no tables."""
    lag: int = 0
    smoothed: int = 0
    """How many of the draws are smoothed."""

    def is_met_by(self, other: Wanted) -> bool:
        same_lag = not self.lag or (self.lag, self.smoothed) == (other.lag, other.smoothed)
        return self.n_draws == other.n_draws and self.levels in (None, other.levels) and same_lag


@dataclass(frozen=True)
class Rerun:
    """Whatever two reruns with as many draws both hold is the same in both."""

    informed: pd.DataFrame
    current: pd.DataFrame
    """Draws of the state on the last day that the data inform, and at the last step."""
    filtered: pd.DataFrame
    smoothed: pd.DataFrame
    predictions: pd.DataFrame
    """These three are empty unless they were asked for."""
    notes: tuple[str, ...]


def rerun(posterior: Posterior, informed_day: int, wanted: Wanted) -> Rerun:
    model, timeline = posterior.problem.model, posterior.problem.timeline
    members = MEMBERS_TO_SMOOTH.get(posterior.inner.name, FEWEST_MEMBERS_TO_SMOOTH)
    factors = factors_of(timeline, drawn_errors(posterior, wanted.n_draws))
    replay = Replay(posterior, wanted.n_draws, members, wanted.lag, wanted.smoothed, factors)
    tables = _Tables(posterior, replay, wanted)
    tables.run_to(step_before(timeline, informed_day) + 1)
    informed = None if informed_day == timeline.today else draws_on(replay, informed_day)
    tables.run_to(len(timeline))
    current = draws_table(model, replay.filters.outputs(len(timeline) - 1))
    return Rerun(
        current if informed is None else informed, current, *tables.finished(), tables.notes
    )


class _Tables:
    def __init__(self, posterior: Posterior, replay: Replay, wanted: Wanted) -> None:
        self._replay, self._wanted, self._problem = replay, wanted, posterior.problem
        levels, threads = wanted.levels or (), posterior.request.threads
        self._filtered, self._smoothed = (
            StateSummary(posterior.problem, levels, threads) for _ in range(2)
        )
        self._predictions = Predictions(posterior)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._filtered.notes + self._smoothed.notes))

    def run_to(self, stop: int) -> None:
        wanted, model = self._wanted, self._problem.model
        if wanted.levels is None:
            self._replay.run_to(stop)
            return
        for steps in self._replay.stretches(stop):
            filtered, smoothed = (
                np.empty((len(steps), len(model.variables), n, self._kept(n)))
                for n in (wanted.n_draws, wanted.smoothed)
            )
            predicted = np.empty((len(steps), len(model.streams), wanted.n_draws, MEMBERS))
            self._replay.follow(steps, filtered=filtered, smoothed=smoothed, predicted=predicted)
            self._filtered.add(filtered)
            self._predictions.add(steps, predicted)
            if wanted.lag:
                self._smoothed.add(smoothed[max(wanted.lag - steps.start, 0) :])

    def finished(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        wanted, filters, nothing = self._wanted, self._replay.filters, pd.DataFrame()
        if wanted.levels is None:
            return nothing, nothing, nothing
        n_x, kept = filters.inner.n_x, self._kept(wanted.smoothed)
        for age in range(wanted.lag - 1, -1, -1):
            outputs = filters.outputs(self._replay.steps - 1 - age, age)
            by_filter = outputs.reshape(1, len(outputs), -1, n_x)
            self._smoothed.add(by_filter[:, :, : wanted.smoothed, :: n_x // kept][..., :kept])
        smoothed = self._smoothed.table() if wanted.lag else nothing
        return self._filtered.table(), smoothed, self._predictions.table()

    def _kept(self, n_draws: int) -> int:
        return summarised_members(n_draws, self._replay.filters.inner.n_x)
