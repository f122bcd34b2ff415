"""Tidy CSV tables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Projection
from esmc2._base.spreadsheets import inert


def csv_text(table: pd.DataFrame, *, header: bool = True, digits: int = 15) -> str:
    safe = table.rename(columns=inert)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(inert).to_numpy())
        elif dtype.kind == "f":  # several times faster than to_csv's float_format
            values = safe.iloc[:, position].to_numpy(float, na_value=np.nan)
            cells = (
                (f"%.{digits}g," * len(values) % tuple(values.tolist()))
                .replace("nan", "")
                .split(",")[:-1]
            )
            safe.isetitem(position, np.array(cells, object))
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def forecast_table(forecast: Projection) -> pd.DataFrame:
    tables = []
    for stream, paths in forecast.streams.items():
        table = paths.quantiles().reset_index()
        table.insert(1, "stream", stream)
        table.insert(2, "horizon", paths.horizons)
        tables.append(table)
    return pd.concat(tables)


def nowcast_table(forecast: Projection) -> pd.DataFrame:
    """Without a row, if every count is taken as complete."""
    late = replace(forecast, streams=forecast.nowcast)
    table = forecast_table(late) if forecast.nowcast else forecast_table(forecast)[:0]
    so_far = [paths.past.reindex(paths.index).to_numpy() for paths in forecast.nowcast.values()]
    table.insert(3, "reported", np.concatenate([[], *so_far]))
    return table
