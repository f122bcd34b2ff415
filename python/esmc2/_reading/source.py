"""A file's bytes as grids of text cells, whatever its format."""

from __future__ import annotations

import datetime
import gzip
import io
import os
import sys
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from esmc2._base.checks import choice
from esmc2._reading.options import Options
from esmc2._reading.text import decode, split_text

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"

MOST_BYTES = 200_000_000
MOST_CELLS = 50_000_000


@dataclass
class Grid:
    name: str
    cells: pd.DataFrame
    """Text, indexed by line number."""
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def read_grids(source: Source, options: Options) -> list[Grid]:
    """One grid, or one for each sheet of a workbook."""
    name, content = _read(source)
    if content.startswith(b"PAR1"):
        return [Grid(name, _parquet(name, content))]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(name, content, options.sheet)
    text, notes = decode(name, content, options.encoding, options.words)
    cells, separator = split_text(name, text, options.separator, MOST_CELLS)
    return [Grid(name, cells, separator, notes)]


def _check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{name} holds more than {MOST_BYTES // 10**6} MB. Extract the series that you need first."
        )


def _read(source: Source) -> tuple[str, bytes]:
    content: str | bytes
    if source == "-":
        name, content = "standard input", sys.stdin.buffer.read(MOST_BYTES + 1)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        name = path.name
        _check_size(name, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    else:
        name, content = (
            Path(str(getattr(source, "name", "The file"))).name,
            source.read(MOST_BYTES + 1),
        )
    content = content.encode() if isinstance(content, str) else content
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(
                f"{name} is a damaged gzip file ({error}). Download it again."
            ) from None
    _check_size(name, len(content))
    return name, content


def _cell_text(value: Any) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float):
        # The exponent marks a stored number, whose point can be no thousands mark.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _as_grid(rows: list[list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        [[_cell_text(value) for value in row] for row in rows],
        index=range(1, len(rows) + 1),
        dtype=object,
    )


def _workbook(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    import python_calamine

    try:
        if content.startswith(b"PK"):
            _check_size(
                name,
                sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()),
            )
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names if sheet is None else [choice("--sheet", sheet, book.sheet_names)]
        sheets = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in titles
        }
    except (python_calamine.CalamineError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"{name} is not a readable workbook ({error}). If it is an archive, unpack it first."
        ) from None
    return [Grid(f"{name}, sheet {title!r}", _as_grid(rows)) for title, rows in sheets.items()]


def _parquet(name: str, content: bytes) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ValueError(
            f'{name} is a Parquet file, which needs the extra: pip install ".[parquet]"'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS:
            raise ValueError(
                f"{name} has more than {MOST_CELLS:,} cells. Extract the series that you need first."
            )
        table = file.read()
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"{name} is not a readable Parquet file ({error}).") from None
    return _as_grid(
        [
            table.column_names,
            *map(list, zip(*(column.to_pylist() for column in table.columns), strict=True)),
        ]
    )
