"""The hidden state over time, mixed over θ drawn from the posterior (the paper's section 2.3)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from esmc2._base.errors import warn
from esmc2._base.native import core
from esmc2._base.summaries import long_table, summarise_samples
from esmc2._base.types import Floats
from esmc2._data.timeline import Timeline
from esmc2._inference.bank import FilterBank
from esmc2._inference.keys import Purpose
from esmc2._inference.posterior import Posterior
from esmc2._model.base import Equations

SMOOTHER_MEMBERS = {"bootstrap": 1000}
"""Updates wear down the spread of past states, so a smoother needs more members than a filter."""
FEWEST_SMOOTHER_MEMBERS = 320
SUMMARISED_MEMBERS, SUMMARISED_DRAWS = 48, 4096
"""The fewest that a table uses, of each filter and in all. Sorting more costs more than filtering."""


def replay(
    posterior: Posterior, n_draws: int, lag: int = 0
) -> Iterator[tuple[int, FilterBank, Floats]]:
    """Runs a filter for each of `n_draws` posterior θ, and yields both after every step."""
    inner = posterior.inner.for_replay()
    if lag:
        inner = replace(
            inner, n_x=max(inner.n_x, SMOOTHER_MEMBERS.get(inner.name, FEWEST_SMOOTHER_MEMBERS))
        )
    filters = FilterBank(posterior.problem, inner, posterior.request.threads)
    inner.check_memory(
        filters.compiled, (4 + lag) * n_draws, f"n_draws={n_draws}" + f" with lag={lag}" * bool(lag)
    )
    filters.batch.set_lag(lag)
    key = (posterior.request.seed, Purpose.STATES)
    chosen = core.stratified_resample(posterior.weights, (*key, Purpose.RESAMPLE), n_draws)
    filters.start(posterior.theta[chosen], (*key, Purpose.START))
    for step in range(len(filters.timeline)):
        filters.advance(step, (*key, Purpose.ADVANCE, step))
        yield step, filters, posterior.theta[chosen]


class States(NamedTuple):
    table: pd.DataFrame
    current: pd.DataFrame
    """The draws at the last step."""


def mixed_states(posterior: Posterior, n_draws: int, levels: Sequence[float], lag: int) -> States:
    """Each step's state given the data up to `lag` steps later."""
    model, statistics, last = posterior.problem.model, [], len(posterior.problem.timeline) - 1
    undefined = np.zeros(len(model.variables), bool)
    for step, filters, _ in replay(posterior, n_draws, lag):
        for age in range(lag, -1, -1) if step == last else [lag]:
            if age <= step:
                outputs = filters.outputs(step - age, age)
                undefined |= ~np.isfinite(outputs.sum(axis=1))
                kept = max(SUMMARISED_MEMBERS, SUMMARISED_DRAWS // n_draws)
                thinned = outputs[:, :: max(1, filters.inner.n_x // kept)]
                statistics.append(summarise_samples(thinned, levels))
    if undefined.any():
        names = ", ".join(
            variable.name for variable, bad in zip(model.variables, undefined, strict=True) if bad
        )
        warn(f"{names} was not finite in some members, which its statistics leave out.")
    current = pd.DataFrame(outputs.T, columns=[variable.name for variable in model.variables])
    return States(
        states_table(model, posterior.problem.timeline, np.array(statistics), levels),
        current.dropna(subset=list(model.compartments)),
    )


def states_table(
    model: Equations, timeline: Timeline, statistics: Floats, levels: Sequence[float]
) -> pd.DataFrame:
    """From the statistics of the timeline's last steps. A sum is shown only where its period ends."""
    variables, n = model.variables, len(statistics)
    table = long_table(
        timeline.index[-n:], "variable", [v.name for v in variables], statistics, levels
    )
    whole = [
        np.ones(n, bool) if v.summed_with is None else timeline.closes[-n:, v.summed_with]
        for v in variables
    ]
    return table[np.concatenate(whole)].reset_index(drop=True)
