"""Reads a table of many regions, and their populations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from esmc2._data.counts import Counts
from esmc2._reading.numbers import decimal_point, parse_counts
from esmc2._reading.options import Options
from esmc2._reading.read import open_reader
from esmc2._reading.source import read_grids
from esmc2._reading.table import find_table, folded, listed


def read_regions(path: str, by: str, options: Options) -> dict[str, Any]:
    """Each region's counts, or the error that reading them gave."""
    reader = open_reader(path, options)
    rows = reader.selected.rows
    if by == "columns" and by not in rows:
        parts = {name: (rows, [name]) for name in reader.columns or reader.count_like_columns()}
    else:
        key = reader.table.column(by, "--by")
        columns, rows = (
            reader.chosen_columns(besides=key),
            rows[reader.dated_rows[rows.index] | rows[key].duplicated(keep=False)],
        )
        parts = {
            str(name): (group, columns)
            for name, group in rows.groupby(key)
            if reader.dated_rows[group.index].any()
        }
    data: dict[str, Any] = {}
    for region, (group, names) in parts.items():
        try:
            data[region] = reader.read(group, names)
        except ValueError as error:
            data[region] = error
    if not any(isinstance(counts, Counts) for counts in data.values()):
        raise next(iter(data.values()), ValueError(f"{reader.table.name} has no region."))
    return data


def read_populations(
    path: str, regions: list[str], note: Callable[[str], None]
) -> dict[str, float]:
    table, wanted = (
        find_table(read_grids(path, Options())[0]),
        {folded(region) for region in regions},
    )
    rows = table.rows
    key = max(rows, key=lambda name: len(wanted & set(rows[name].map(folded))))
    sizes = [name for name in rows if folded(str(name)).startswith("pop")] or [
        name for name in rows if name != key
    ]
    rows = rows[rows[key].map(folded).isin(wanted)]
    if rows.empty or len(sizes) != 1:
        raise ValueError(
            f"{table.name} needs a column that names the regions ({listed(regions, 3)}) and one named population."
        )
    numbers = parse_counts(
        rows[sizes[0]],
        decimal_point(rows[sizes[0]], rows, table.separator, Options(), note),
        Options(),
        table.name,
    )
    by_region = numbers.groupby(rows[key].map(folded))
    if (by_region.nunique() > 1).any():
        raise ValueError(
            f"{table.name} gives several populations for {by_region.nunique().idxmax()!r}."
        )
    return {str(region): size for region, size in by_region.first().dropna().items()}
