"""A table on a page, and its numbers as a file that the page itself holds."""

from __future__ import annotations

import base64
import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from esmc2._base.spreadsheets import inert


@dataclass(frozen=True)
class Download:
    name: str
    address: str

    @classmethod
    def of(cls, name: str, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Download:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in (header, *rows))
        content = base64.b64encode(text.getvalue().encode("utf-8", "backslashreplace")).decode()
        stem = re.sub(r"\W+", "-", name).strip("-").lower()[:60]
        return cls(f"{stem}.csv", f"data:text/csv;charset=utf-8;base64,{content}")

    @classmethod
    def of_records(cls, name: str, records: Sequence[Mapping[str, Any]]) -> Download:
        header = list(dict.fromkeys(key for record in records for key in record))
        return cls.of(name, header, (map(record.get, header) for record in records))


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    """As they are shown. The first cell names the row."""
    download: Download | None = None


def plain_number(value: float, digits: int = 6) -> float | int | None:
    """For JSON and CSV. A count keeps all its digits."""
    if not math.isfinite(value):
        return None
    return int(value) if value % 1 == 0 and abs(value) < 1e15 else float(f"{value:.{digits}g}")
