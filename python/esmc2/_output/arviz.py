"""A fit in the layout that ArviZ reads."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.predictions import predictive_draws
from esmc2._analysis.prior_check import prior_draws
from esmc2._analysis.results import Results
from esmc2._base.native import VERSION
from esmc2._base.types import Floats
from esmc2._data.matching import for_streams

_DRAWS = ("chain", "draw")


def to_xarray(fit: Results) -> Any:
    try:
        import xarray
    except ImportError:
        raise ImportError('to_xarray needs the extra: pip install ".[xarray]"') from None
    chains, request = fit.posterior.chains, fit.request
    # ArviZ has no weights, so particles are resampled. Markov chains keep their order.
    draws = (fit.draws() if chains else fit.draws(len(fit.posterior.theta)))[list(fit.model.priors)]
    observed, places = _observed(fit)
    prior = prior_draws(request.problem, len(draws), request.seed, request.threads)
    predicted = predictive_draws(fit.posterior, draws.to_numpy())

    def of_draws(columns: dict[str, Any], n_chains: int, n: int, *more: str) -> Any:
        shape = (n_chains, n // n_chains)
        coords: dict[str, Any] = dict(zip(_DRAWS, map(range, shape), strict=True))
        values = {
            k: ((*_DRAWS, *more), v.reshape(*shape, *v.shape[1:])) for k, v in columns.items()
        }
        return xarray.Dataset(values, coords | dict.fromkeys(more, observed.index))

    def as_observed(name: str, values: pd.DataFrame) -> Floats:
        """draws × times, with NaN wherever nothing was reported."""
        return np.where(observed[name].isna(), np.nan, values.reindex(observed.index).to_numpy().T)

    posterior = of_draws({k: draws[k].to_numpy() for k in draws}, chains or 1, len(draws))  # type: ignore[misc]
    posterior.attrs = {
        "inference_library": "esmc2",
        "inference_library_version": VERSION,
        "method": request.method,
        "seed": str(request.seed),
    }
    if fit.posterior.log_evidence is not None:
        posterior.attrs["log_evidence"] = fit.posterior.log_evidence
    later = {
        k: as_observed(k, pd.DataFrame(predicted[:, s], fit.timeline.index))
        for k, s in places.items()
    }
    before = {
        k: as_observed(k, paths.trajectories())
        for k, s in places.items()
        if (paths := prior.streams.get(fit.model.streams[s].name))
    }
    states = fit.states().set_index(["time", "variable"]).rename_axis(columns="statistic")
    n_prior = len(prior.theta)
    groups = {
        "posterior": posterior,
        "posterior_predictive": of_draws(later, chains or 1, len(draws), "time"),
        "prior": of_draws({k: prior.theta[k].to_numpy() for k in prior.theta}, 1, n_prior),  # type: ignore[misc]
        "prior_predictive": of_draws(before, 1, n_prior, "time"),
        "observed_data": xarray.Dataset.from_dataframe(observed),
        "states": xarray.Dataset.from_dataframe(states.stack().unstack("variable")),  # type: ignore[arg-type]
    }
    return xarray.DataTree.from_dict(groups)


def _observed(fit: Results) -> tuple[pd.DataFrame, dict[str, int]]:
    """With each column's place among the model's streams. A share is given as the model has it."""
    table, timeline = fit.reports.to_pandas().rename_axis("time"), fit.request.problem.timeline
    places = dict(zip(table.columns, for_streams(fit.reports, fit.model.streams)[1], strict=True))
    for name, s in places.items():
        if fit.model.streams[s].unit == "count":
            table[name] = pd.Series(timeline.values[:, s], timeline.index)
    return table, places
