"""Reads a table of many regions, and their populations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from esmc2._data.counts import Counts
from esmc2._reading.header import find_table
from esmc2._reading.numbers import decimal_point, parse_counts, points_shown_in
from esmc2._reading.numerals import Numerals
from esmc2._reading.options import Options
from esmc2._reading.read import open_reader
from esmc2._reading.selection import Selection
from esmc2._reading.series import SeriesReader
from esmc2._reading.source import read_sheets
from esmc2._reading.table import folded, listed


def read_regions(path: str, by: str, options: Options) -> dict[str, Any]:
    """Each region's counts, or the error that reading them gave."""
    reader = open_reader(path, options)
    data: dict[str, Any] = {}
    for region, columns, selection in _regions(reader, by):
        try:
            data[region] = reader.read(columns, selection)
        except ValueError as error:
            data[region] = error.with_traceback(None)  # whose frames hold the whole file
    if not any(isinstance(counts, Counts) for counts in data.values()):
        raise next(iter(data.values()), ValueError(f"{reader.table.name} has no region."))
    return data


def _regions(reader: SeriesReader, by: str) -> Iterator[tuple[str, list[str], Selection]]:
    if by == "columns" and by not in reader.table.names:
        for name in reader.columns or reader.count_like_columns():
            yield name, [name], reader.selected_rows
        return
    key = reader.table.column(by, "--by")
    columns = reader.chosen_columns(besides=key)
    for region, rows in reader.table.groups(key, reader.selected):
        selection = reader.selection(rows)
        if len(selection.rows):  # a footnote is no region
            yield region, columns, selection


def read_populations(
    path: str, regions: list[str], note: Callable[[str], None]
) -> dict[str, float]:
    table = find_table(read_sheets(path, Options())[0])
    wanted = {folded(region) for region in regions}
    key = max(table.names, key=lambda name: len(wanted & set(table.coded(name).map(folded).values)))
    sizes = [name for name in table.names if folded(name).startswith("pop")] or [
        name for name in table.names if name != key
    ]
    rows = np.flatnonzero(table.coded(key).map(folded).holds(wanted.__contains__))
    if not len(rows) or len(sizes) != 1:
        raise ValueError(
            f"{table.name} needs a column that names the regions ({listed(regions, 3)}) and one named population."
        )
    name, column = sizes[0], Numerals(table.cells(sizes[0], rows))
    point = decimal_point(
        name, column, lambda: points_shown_in(table, rows), table.separator, Options(), note
    )
    numbers = parse_counts(
        name, column, point, Options(), lambda k: f"{table.name}, line {table.line(rows[k])}"
    )
    by_region = pd.Series(numbers).groupby(
        np.array([folded(r) for r in table.cells(key, rows)], object)
    )
    if (by_region.nunique() > 1).any():
        raise ValueError(
            f"{table.name} gives several populations for {by_region.nunique().idxmax()!r}."
        )
    return {str(region): size for region, size in by_region.first().dropna().items()}
