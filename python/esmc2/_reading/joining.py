"""Reads each signal on its own, and puts a region's signals side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np

from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.entries import Statement
from esmc2._data.frames import entries_on
from esmc2._data.parts import joined, renamed
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports, limits_of
from esmc2._reading.options import BOUNDS
from esmc2._reading.series import AllBlankError, SeriesReader
from esmc2._reading.signals import Column
from esmc2._reading.spellings import bare

ByRegion: TypeAlias = dict[str, "Counts | ValueError"]


def read_joined(columns: Sequence[Column], read: Callable[[SeriesReader], ByRegion]) -> ByRegion:
    """A region lacks a signal that it has no value of. Any other error is the whole region's."""
    parts: dict[str, dict[str, Reports]] = {}
    errors: dict[str, ValueError] = {}
    spellings: dict[str, str] = {}
    for column in columns:
        found = read(column.reader())
        bounds = cache(lambda column=column: read(column.reader(censored=BOUNDS)))
        earlier, spellings = spellings, {bare(region): region for region in found} | spellings
        for written, counts in found.items():
            region = written if written in parts else earlier.get(bare(written), written)
            own = parts.setdefault(region, {})
            if isinstance(counts, ValueError):
                if not isinstance(errors.get(region), ValueError) or isinstance(
                    errors[region], AllBlankError
                ):
                    errors[region] = counts
                continue
            own[column.name] = part = renamed(reports_of(counts), [column.name])
            if column.options.censored == "limit" and (part.entries.values == 0).any():
                own |= _limits(part, bounds()[written])
    return {region: _together(own, errors.get(region)) for region, own in parts.items()}


def _limits(part: Reports, with_bounds: Counts | ValueError) -> dict[str, Reports]:
    """The bounds of the values that were written as <100."""
    assert isinstance(with_bounds, Counts)
    values, bounds = part.entries.latest(), reports_of(with_bounds).entries.latest()
    rows = np.isin(bounds.days, values.days[values.values[:, 0] == 0]) & (bounds.values[:, 0] > 0)
    if not rows.any():
        return {}
    name = limits_of(part.streams[0])
    entries = entries_on(
        bounds.days[rows],
        bounds.values[rows],
        (name,),
        part.dated,
        Statement(gaps="missing"),
        False,
    )
    return {name: settle(replace(entries, conventions=values.conventions))}


def _together(parts: Mapping[str, Reports], error: ValueError | None) -> Counts | ValueError:
    if error and not (parts and isinstance(error, AllBlankError)):
        return error
    limits = {limits_of(name) for name in parts}
    signals = [part for name, part in parts.items() if name not in limits]
    aside = [part for name, part in parts.items() if name in limits]
    return counts_of(signals[0] if len(parts) == 1 else joined(signals, aside))
