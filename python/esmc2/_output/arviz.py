"""A fit in the layout that ArviZ reads."""

from __future__ import annotations

from typing import Any

from esmc2._analysis.results import Results
from esmc2._base.native import VERSION


def to_xarray(fit: Results) -> Any:
    try:
        import xarray
    except ImportError:
        raise ImportError('to_xarray needs the extra: pip install ".[xarray]"') from None
    chains = fit.posterior.chains
    # ArviZ has no weights, so particles are resampled. Markov chains keep their order.
    draws = fit.draws() if chains else fit.draws(len(fit.posterior.theta))
    shape = (chains or 1, len(draws) // (chains or 1))
    posterior = xarray.Dataset(
        {
            name: (("chain", "draw"), draws[name].to_numpy().reshape(shape))
            for name in fit.model.priors
        },
        coords={"chain": range(shape[0]), "draw": range(shape[1])},
        attrs={
            "inference_library": "esmc2",
            "inference_library_version": VERSION,
            "method": fit.request.method,
            "seed": str(fit.request.seed),
        },
    )
    if fit.posterior.log_evidence is not None:
        posterior.attrs["log_evidence"] = fit.posterior.log_evidence
    states = (
        fit.states()
        .set_index(["time", "variable"])
        .rename_axis(columns="statistic")
        .stack()
        .unstack("variable")
    )
    groups = {
        "posterior": posterior,
        "observed_data": xarray.Dataset.from_dataframe(fit.reports.to_pandas().rename_axis("time")),
        "states": xarray.Dataset.from_dataframe(states),  # type: ignore[arg-type]
    }
    return xarray.DataTree.from_dict(groups)
