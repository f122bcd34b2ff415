"""The reports that a model expects before it is fitted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._base.checks import fits_in_memory
from esmc2._base.errors import InferenceError
from esmc2._base.types import Floats
from esmc2._inference.bank import FilterBank
from esmc2._inference.filters import FilterChoice, padded
from esmc2._inference.keys import Purpose, generator
from esmc2._model.base import Problem

_MEMBERS = 2
"""The fewest that a filter has. Only the first is used."""


@dataclass(frozen=True)
class PriorDraws:
    theta: pd.DataFrame
    streams: dict[str, Paths]
    """On the periods that have a report, which are their `past`. Path k is of row k of θ."""
    notes: tuple[str, ...]


def prior_draws(problem: Problem, n: int, seed: int, threads: int) -> PriorDraws:
    model, data = problem.model, problem.timeline
    key, blind = (seed, Purpose.PRIOR_CHECK), data.without(range(len(data)))
    filters = FilterBank(Problem(model, blind), FilterChoice.for_paths(_MEMBERS), threads)
    numbers = data.values.size + padded(_MEMBERS) * filters.compiled.n_states
    fits_in_memory(f"n_paths={n}", 8 * 4 * n * numbers)
    rng = generator(key)
    theta = pd.DataFrame({name: own.sample(n, rng) for name, own in model.priors.items()}, range(n))
    filters.start(theta.to_numpy(), (*key, Purpose.START))
    drawn = np.empty((*data.values.shape, n))
    for step in range(len(data)):
        filters.advance(step, (*key, Purpose.ADVANCE, step))
        noise = (*key, Purpose.REPORTS, step)
        drawn[step] = filters.batch.draw_paired_reports(filters.series, step, noise)[:, ::_MEMBERS]
    finite = np.isfinite(drawn).all(axis=(0, 1))
    if not finite.any():
        raise InferenceError(
            "Under its priors, the model's state stops being finite. Check its rates."
        )
    streams = {
        stream.name: _on_reports(problem, s, drawn[:, s, finite])
        for s, stream in enumerate(model.streams)
        if len(data.reported(s))
    }
    note = (
        f"{(~finite).sum()} of {n} paths from the priors stopped being finite, and were left out."
    )
    return PriorDraws(
        theta.iloc[np.flatnonzero(finite)].reset_index(drop=True),
        streams,
        (note,) * (not finite.all()),
    )


def _on_reports(problem: Problem, s: int, drawn: Floats) -> Paths:
    data = problem.timeline
    steps = data.reported(s)
    last, reported = data.edges[1:][steps], pd.Series(data.values[steps, s], data.index[steps])
    first, stream = last - data.days_covered(s)[steps] + 1, problem.model.streams[s]
    return Paths(
        stream, first, last, data.dated, drawn[steps], reported, len(steps), data.wholes[s]
    )


def comparison(paths: Paths) -> pd.DataFrame:
    """Some features of the reports, beside their spread among the paths."""
    both = np.column_stack([paths.past.to_numpy(), paths.values])
    features = {"first": both[0], "mean": both.mean(0), "highest": both.max(0), "last": both[-1]}
    rows = {
        name: [
            own[0],
            *np.quantile(own[1:], (0.025, 0.5, 0.975)),
            np.sign(own[0] - own[1:]).mean() / 2 + 0.5,
        ]
        for name, own in features.items()
    }
    columns = ["reported", "q2.5", "q50", "q97.5", "rank"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("feature")
