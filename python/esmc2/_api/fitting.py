"""`fit`, `load` and `compare`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from esmc2._analysis.comparison import comparison_table
from esmc2._api.fit import Fit, results_of
from esmc2._api.learnt import LearntLike, lessons_of
from esmc2._api.notes import TableWarnings, run_and_warn
from esmc2._base.checks import thread_count
from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._data.counts import Data, as_counts, reports_of
from esmc2._inference.run import plan
from esmc2._model.base import BaseModel, definition_of
from esmc2._output.saved.fits import read_fit


def fit(
    model: BaseModel,
    data: Data,
    *,
    method: str = "esmc2",
    filter: str | None = None,
    n_theta: int | None = None,
    n_x: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    variance_floor: float = 0.1,
    precision: str = "auto",
    nowcast: bool = True,
    learnt: LearntLike | None = None,
    **options: Any,
) -> Fit:
    """Infer a model's parameters and hidden state from reported counts.

    Args:
        data: Counts, a pandas Series or DataFrame, an array or a list. NaN is "not observed".
            Signals with dates of their own may come as a mapping from each one's name to its data.
        method: "esmc2", "smc2", "pmmh" or "liu_west".
        filter: "enkf" (the default for "esmc2"), "bootstrap" (for the others), "sqrt_enkf", "count_enkf", "log_enkf",
            "enkf_plugin" or "sqrt_enkf_plugin".
        n_theta: The number of θ-particles, 1000 by default. For "liu_west" its particles
            (20,000); for "pmmh" the draws kept from all chains (10,000).
        n_x: The number of members or particles in each inner filter, 200 by default.
        seed: Without one, a seed is drawn and recorded in the result.
        threads: By default, OpenMP's own number. The result does not depend on it.
        progress: Whether to show a progress bar. By default, on a terminal or in a notebook.
        variance_floor: The paper's η, the least observation variance of a count in an EnKF.
        precision: Of the filters: "single", "double", or "auto" for single where the model suits it.
        nowcast: Whether to correct the last counts, if the data's versions show that reports come late.
        learnt: The result of `esmc2.learn`, or its file. It gives the priors of what it has learnt.
        **options: The method's own options, listed in docs/fitting.md.

    `Surveillance` has its own defaults for the filter, the sizes and the moves of "esmc2".
    """
    counts = as_counts(data)
    planned = plan(
        definition_of(model),
        reports_of(counts),
        method=method,
        filter=filter,
        n_theta=n_theta,
        n_x=n_x,
        seed=seed,
        threads=threads,
        progress=progress,
        variance_floor=variance_floor,
        precision=precision,
        nowcast=nowcast,
        learnt=lessons_of(learnt),
        **options,
    )
    return Fit(run_and_warn(planned), model=None if learnt else model, data=counts)


def load(path: PathLike, *, threads: int | None = None) -> Fit:
    """Open a fit that `Fit.save` wrote. `threads` is for its later work."""
    return Fit(read_fit(path, thread_count(threads)))


def compare(fits: Mapping[str, Fit] | Sequence[Fit]) -> pd.DataFrame:
    """The evidence and one-step predictive scores of models fitted to the same data, best first.

    `probability` assumes equal prior odds. `log_score` is the mean log predictive density of a
    report given only those before it. `wis` and `coverage95` score `Fit.predictions()`.
    """
    if not isinstance(fits, Mapping | Sequence):
        raise TypeError("compare takes a list of fits, or a mapping from name to fit.")
    named = fits if isinstance(fits, Mapping) else {str(k): fit for k, fit in enumerate(fits)}
    results = {name: results_of(fit) for name, fit in named.items()}
    with TableWarnings(*results.values()):
        table, notes = comparison_table(results)
    warn(*notes)
    return table
