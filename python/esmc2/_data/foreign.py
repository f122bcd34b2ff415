"""Other libraries' frames and arrays, as pandas has them."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pandas as pd

R_INTEGER_NA = -(2**31)
"""How R stores a missing integer. reticulate hands it over as a number."""


def as_pandas(data: Any) -> Any:
    """What is no frame, series or labelled array is returned as it is."""
    if isinstance(data, pd.DataFrame) and "rpytools" in sys.modules:  # reticulate's own module
        _check_times_from_r(data)
    if isinstance(data, pd.Series | pd.DataFrame | np.ndarray | list | tuple | str):
        return data
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(data, xarray.DataArray | xarray.Dataset):
        return _from_xarray(data, xarray)
    import narwhals

    wrapped = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, narwhals.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, narwhals.DataFrame):
        return pd.DataFrame({name: _values(wrapped[name]) for name in wrapped.columns})
    return _values(wrapped) if isinstance(wrapped, narwhals.Series) else data


def _check_times_from_r(frame: pd.DataFrame) -> None:
    """A POSIXct comes in UTC without its zone, so that midnight in Berlin is on the day before."""
    for name, column in frame.items():
        zoneless = isinstance(column.dtype, np.dtype) and column.dtype.kind == "M"
        if zoneless and (timed := column[column > column.dt.normalize()]).size:
            raise ValueError(
                f"The column {name!r} has times of day, such as {timed.iloc[0]}. R hands times over "
                "in UTC, where the day may be another. Give its dates instead, as from "
                'format(x, "%Y-%m-%d").'
            )


def _values(column: Any) -> Any:
    """Through NumPy, since `to_pandas` would need pyarrow."""
    if getattr(column.dtype, "time_zone", None):  # NumPy would give the day in UTC
        column = column.dt.replace_time_zone(None)
    return column.to_numpy()


def _from_xarray(data: Any, xarray: Any) -> Any:
    times = [name for name, values in data.coords.items() if values.ndim == 1 and _is_time(values)]
    if times:
        (along,) = data.coords[times[0]].dims
        time = along if along in times else times[0]
        data = data.swap_dims({along: time}).transpose(time, ...)
    if isinstance(data, xarray.Dataset):
        return data.reset_coords(drop=True).to_dataframe()
    if not times:
        return data.to_series() if data.ndim > 2 else data.to_numpy()
    data = data.squeeze([name for name in data.dims[1:] if data.sizes[name] == 1], drop=True)
    return data.to_series() if data.ndim > 2 else data.to_pandas()


def _is_time(coordinate: Any) -> bool:
    """Dates, or day numbers that are not simply each row's."""
    values = coordinate.to_numpy()
    if values.dtype.kind in "iu":
        return str(coordinate.name).lower() in ("day", "time") and bool((np.diff(values) > 1).any())
    return holds_dates(pd.Series(values))


def holds_dates(column: pd.Series[Any]) -> bool:
    """Dates, pandas' periods, or text such as 2024-01-31."""
    if column.dtype.kind == "M":
        return True
    kind = pd.api.types.infer_dtype(given := column.dropna().astype(object))
    if kind == "string":
        return bool(len(given) and given.str.match(r"\d{4}-\d\d-\d\d").all())
    return kind in ("date", "datetime", "datetime64", "period")
