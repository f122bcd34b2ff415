"""From reports to a timeline: that of a table at once, or each signal's own and then the joint one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from esmc2._base.types import Bools, Floats
from esmc2._data.calendar import describe_days
from esmc2._data.coarseness import with_coarseness
from esmc2._data.kinds import doubts_of_running
from esmc2._data.matching import for_streams
from esmc2._data.parts import parts_of
from esmc2._data.periods.settle import stated_cadence
from esmc2._data.reports import Reports, Stream
from esmc2._data.timeline import LARGEST_COUNT, READINGS, Timeline

LARGEST_READING = 1e24
"""Single precision must hold a multiple of it."""


class Alone(NamedTuple):
    """One stream alone."""

    stream: Stream
    reports: Reports
    timeline: Timeline


def table_timeline(reports: Reports, streams: Sequence[Stream]) -> Timeline:
    reports, places = for_streams(reports, streams)
    timeline = _blank(reports, streams, places)
    values, notes = timeline.values.copy(), list(reports.warnings)
    values[:, places] = reports.values_on(reports.edges[1:])
    for column, s in enumerate(places):
        notes += doubts_of_running(reports, column, streams[s])
        if streams[s].law != "gaussian":
            notes += _notes_on_values(timeline, values[:, s], streams[s])
            values[values[:, s] < 0, s] = np.nan
    if np.isnan(values).all():
        raise ValueError(
            "data must hold at least one usable count; every value is missing or negative."
        )
    return replace(timeline, values=values, notes=tuple(notes))


def signals_in(reports: Reports, streams: Sequence[Stream]) -> dict[int, Alone]:
    """By their places among the streams. A stream without a usable report has none."""
    reports, places = for_streams(reports, streams)
    aside, found = {part.streams[0]: part for part in reports.aside}, {}
    usable = [bool((part.rows[0].value >= 0).any()) for part in parts_of(reports)]
    for s, part, has_any in zip(places, parts_of(reports), usable, strict=True):
        if has_any or streams[s].law == "gaussian" or not any(usable):
            stream = replace(streams[s], beside=(), apart=False)
            timeline = table_timeline(part, [stream])
            if stream.is_coarse:
                timeline = with_coarseness(timeline, part, streams[s], aside)
            found[s] = Alone(stream, part, _with_days(timeline, stream))
    return found


def joint_timeline(
    reports: Reports, streams: Sequence[Stream], timelines: Mapping[int, Timeline]
) -> Timeline:
    """Each signal's reports, on the steps of all."""
    if len(streams) == 1:
        return timelines[0]
    reports, places = for_streams(reports, streams)
    joint = _blank(reports, streams, places)
    columns: dict[str, Any] = {name: getattr(joint, name).copy() for name in READINGS}
    ahead, wholes, late, settled = list(joint.ahead), list(joint.wholes), [], joint.today
    for s, own in timelines.items():
        lag, stopped = joint.today - own.today, own.has_stopped(0, joint.today)
        longer = own.extended(lag) if lag and not stopped else own
        kept = np.isin(longer.edges[1:], joint.edges)
        steps = joint.edges[1:].searchsorted(longer.edges[1:][kept])
        days = np.where(longer.days > 0, longer.days, np.diff(longer.edges)[:, None])
        for name, array in columns.items():
            array[steps, s] = (days if name == "days" else getattr(longer, name))[kept, 0]
        ahead[s], wholes[s] = own.ahead[0].later_by(lag), own.wholes[0]
        late += [replace(each, stream=s, steps=steps[each.steps]) for each in own.late]
        # What a lagging signal reports next belongs to steps that the others have passed.
        if not stopped:
            settled = min(settled, int(own.edges[own.settled]))
    return replace(
        joint,
        **columns,
        ahead=tuple(ahead),
        wholes=tuple(wholes),
        late=tuple(late),
        provisional=int((joint.edges[1:] > settled).sum()),
        notes=tuple(dict.fromkeys(note for own in timelines.values() for note in own.notes)),
    )


def _blank(reports: Reports, streams: Sequence[Stream], places: list[int]) -> Timeline:
    edges, cadences, ends = reports.edges, [], []
    for s, stream in enumerate(streams):
        if s in places:
            cadences.append(reports.cadences[places.index(s)])
            ends.append(reports.rows[places.index(s)].last)
        else:
            cadences.append(
                stated_cadence(stream, reports.step, bool(reports.grid)) or reports.step
            )
            own = cadences[-1].through(int(edges[0]), reports.today)
            ends.append(np.intersect1d(own, edges) if stream.period else edges[1:])
    return Timeline.blank(edges, reports.dated, reports.step, cadences, ends, streams)


def _with_days(timeline: Timeline, stream: Stream) -> Timeline:
    """A sample answers for all the time since the one before."""
    if stream.summed or not stream.is_coarse:
        return timeline
    steps, days = timeline.reported(0), timeline.days.copy()
    days[steps, 0] = np.diff(timeline.edges[steps + 1], prepend=timeline.edges[steps[0]])
    return replace(timeline, days=days)


def _notes_on_values(timeline: Timeline, values: Floats, stream: Stream) -> list[str]:
    def when(rows: Bools) -> str:
        return describe_days(timeline.edges[1:][rows], timeline.dated)

    name, noun = stream.name, stream.noun
    largest = LARGEST_READING if stream.is_coarse else LARGEST_COUNT
    if (huge := values > largest).any():
        raise ValueError(
            f"A {noun} must be at most {largest:g}; {name} has {values[huge][0]:g} on {when(huge)}."
        )
    negative, notes = values < 0, []
    if stream.law == "concentration" and 4 * negative.sum() > (values >= 0).sum():
        raise ValueError(
            f"{name} is often negative, as on {when(negative)}. If it holds logs, give the "
            "concentrations themselves. If that is a code, name it with --missing, or write 0 for "
            "a sample in which nothing was found."
        )
    if negative.any():
        meaning = "cannot be right" if stream.is_coarse else "are corrections"
        notes.append(
            f"Negative {noun}s of {name} {meaning}, and were treated as missing: {when(negative)}."
        )
    if not stream.is_coarse and (fractional := (values % 1 > 0) & ~negative).any():
        notes.append(
            f"Some counts of {name} are not whole numbers ({when(fractional)}). They were used as "
            "they are; if they are averages, fit the raw counts instead, and if rates, fit them as such."
        )
    return notes
