"""The hidden state over time, mixed over θ drawn from the posterior (the paper's section 2.3)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.summaries import long_table
from esmc2._base.types import Floats
from esmc2._data.timeline import Timeline
from esmc2._model.base import Equations, Problem

SUMMARISED_MEMBERS, SUMMARISED_DRAWS = 32, 3200
"""The fewest that a table uses, of each filter and in all. More would cost more than the filtering."""


def summarised_members(n_draws: int, n_x: int) -> int:
    return min(n_x, max(SUMMARISED_MEMBERS, SUMMARISED_DRAWS // max(n_draws, 1)))


class StateSummary:
    """Gathers the statistics of a series' steps, a stretch at a time."""

    def __init__(self, problem: Problem, levels: Sequence[float], threads: int) -> None:
        self._problem, self._levels, self._threads = problem, levels, threads
        self._statistics: list[Floats] = []
        self._undefined = np.zeros(len(problem.model.variables), bool)

    def add(self, samples: Floats) -> None:
        """steps × variables × θ × members"""
        steps, variables, *sizes = samples.shape
        rows = samples.reshape(steps * variables, math.prod(sizes))
        statistics, finite = core.summarise(rows, self._levels, self._threads)
        self._undefined |= (finite.reshape(steps, variables) < rows.shape[1]).any(axis=0)
        self._statistics.append(statistics.reshape(steps, variables, statistics.shape[1]))

    @property
    def notes(self) -> tuple[str, ...]:
        variables = self._problem.model.variables
        names = ", ".join(variables[k].name for k in np.flatnonzero(self._undefined))
        note = f"{names} was not finite in some members, which its statistics leave out."
        return (note,) if names else ()

    def table(self) -> pd.DataFrame:
        model, timeline = self._problem.model, self._problem.timeline
        return states_table(
            model, timeline, np.concatenate(self._statistics), self._levels, len(timeline)
        )


def draws_table(model: Equations, outputs: Floats) -> pd.DataFrame:
    """One row a member, without those of a broken filter."""
    table = pd.DataFrame(outputs.T, columns=[variable.name for variable in model.variables])
    return table.dropna(subset=list(model.compartments))


def states_table(
    model: Equations, timeline: Timeline, statistics: Floats, levels: Sequence[float], stop: int
) -> pd.DataFrame:
    """From the statistics of the last steps before `stop`. A sum is shown only where its period ends."""
    variables, n = model.variables, len(statistics)
    steps = slice(stop - n, stop)
    table = long_table(
        timeline.index[steps], "variable", [v.name for v in variables], statistics, levels
    )
    whole = [
        np.ones(n, bool) if v.summed_with is None else timeline.closes[steps, v.summed_with]
        for v in variables
    ]
    return table[np.concatenate(whole)].reset_index(drop=True)
