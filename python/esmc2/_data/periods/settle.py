"""From entries to reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import DAILY, Cadence
from esmc2._data.calendar import describe_days
from esmc2._data.entries import SAMPLE, TOTAL, Entries, Statement
from esmc2._data.periods import coverage, spacing, strays
from esmc2._data.periods.absences import zeros_unwritten
from esmc2._data.periods.column import Column, Coverage
from esmc2._data.periods.inferring import inferred
from esmc2._data.periods.slots import Slots, ends_within, own_slots, slots_of
from esmc2._data.periods.tiling import on_common_edges, tiled
from esmc2._data.reports import Reports, Rows, Stream
from esmc2._data.totals import new_counts, restarts


def settle(entries: Entries, streams: Sequence[Stream] | None = None) -> Reports:
    """`streams` is what a model says of each column."""
    if entries.form != TOTAL:
        return _settle_readings(entries, streams)
    table, known, warnings = _on_stated_grid(entries)
    statements = [table.statements[k] for k in np.unique(table.stated)]
    cadences = {statement.cadence for statement in statements}
    absences = not table.cumulative and any(s.gaps != "accumulate" for s in statements)
    slots = slots_of(
        table.days, table.dated, cadences.pop() if len(cadences) == 1 else None, absences
    )
    settled = [
        _settle_stream(table, s, known[:, s], slots, stream)
        for s, stream in enumerate(streams or map(Stream, table.streams))
    ]
    rows = [rows if entries.since is None else rows.since(entries.since) for rows, _ in settled]
    found = [found for _, found in settled]
    rows, edges = on_common_edges(rows, [each.cadence for each in found], slots)
    changed = len(found) == 1 and not np.isin(edges[edges > table.days[0]], table.days).all()
    return Reports(
        rows=tuple(rows),
        cadences=tuple(each.cadence for each in found),
        edges=edges,
        step=slots.step,
        grid=slots.step if slots.on_grid and not (changed and found[0].stretches) else None,
        entries=entries,
        notes=tuple(text for each in found for text in each.notes),
        warnings=(
            *entries.cautions,
            *warnings,
            *_month_starts(table, slots),
            *(t for c in found for t in c.warnings),
        ),
        questions=tuple(text for each in found for text in each.questions),
    )


def _settle_readings(entries: Entries, streams: Sequence[Stream] | None) -> Reports:
    """A mean or a sample makes up for no gap, so the dates alone give its periods."""
    latest, period = entries.latest(), streams[0].period if streams else None
    days = latest.days[~latest.blank] if not latest.blank.all() else latest.days
    stated = Cadence(period) if period else entries.last_statement.cadence
    grid = spacing.grid_of(days, entries.dated) if len(days) > 1 or not stated else stated
    cadence = (grid or DAILY) if entries.form == SAMPLE else stated or grid
    rows = entries if cadence else entries.only(np.isin(entries.days, days))
    reports = settle(
        replace(rows.stating(Statement(cadence, "missing")), form=TOTAL),
        [Stream(entries.streams[0], summed=False)],
    )
    if reports.step.weekdays:  # a day without a report has no value of 0
        step = Cadence(reports.step.usual_days)
        reports = replace(reports, step=step, cadences=(step,))
    return replace(reports, entries=entries)


def stated_cadence(stream: Stream, step: Cadence, on_grid: bool) -> Cadence | None:
    if stream.period is None:
        return None
    if on_grid and (step.months or stream.period % step.days):
        raise ValueError(
            f"The stream {stream.name!r} has period={stream.period}, so the data's rows must be that "
            f"many days apart, or a divisor of it; they come {step}."
        )
    return Cadence(stream.period)


def _on_stated_grid(entries: Entries) -> tuple[Entries, Ints, tuple[str, ...]]:
    """The latest rows, and when each value became known. Blank rows off a stated grid are dropped."""
    table, known = entries.latest(), entries.value_known()
    cadence, *others = {table.statements[k].cadence for k in np.unique(table.stated)}
    if cadence is None or others:
        return table, known, ()
    reported = ~table.blank
    reported[0] |= not reported.any()
    days = table.days.copy()
    days[reported], warnings = strays.moved_to_cadence(
        ", ".join(table.streams), days[reported], cadence, table.dated
    )
    anchor = int(days[reported][0])
    grid = np.append(
        ends_within(cadence.before(int(days[0])), anchor, cadence),
        cadence.through(anchor, int(days[-1])),
    )
    kept = np.flatnonzero(reported | (np.isin(days, grid) & ~np.isin(days, days[reported])))
    kept = kept[np.argsort(days[kept])]
    return replace(table, days=days).only(kept), known[kept], warnings


def _month_starts(table: Entries, slots: Slots) -> list[str]:
    starts = slots.step.months and slots.step.day_of_month == 1
    if not starts or table.cumulative or "date_marks" in table.conventions:
        return []
    unit = {1: "M", 3: "Q", 12: "Y"}.get(slots.step.months)
    remedy = f"use data.to_period({unit!r})" if unit else "index the data by the periods' last days"
    return [
        "The dates are the first days of months, and each was taken as the last day of its period. "
        f"If they begin their periods, {remedy}."
    ]


def _settle_stream(
    table: Entries, s: int, known: Ints, slots: Slots, stream: Stream
) -> tuple[Rows, Coverage]:
    reported = ~np.isnan(table.values[:, s])
    declared = stated_cadence(stream, slots.step, slots.on_grid)
    days, values = table.days[reported], table.values[reported, s]
    if not reported.any():
        blank = Coverage(days, declared or slots.step)
        return tiled(
            Rows(days, days, values, days), blank, slots, int(slots.edges[-1]), False
        ), blank
    stated = table.stated[reported]
    sums_gaps = table.cumulative or table.statements[stated[-1]].gaps == "accumulate"
    warnings: tuple[str, ...] = ()
    alone, today = len(table.streams) == 1, int(slots.edges[-1])
    if not (alone or sums_gaps or declared) and stream.summed:
        slots = own_slots(days, table.dated, slots)
    if declared and not sums_gaps:
        days, warnings = strays.moved_to_cadence(stream.name, days, declared, table.dated)
        slots = replace(slots, edges=np.union1d(slots.edges, days))
    notes = _restarts(table.streams[s], values, days, table.dated) if table.cumulative else ()
    values = new_counts(values, days, table.dated, table.streams[s]) if table.cumulative else values
    column = Column(table.streams[s], days, values, slots, table.days, table.dated, alone)
    found = _coverage(column, table, stated, stream, declared)
    if table.statements[stated[-1]].gaps is None and not table.cumulative and stream.summed:
        unwritten = zeros_unwritten(column, found.lengths)
        # Any other question about such a table would have no right answer.
        found = (
            replace(found, questions=(*unwritten, *found.questions)) if found.questions else found
        )
        warnings = (*warnings, *unwritten)
    found = replace(found, warnings=(*warnings, *found.warnings), notes=(*notes, *found.notes))
    rows = Rows(days - found.lengths + 1, days, values, known[reported])
    return tiled(rows, found, slots, today, sums_gaps), found


def _restarts(name: str, totals: Floats, days: Ints, dated: bool) -> tuple[str, ...]:
    when = describe_days(days[restarts(totals, days, dated, name)], dated)
    return (f"The running total of {name} starts again from 0 by {when}.",) if when else ()


def _coverage(
    column: Column, table: Entries, stated: Ints, stream: Stream, declared: Cadence | None
) -> Coverage:
    """Updates can state different things of different rows. Each row follows its own statement."""
    readings = {
        own: _under(table.statements[own], column, table.cumulative, stream, declared)
        for own in dict.fromkeys(stated.tolist())
    }
    if len(readings) == 1:
        return readings[stated[0]]
    lengths = np.array([readings[own].lengths[row] for row, own in enumerate(stated.tolist())])
    lengths[1:] = np.minimum(lengths[1:], np.diff(column.days))
    return replace(readings[stated[-1]], lengths=lengths)


def _under(
    statement: Statement,
    column: Column,
    cumulative: bool,
    stream: Stream,
    declared: Cadence | None,
) -> Coverage:
    if statement.cadence not in (None, column.slots.step):
        declared = declared or statement.cadence
    if cumulative or statement.gaps == "accumulate":
        found = coverage.accumulated(column, declared)
    elif declared:
        return coverage.on_cadence(column, declared)
    elif not stream.summed:
        return coverage.as_level(column)
    elif statement == Statement():
        found = inferred(column)
    else:
        found = coverage.row_by_row(column) if column.alone else coverage.among_others(column)
    if statement != Statement() or declared or not stream.summed:
        return found
    return strays.with_strays_checked(column, found)
