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
from esmc2._reading.encoding import as_utf8
from esmc2._reading.grid import Grid
from esmc2._reading.options import Options
from esmc2._reading.splitting import split_cells
from esmc2._reading.text import with_separator

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"

MOST_BYTES = 200_000_000
MOST_CELLS = 50_000_000


@dataclass
class Sheet:
    name: str
    grid: Grid
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def read_sheets(source: Source, options: Options) -> list[Sheet]:
    """Only a workbook has more than one."""
    name, content = _read(source)
    if content.startswith(b"PAR1"):
        return [Sheet(name, _parquet(name, content))]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(name, content, options.sheet)
    # The name is reused so that each stage frees the one before.
    content, notes = as_utf8(name, content, options.encoding, options.words)
    content, separator = with_separator(name, content, options.separator)
    return [Sheet(name, split_cells(name, content, separator, MOST_CELLS), separator, notes)]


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


def _as_grid(rows: list[list[Any]]) -> Grid:
    return Grid.of_texts([[_cell_text(value) for value in row] for row in rows])


def _workbook(name: str, content: bytes, sheet: str | None) -> list[Sheet]:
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
    return [Sheet(f"{name}, sheet {title!r}", _as_grid(rows)) for title, rows in sheets.items()]


def _parquet(name: str, content: bytes) -> Grid:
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
