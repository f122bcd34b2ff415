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
from esmc2._data.kinds import RISES_FOR_A_FALL, says_percent
from esmc2._data.parts import as_signal, joined
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports, limits_of
from esmc2._data.shares import largest_of
from esmc2._reading.options import BOUNDS
from esmc2._reading.series import AllBlankError, RunningTotalError, SeriesReader
from esmc2._reading.signals import Column
from esmc2._reading.spellings import bare
from esmc2._reading.table import listed

ByRegion: TypeAlias = dict[str, "Counts | ValueError"]


def read_joined(columns: Sequence[Column], read: Callable[[SeriesReader], ByRegion]) -> ByRegion:
    """A region lacks a signal that it has no value of. Any other error is the whole region's."""
    parts: dict[str, dict[str, Reports]] = {}
    errors: dict[str, dict[str, ValueError]] = {}
    spellings: dict[str, str] = {}
    for column in columns:
        found = read(column.reader())
        read_well = [reports_of(own) for own in found.values() if isinstance(own, Counts)]
        _check_unit_is_clear(column, read_well)
        _check_is_running(column, read_well)
        bounds = cache(lambda column=column: read(column.reader(censored=BOUNDS)))
        earlier, spellings = spellings, {bare(region): region for region in found} | spellings
        for written, counts in found.items():
            region = written if written in parts else earlier.get(bare(written), written)
            own = parts.setdefault(region, {})
            if isinstance(counts, ValueError):
                errors.setdefault(region, {})[column.name] = counts
                continue
            own[column.name] = part = as_signal(reports_of(counts), column.name)
            if column.options.censored == "limit" and (part.entries.values == 0).any():
                own |= _limits(part, bounds()[written])
    return {region: _together(own, errors.get(region, {})) for region, own in parts.items()}


def _check_unit_is_clear(column: Column, regions: Sequence[Reports]) -> None:
    stream, options = column.stream, column.options
    if not stream or stream.law != "share" or stream.unit or options.settled is not None:
        return
    unclear = regions and all(largest_of(own) <= 1 and not own.entries.percent for own in regions)
    if unclear and says_percent(column.name) and column.file.is_workbook:
        raise ValueError(
            f"A workbook stores a cell that shows 25% as 0.25. If {column.name!r} is shown so, use "
            "--unit proportion. If it is shown without %, use --unit percent."
        )


def _check_is_running(column: Column, regions: Sequence[Reports]) -> None:
    """--cumulative may have been meant for another signal."""
    options = column.options
    if (
        options.cumulative
        and options.one_of_several
        and not options.totals
        and options.settled is None
    ):
        rises, falls = (
            sum(np.count_nonzero(s * own.rows[0].value > 0) for own in regions) for s in (1, -1)
        )
        if falls > 1 and RISES_FOR_A_FALL * falls > rises:
            raise ValueError(
                f"{column.name!r} often falls, so it is no running total. In place of --cumulative, "
                "name each signal that is one with --totals SIGNAL."
            )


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


def _together(
    parts: Mapping[str, Reports], errors: Mapping[str, ValueError]
) -> Counts | ValueError:
    running = [name for name, error in errors.items() if isinstance(error, RunningTotalError)]
    if len(running) > 1:  # an answer about one alone could silence the question about the others
        return ValueError(
            f"{listed(running)} hardly ever fall, so they look like running totals. Name each that is "
            "one with --totals SIGNAL, and if any is not, add --no-cumulative."
        )
    faults = [error for error in errors.values() if not isinstance(error, AllBlankError)]
    if faults or not parts:
        return next(iter(faults or errors.values()))
    limits = {limits_of(name) for name in parts}
    signals = [part for name, part in parts.items() if name not in limits]
    aside = [part for name, part in parts.items() if name in limits]
    if errors:
        first = signals[0].entries
        notes = (*first.notes, f"There is no value of {listed(errors)} on the chosen rows.")
        signals[0] = replace(signals[0], entries=replace(first, notes=notes))
    return counts_of(signals[0] if len(parts) == 1 else joined(signals, aside))
