"""Fits side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2 import scores
from esmc2._analysis.results import Results
from esmc2._base.summaries import LEVELS, quantile_name
from esmc2._inference.exact import run_exact
from esmc2._inference.posterior import Posterior


def comparison_table(named: Mapping[str, Results]) -> tuple[pd.DataFrame, list[str]]:
    """The table, and notes on what cannot be compared."""
    if len(named) < 2:
        raise ValueError(f"compare needs at least two fits; got {len(named)}.")
    (first_name, first), *others = named.items()
    for name, fit in others:
        ours, theirs = (f.reports.to_pandas().sort_index(axis=1) for f in (first, fit))
        if not (ours.index.equals(theirs.index) and np.array_equal(ours, theirs, equal_nan=True)):
            raise ValueError(
                f"The fits must be of the same data; {first_name!r} has {first.reports} "
                f"and {name!r} has {fit.reports}, or other counts."
            )
    table = pd.DataFrame([_row(fit) for fit in named.values()], index=pd.Index(named, name="fit"))
    used = {np.isnan(fit.timeline.values).all(axis=1).tobytes() for fit in named.values()}
    difference = table["log_evidence"] - table["log_evidence"].max()
    notes = []
    if difference.isna().any():
        notes.append(
            "PMMH and Liu-West give no evidence, so only the predictive scores can be compared."
        )
        difference[:] = np.nan
    elif len(used) > 1:
        notes.append(
            "The fits left out different reports (see their warnings), so their evidence is not comparable."
        )
        difference[:] = np.nan
    elif len({fit.request.inner.name for fit in named.values()}) > 1:
        notes.append(
            "The fits used different filters, whose biases enter the evidence. Compare their exact() fits."
        )
    odds = np.exp(difference.to_numpy())
    table.insert(1, "difference", difference)
    table.insert(2, "probability", odds / odds.sum())
    return table.sort_values("log_evidence", ascending=False), notes


def _row(fit: Results) -> dict[str, float]:
    rows, evidence = fit.predictions.dropna(), fit.posterior.log_evidence
    evidence, used = (
        np.nan if evidence is None else evidence,
        int((~np.isnan(fit.timeline.values)).sum()),
    )
    return {
        "log_evidence": evidence,
        "log_score": evidence / used,
        "wis": scores.wis(
            rows["observed"], rows[[quantile_name(level) for level in LEVELS]], LEVELS
        ).mean(),
        "coverage95": scores.covered(rows["observed"], rows["q2.5"], rows["q97.5"]).mean(),
        "reports": used,
    }


def made_exact(
    fit: Results,
    n_theta: int | None = None,
    n_x: int | None = None,
    max_n_x: int = 20_000,
    seed: int | None = None,
) -> Posterior:
    """The options are those of `Fit.exact`."""
    seed = fit.request.seed if seed is None else seed
    exact = run_exact(fit.posterior, n_theta, n_x, max_n_x, seed)
    return replace(exact, shifts=_shifts(fit, Results(exact)))


def _shifts(before: Results, after: Results) -> pd.DataFrame:
    """How far each posterior mean moved, in sd of the later fit."""

    def moments(fit: Results) -> pd.DataFrame:
        table = fit.summary()[["mean", "sd"]]
        if fit.headline:
            table.loc["r_eff"] = [fit.informed["r_eff"].mean(), fit.informed["r_eff"].std()]
        return table

    old, new = moments(before), moments(after)
    columns = {
        "approximate": old["mean"],
        "exact": new["mean"],
        "sd": new["sd"],
        "shift": (new["mean"] - old["mean"]) / new["sd"],
    }
    return pd.DataFrame(columns).rename_axis("quantity")
