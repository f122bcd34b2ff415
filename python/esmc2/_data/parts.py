"""Signals that each keep their own periods and versions, side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._data.cadence import Cadence
from esmc2._data.calendar import all_days
from esmc2._data.entries import Entries, Statement
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports, Rows, limits_of
from esmc2._data.versions import are_changes


def parts_of(reports: Reports) -> tuple[Reports, ...]:
    return reports.parts or (reports,)


def joined(parts: Sequence[Reports], aside: Sequence[Reports] = ()) -> Reports:
    """Each part holds one stream. Those `aside` describe others' reports, and make no step."""
    if len({part.dated for part in (*parts, *aside)}) > 1:
        dated, numbered = (
            next(p.streams[0] for p in (*parts, *aside) if p.dated == kind)
            for kind in (True, False)
        )
        raise ValueError(f"{dated!r} has dates, but {numbered!r} has none. Date them alike.")
    origin, today = min(int(p.edges[0]) for p in parts), max(p.today for p in parts)
    rows = [_spanning(p.rows[0], p.cadences[0], origin, today) for p in parts]
    edges = all_days(*(p.edges for p in parts), *(own.last for own in rows))
    step = min((p.step for p in parts), key=lambda cadence: cadence.usual_days)
    on_grid = all(p.grid for p in parts) and np.array_equal(step.after(edges[:-1]), edges[1:])
    return Reports(
        rows=tuple(rows),
        cadences=tuple(p.cadences[0] for p in parts),
        edges=edges,
        step=step,
        grid=step if on_grid else None,
        entries=_side_by_side([p.entries for p in parts]),
        notes=_once(p.notes for p in parts),
        warnings=_once(p.warnings for p in parts),
        questions=_once(p.questions for p in parts),
        parts=tuple(parts),
        aside=tuple(aside),
    )


def of_named(given: Mapping[str, Reports]) -> Reports:
    """One with several columns gives that of its name, and keeps the others beside it."""
    if not given:
        raise ValueError("data must hold at least one signal; it is empty.")
    found: dict[str, Reports] = {}
    for name, reports in given.items():
        columns = by_name(reports if len(reports.streams) > 1 else as_signal(reports, name))
        if name not in columns:
            raise ValueError(
                f"The data of {name!r} have the columns {', '.join(reports.streams)}. Choose one."
            )
        found = columns | found | {name: columns[name]}
    return joined([found[name] for name in dict.fromkeys([*given, *found])])


def renamed(reports: Reports, names: Sequence[str]) -> Reports:
    new = dict(zip(reports.streams, names, strict=False))
    if reports.parts:
        new |= {limits_of(old): limits_of(name) for old, name in new.items()}
        return each(reports, lambda own: renamed(own, [new.get(own.streams[0], own.streams[0])]))
    percent = tuple(new.get(name, name) for name in reports.entries.percent)
    return replace(reports, entries=replace(reports.entries, streams=tuple(names), percent=percent))


def as_signal(reports: Reports, name: str) -> Reports:
    """One stream under its signal's name."""
    if not reports.parts and not reports.entries.heading and reports.streams[0] != name:
        reports = replace(reports, entries=replace(reports.entries, heading=reports.streams[0]))
    return renamed(reports, [name])


def each(reports: Reports, change: Callable[[Reports], Reports | None]) -> Reports:
    """With a change to every part. One that becomes None is left out."""
    parts, aside = (
        [own for own in map(change, some) if own] for some in (parts_of(reports), reports.aside)
    )
    return joined(parts, aside) if reports.parts else parts[0]


def by_name(reports: Reports) -> dict[str, Reports]:
    """Every column on its own, without one that is blank throughout."""
    if reports.parts or len(reports.streams) == 1:
        return {part.streams[0]: part for part in (*parts_of(reports), *reports.aside)}
    entries, found = reports.entries, {}
    for column, name in enumerate(reports.streams):
        own = column_of(entries, column)
        if (~own.blank).any():
            alone = settle(own.only(np.isin(own.days, own.days[~own.blank])))
            found[name] = alone if alone.step == reports.step else _without_loan(alone)
    return found


def column_of(entries: Entries, column: int) -> Entries:
    """Without the versions that changed only other columns."""
    own = replace(
        entries,
        values=entries.values[:, [column]],
        streams=(entries.streams[column],),
        borrowed=None if entries.borrowed is None else entries.borrowed[[column]],
        placed_by="day",
    )
    return own.only(are_changes(own.days, own.values))


def as_final(reports: Reports) -> Reports:
    return each(reports, lambda own: replace(own, entries=replace(own.entries, final=True)))


def known_on(reports: Reports, day: int) -> Reports:
    """What would have been settled on that day, which no later row informs."""
    if not reports.parts:
        return settle(reports.entries.known_on(day))
    return each(reports, lambda own: as_of(own, day))


def as_of(part: Reports, day: int) -> Reports | None:
    """None if it had no report by then."""
    if day < first_known(part.entries):
        return None
    known = part.entries.as_of(day)
    if known.days[0] == known.days[-1]:  # one period cannot show its length
        known = known.stating(known.last_statement.over(Statement(part.grid)))
    return settle(known)


def first_known(entries: Entries) -> int:
    return int(max((entries.known.min(), *(entries.looks[:1] if entries.late else ()))))


def _without_loan(part: Reports) -> Reports:
    """Other regions' delays were learnt in the table's periods."""
    return replace(part, entries=replace(part.entries, borrowed=None))


def _once(texts: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text for some in texts for text in some))


def _spanning(rows: Rows, cadence: Cadence, origin: int, today: int) -> Rows:
    """With one blank period for the time before the stream began, and its own after it ended."""
    began = rows.first[:1] - 1
    before, after = began[began > origin], cadence.through(int(rows.last[-1]), today)
    last = np.concatenate([before, rows.last, after])
    value = np.pad(rows.value, (len(before), len(after)), constant_values=np.nan)
    return Rows(
        np.append(origin, last[:-1]) + 1, last, value, np.concatenate([before, rows.known, after])
    )


def _side_by_side(parts: Sequence[Entries]) -> Entries:
    """The latest values as one table, each row known since any part of it was."""
    days = all_days(*(part.days for part in parts))
    values = np.full((len(days), len(parts)), np.nan)
    known = np.full(len(days), np.iinfo(np.int64).max)
    for column, part in zip(values.T, parts, strict=True):
        latest = part.latest()
        column[days.searchsorted(latest.days)] = latest.values[:, 0]
        np.minimum.at(known, days.searchsorted(part.days), part.known)
    return Entries(
        days=days,
        values=values,
        known=known,
        stated=np.zeros(len(days), np.int64),
        statements=(Statement(),),
        streams=tuple(part.streams[0] for part in parts),
        dated=parts[0].dated,
        cumulative=all(part.cumulative for part in parts),
        looks=tuple(sorted({day for part in parts for day in part.looks})),
        late=any(part.late for part in parts),
        final=all(part.final for part in parts),
        percent=_once(part.percent for part in parts),
        notes=_once(part.notes for part in parts),
    )
