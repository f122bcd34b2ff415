"""A hub's tables on disk, as CSV or Parquet."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.files import PathLike, replacing, write_text
from esmc2._output.hubs.rules import text_of

FORMATS = ("csv", "parquet")
NULL = "NA"
_USUAL_TYPES = {
    "reference_date": "date32",
    "target_end_date": "date32",
    "horizon": "int32",
    "value": "float64",
}


def format_of(path: PathLike) -> str:
    return "parquet" if str(path).casefold().endswith(".parquet") else "csv"


def arrow() -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ValueError('Parquet needs the extra: pip install ".[parquet]"') from None
    return pyarrow


def read_table(path: PathLike) -> pd.DataFrame:
    """A CSV file's cells are all text."""
    library = arrow() if format_of(path) == "parquet" else None
    try:
        if library is None:
            return pd.read_csv(path, dtype=str, keep_default_na=False)
        with Path(path).open("rb") as file:
            return pd.DataFrame(library.parquet.ParquetFile(file).read().to_pandas())
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as {format_of(path)}: {error}") from None


def cells_of(column: pd.Series[Any]) -> pd.Series[str]:
    """As a CSV file spells them, with "" for none."""
    codes, values = pd.factorize(column)
    return pd.Series(np.array([*map(_cell, values), ""], object)[codes], column.index, dtype=object)


def _cell(value: object) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else text_of(value)


def write_table(
    table: pd.DataFrame, path: PathLike, types: Mapping[str, str] | None = None
) -> None:
    """`types` are the hub's, which Parquet must keep to."""
    cells = pd.DataFrame({name: cells_of(table[name]) for name in table})
    if format_of(path) == "csv":
        write_text(path, cells.mask(cells == "", NULL).to_csv(index=False, lineterminator="\n"))
        return
    library, types = arrow(), types or _USUAL_TYPES
    columns = {}
    for name in cells.columns:
        kind, own = types.get(name, "string"), cells[name].to_numpy()
        absent = (own == "") | ((own == NULL) & (name != "location"))
        columns[name] = library.array(own, library.string(), mask=absent).cast(kind)
    with replacing(path) as file:
        library.parquet.write_table(library.table(columns), file)
