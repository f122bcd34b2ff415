"""A table of the regions' populations."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from esmc2._reading.coded import Places
from esmc2._reading.header import find_table
from esmc2._reading.numbers import decimal_point, parse_counts, points_shown_in
from esmc2._reading.numerals import Numerals
from esmc2._reading.options import Options
from esmc2._reading.source import read_sheets
from esmc2._reading.spellings import bare, loose
from esmc2._reading.table import Table, folded, listed

_POPULATION = ("pop", "pob", "einwohner", "bevölkerung", "人口", "인구")


def read_populations(
    path: str,
    regions: Iterable[str],
    note: Callable[[str], None],
    on_table: Callable[[Table, str], None] = lambda table, key: None,
) -> dict[str, float]:
    """For each region that the file has, under its nearest spelling there. `on_table` is shown the
    table, and its column of regions."""
    regions = list(regions)
    table = find_table(read_sheets(path, Options())[0])
    wanted = set(map(bare, regions))
    sizes = [name for name in table.names if folded(name).startswith(_POPULATION)]
    key = max(
        (name for name in table.names if name not in sizes[:1]),
        key=lambda name: _agreement(table.coded(name).values, regions),
        default=next(iter(table.names)),
    )
    sizes = sizes or [name for name in table.names if name != key]
    rows = np.flatnonzero(table.coded(key).map(bare).holds(wanted.__contains__))
    if not len(rows) or len(sizes) != 1:
        raise ValueError(
            f"{table.name} needs a column that names the regions ({listed(regions, 3)}) and one named population. "
            f"The row above its first number was read as the header: {listed(table.names)}."
        )
    on_table(table, key)
    by_spelling: dict[tuple[int, str], set[float]] = {}
    for label, size in zip(
        table.cells(key, rows), _sizes(table, sizes[0], rows, note), strict=True
    ):
        for spelling in _spellings(label) if size == size else ():
            by_spelling.setdefault(spelling, set()).add(size)
    found: dict[str, float] = {}
    for region in regions:
        nearest = next(filter(None, map(by_spelling.get, _spellings(region))), set[float]())
        if len(nearest) > 1:
            raise ValueError(f"{table.name} gives several populations for {region!r}. Keep one.")
        if nearest:
            (found[region],) = nearest
    return found


def _spellings(label: str) -> list[tuple[int, str]]:
    """From the strictest to the loosest."""
    return list(enumerate((label, folded(label), loose(label), bare(label))))


def _agreement(labels: list[str], regions: list[str]) -> tuple[int, int]:
    """A column of row numbers matches codes without their zeros, so exact matches count too."""
    exact, near = (len(set(map(f, labels)) & set(map(f, regions))) for f in (folded, bare))
    return near, exact


def _sizes(table: Table, name: str, rows: Places, note: Callable[[str], None]) -> list[float]:
    column = Numerals(table.cells(name, rows))
    point = decimal_point(
        name, column, lambda: points_shown_in(table, rows), table.separator, Options(), note
    )
    numbers = parse_counts(name, column, point, Options(), lambda k: table.place(rows[k]))
    return list(map(float, numbers))
