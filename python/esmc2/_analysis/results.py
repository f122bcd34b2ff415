"""A posterior with its tables, each computed once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis import disagreement, findings
from esmc2._analysis.headline import Headline, headline_of
from esmc2._analysis.informed import informed_day
from esmc2._analysis.paths import Projection
from esmc2._analysis.rerun import Rerun, Wanted, rerun
from esmc2._base.native import core
from esmc2._base.summaries import LEVELS, RunningSummary, long_table, statistic_names
from esmc2._data.calendar import to_index
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.posterior import Posterior

DRAWN_THETAS = 100  # the paper's N_c
SMOOTHED_THETAS = 40


class Results:
    """Its tables are shared, so whoever hands one to a user copies it."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.request = posterior, posterior.request
        self.model, self.timeline = posterior.problem.model, posterior.problem.timeline
        self.reports = posterior.request.reports
        self._reruns: dict[Wanted, Rerun] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the tables computed so far, oldest first."""
        return tuple(note for found in self._reruns.values() for note in found.notes)

    def warnings_with(self, forecast: Projection) -> list[str]:
        """Those of the fit, of its tables so far and of a forecast, each once."""
        return list(dict.fromkeys((*self.posterior.warnings, *self.notes, *forecast.notes)))

    def summary(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        table = RunningSummary(levels)(self.posterior.theta, self.posterior.weights)
        index = pd.Index(list(self.model.priors), name="parameter")
        return pd.DataFrame(table, index=index, columns=statistic_names(levels))

    def draws(self, n: int | None = None) -> pd.DataFrame:
        theta, weights = self.posterior.theta, self.posterior.weights
        if n is not None:
            key = (self.request.seed, Purpose.DRAWS)
            chosen = generator(key).permutation(core.stratified_resample(weights, key, n))
            theta, weights = theta[chosen], np.full(n, 1 / n)
        table = pd.DataFrame(theta, columns=list(self.model.priors), copy=True)
        return table.assign(weight=weights)

    def history(self) -> pd.DataFrame:
        if self.posterior.history is None:
            raise self.posterior.cannot_give("a history")
        names = list(self.model.priors)
        return long_table(self.timeline.index, "parameter", names, self.posterior.history)

    @property
    def usual_lag(self) -> int:
        """How many later steps a smoothed state takes in."""
        return max(6, 28 // self.timeline.step_days)

    def states(
        self,
        smooth: bool = False,
        lag: int | None = None,
        n_draws: int | None = None,
        levels: Sequence[float] = LEVELS,
    ) -> pd.DataFrame:
        steps = (lag or self.usual_lag) if smooth else 0
        steps = min(steps, len(self.timeline) - 1)
        smoothed = (n_draws or self._usual_draws(SMOOTHED_THETAS)) if steps else 0
        found = self._rerun(Wanted(n_draws or self._usual_draws(), tuple(levels), steps, smoothed))
        table = found.smoothed if steps else found.filtered
        if "projection" not in table and max(self.request.model.delays, default=0):
            hidden = ~table["variable"].isin([stream.name for stream in self.model.streams])
            table["projection"] = hidden & (table["time"] > self.informed_time)
        return table

    @cached_property
    def informed_day(self) -> int:
        return informed_day(self.posterior)

    @cached_property
    def informed_time(self) -> Any:
        return to_index(np.array([self.informed_day]), self.timeline.dated)[0]

    @property
    def informed(self) -> pd.DataFrame:
        """Draws of the state on the last day that the data inform."""
        return self._rerun(Wanted(self._usual_draws())).informed

    @cached_property
    def headline(self) -> Headline | None:
        if "r_eff" not in [output.name for output in self.model.outputs]:
            return None
        return headline_of(self.posterior, self.informed_day, self.informed)

    def current(self) -> pd.DataFrame:
        return self._rerun(Wanted(self._usual_draws())).current

    @property
    def predictions(self) -> pd.DataFrame:
        return self._rerun(Wanted(self._usual_draws(), LEVELS)).predictions

    def prepare_all(self) -> None:
        """Makes the one rerun that serves every usual table, where each alone would make its own."""
        self.states(smooth=True)

    @cached_property
    def findings(self) -> list[findings.Finding]:
        posterior, several = self.posterior, bool(self.request.model.ratios)
        changes = disagreement.contradictions(posterior, self.ratios()) if several else ()
        return [
            *findings.check(posterior, self.predictions, self.informed_day, lambda: self.informed),
            *disagreement.stopped(posterior),
            *disagreement.stuck(posterior),
            *changes,
        ]

    def ratios(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """Smoothed, and each from the time by which both of its signals had been reported."""
        table, tables = self.states(smooth=True, levels=levels), []
        for ratio in self.request.model.ratios:
            steps = [self.timeline.reported(s) for s in (ratio.numerator, ratio.denominator)]
            if all(map(len, steps)):
                began = self.timeline.index[max(own[0] for own in steps)]
                tables.append(table[(table["variable"] == ratio.name) & (table["time"] >= began)])
        found = pd.concat(tables, ignore_index=True) if tables else table[:0]
        return found.drop(columns="projection", errors="ignore")

    def _usual_draws(self, most: int = DRAWN_THETAS) -> int:
        """A long series leaves θ little spread, so fewer draws do."""
        return round(most * min(1, max(1 / 3, 365 / len(self.timeline))))

    def _rerun(self, wanted: Wanted) -> Rerun:
        for earlier, found in self._reruns.items():
            if wanted.is_met_by(earlier):
                return found
        self._reruns[wanted] = rerun(self.posterior, self.informed_day, wanted)
        return self._reruns[wanted]
