"""Forecast hubs' files (hubverse.io), with the columns and levels of the US CDC's FluSight hub."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2 import scores
from esmc2._base.files import PathLike
from esmc2._output.hubs import COLUMNS, LEVELS

__all__ = ["COLUMNS", "LEVELS", "read", "score"]

_TASK = list(COLUMNS[:5])


def read(path: PathLike) -> pd.DataFrame:
    """A hub's CSV file, with its location codes as text and its dates as dates."""
    table = pd.read_csv(
        path,
        dtype={"location": str, "output_type_id": str},
        keep_default_na=False,
        na_values={"horizon": ["", "NA"], "target_end_date": ["", "NA"]},
    )
    if absent := [name for name in COLUMNS if name not in table]:
        raise ValueError(f"{path} is not a hub's file: it lacks the columns {', '.join(absent)}.")
    return table.assign(
        **{name: pd.to_datetime(table[name]) for name in ("reference_date", "target_end_date")}
    )


def score(forecasts: PathLike | pd.DataFrame, truth: PathLike | pd.DataFrame) -> pd.DataFrame:
    """The WIS, its parts, the median's error and the coverage of each quantile forecast that has a truth.

    `truth` has the columns `date`, `location` and `value`.
    """
    table = forecasts if isinstance(forecasts, pd.DataFrame) else read(forecasts)
    truth = (
        truth if isinstance(truth, pd.DataFrame) else pd.read_csv(truth, dtype={"location": str})
    )
    if absent := [name for name in ("date", "location", "value") if name not in truth]:
        raise ValueError(f"truth lacks the columns {', '.join(absent)}.")
    rows = table[(table["output_type"] == "quantile") & table["target_end_date"].notna()]
    rows = rows.assign(
        level=rows["output_type_id"].astype(float),
        target_end_date=pd.to_datetime(rows["target_end_date"]),
    )
    known = truth.assign(date=pd.to_datetime(truth["date"])).set_index(["location", "date"])[
        "value"
    ]
    if rows.duplicated([*_TASK, "level"]).any() or known.index.has_duplicates:
        raise ValueError(
            "A forecast or a true value is repeated. Score one model, against one version of the data."
        )
    wide = rows.pivot(index=_TASK, columns="level", values="value").astype(float)
    if wide.isna().any(axis=None):
        raise ValueError(
            f"Every forecast needs the same quantile levels; {wide.index[wide.isna().any(axis=1)][0]} lacks some."
        )
    observed = known.reindex(wide.index.droplevel(_TASK[:3])).to_numpy(float)  # type: ignore[arg-type]
    if np.isnan(observed).all():
        raise ValueError(
            "No forecast has a true value. Check that both tables spell locations alike, with their zeros."
        )
    parts, at = (
        scores.wis_parts(observed, wide, wide.columns),
        wide.reindex(columns=[0.025, 0.25, 0.5, 0.75, 0.975]).to_numpy().T,
    )
    columns = {
        "observed": observed,
        "wis": sum(parts),
        **parts._asdict(),
        "mae": scores.absolute_error(observed, at[2]),
    }
    for name, low, high in (("coverage50", at[1], at[3]), ("coverage95", at[0], at[4])):
        columns[name] = np.where(np.isnan(low), np.nan, scores.covered(observed, low, high))
    return pd.DataFrame(columns, index=wide.index).dropna(subset="observed").reset_index()
