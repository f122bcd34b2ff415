"""One table's cells, as any format gives them, and the limits on their size."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from esmc2._reading.coded import Coded
from esmc2._reading.grid import Grid

MOST_BYTES = 200_000_000
MOST_CELLS = 50_000_000
_REMEDY = "Extract the series that you need first."


@dataclass
class Sheet:
    name: str
    grid: Grid
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    title: str = ""
    """What --sheet calls it, if its file has several."""
    headed: bool = False
    """Whether its first row is known to be the header."""
    formatted: bool = False
    """Whether a cell may be shown otherwise than it is stored, as 0.25 is as 25%."""


def check_size(name: str, size: int, most: int = MOST_BYTES) -> None:
    if size > most:
        raise ValueError(f"{name} holds more than {most // 10**6} MB. {_REMEDY}")


def check_cells(name: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise ValueError(f"{name} has more than {MOST_CELLS:,} cells. {_REMEDY}")


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, list | dict | np.ndarray):
        return ""
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float | np.floating):
        # The exponent marks a stored number, whose point can be no thousands mark.
        return str(int(value)) if float(value).is_integer() else f"{float(str(value)):.16e}"
    if isinstance(value, pd.Period):
        return str(value.end_time.date())
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def coded_texts(values: Iterable[Any]) -> Coded[str]:
    known: dict[str, int] = {}
    codes = (known.setdefault(cell_text(value), len(known)) for value in values)
    return Coded(np.fromiter(codes, np.int32), list(known))


def sheet_of_columns(
    name: str, header: Sequence[str], columns: Sequence[Coded[str]], unit: str, title: str = ""
) -> Sheet:
    if not columns:
        raise ValueError(f"{name} is empty.")
    return Sheet(name, Grid.of_columns(header, columns, unit), title=title, headed=True)
