"""The hubs' levels and scores."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

import esmc2

LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
COLUMNS = [f"q{level}" for level in LEVELS]
SCORES = ["wis", "coverage50", "coverage95"]


def quiet_fit(
    model: esmc2.Surveillance, counts: Any, seed: int, threads: int | None = 1, **options: Any
) -> esmc2.Fit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return esmc2.fit(model, counts, seed=seed, threads=threads, **options)


def quantiles(paths: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.quantile(paths, LEVELS, axis=1).T, paths.index, COLUMNS)


def scored(table: pd.DataFrame) -> pd.DataFrame:
    """Of rows with quantiles and a `truth`."""
    truth = table["truth"]
    return table.assign(
        wis=esmc2.scores.wis(truth, table[COLUMNS], LEVELS),
        coverage50=truth.between(table["q0.25"], table["q0.75"]),
        coverage95=truth.between(table["q0.025"], table["q0.975"]),
    )
