"""A data frame, or a Parquet file, as a sheet."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd

from esmc2._data.foreign import R_INTEGER_NA, as_pandas
from esmc2._reading.coded import Coded
from esmc2._reading.sheet import (
    MOST_CELLS,
    Sheet,
    cell_text,
    check_cells,
    coded_texts,
    sheet_of_columns,
)


def frame_sheet(source: Any) -> Sheet:
    frame = as_pandas(source)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            f"read_counts takes a path, an open file or a data frame; got {source!r:.60}. "
            "For bare values, use esmc2.Counts."
        )
    return _sheet(frame, "the frame")


def _sheet(frame: pd.DataFrame, name: str) -> Sheet:
    check_cells(name, frame.size)
    index = frame.index
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    named = [
        (level.name or "date", level)
        for level in levels
        # Unnamed integers are row numbers, and `drop=False` leaves a column in the index too.
        if (level.name or level.dtype.kind not in "iu") and level.name not in list(frame.columns)
    ]
    columns = [*named, *frame.items()]
    header = [_heading(label) for label, _ in columns]
    return sheet_of_columns(name, header, [_coded(column) for _, column in columns], "row")


def _heading(label: Any) -> str:
    return " ".join(map(cell_text, label)) if isinstance(label, tuple) else cell_text(label)


def _coded(column: Any) -> Coded[str]:
    try:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # its cells are lists or records
        return coded_texts(column)
    texts = [cell_text(value) for value in distinct]
    if column.dtype.kind == "i":
        texts = ["" if text == str(R_INTEGER_NA) else text for text in texts]
    return Coded(codes.astype(np.int32), texts)


def parquet_sheet(name: str, content: bytes) -> Sheet:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ValueError(
            f'{name} is a Parquet file, which needs the extra: pip install ".[parquet]"'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        cells = file.metadata.num_rows * file.metadata.num_columns
        frame = file.read().to_pandas() if cells <= MOST_CELLS else pd.DataFrame()
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{name} is not a readable Parquet file ({error}).") from None
    check_cells(name, cells)
    return _sheet(frame, name)
