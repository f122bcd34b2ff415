"""The data's columns as a model's streams take them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.checks import suggestion
from esmc2._data import labels
from esmc2._data.entries import MEAN, SAMPLE, TOTAL, Entries
from esmc2._data.frames import UNNAMED
from esmc2._data.parts import by_name, each, joined
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports, Stream, limits_of
from esmc2._data.shares import as_proportions


def are_apart(reports: Reports, streams: Sequence[Stream]) -> bool:
    """Whether each column is settled on its own, rather than as one of a table."""
    return bool(reports.parts) or any(stream.apart for stream in streams)


def adopted(reports: Reports, streams: Sequence[Stream]) -> Reports:
    """With each column in the form that its stream has. Doing it again changes nothing."""
    if not are_apart(reports, streams):
        return reports
    signals, aside = signals_among(by_name(reports), streams)
    if len(streams) == 1 and not aside:
        return signals[0]
    return joined([signals[s] for s in sorted(signals)], list(aside.values()))


def signals_among(
    columns: Mapping[str, Reports], streams: Sequence[Stream]
) -> tuple[dict[int, Reports], dict[str, Reports]]:
    """By stream, and the columns that describe them."""
    names = [stream.name for stream in streams]
    beside = {name for s in streams for _, name in s.beside} | set(map(limits_of, columns))
    own = [name for name in columns if name not in beside or name in names]
    if set(names) <= set(own) and all(stream.named for stream in streams):
        own = names
    if not own:
        raise ValueError(f"data must hold a report of {' or '.join(map(repr, names))}.")
    signals, aside = {}, dict[str, Reports]()
    for name, s in zip(own, places_of(own, streams), strict=True):
        stream = streams[s]
        for role, column in stream.beside:
            if column not in columns:
                raise ValueError(
                    f"{name!r} needs the column {column!r} as its {role}, but the data have no "
                    f"value in it.{suggestion(column, columns)}"
                )
        wanted = [column for _, column in stream.beside] + [limits_of(name)]
        aside |= {
            c: _in_form(columns[c], SAMPLE if stream.form == SAMPLE else MEAN)
            for c in wanted
            if c in columns
        }
        signals[s] = _as_signal(columns[name], stream, aside)
    return signals, aside


def for_streams(reports: Reports, streams: Sequence[Stream]) -> tuple[Reports, list[int]]:
    """The reports as a model's streams take them, and each column's place among those streams."""
    reports = adopted(reports, streams)
    places = places_of(reports.streams, streams)
    own = dict(zip(reports.streams, (streams[place] for place in places), strict=True))

    def as_declared(part: Reports) -> Reports:
        declared = [own[name] for name in part.streams if name in own]
        plain = all(not s.period and (s.summed or s.form != TOTAL) for s in declared)
        return part if plain else settle(part.entries, declared)

    if any(stream.period or not stream.summed for stream in own.values()):
        reports = each(reports, as_declared)
    reports.check_settled()
    return reports, places


def _as_signal(part: Reports, stream: Stream, aside: Mapping[str, Reports]) -> Reports:
    entries, name = part.entries, part.streams[0]
    if entries.form == stream.form:
        return part
    if stream.form != TOTAL and entries.cumulative:
        raise ValueError(
            f"{name!r} cannot be fitted from running totals. If it holds those, give each period's "
            "own values. If not, use --no-cumulative."
        )
    if stream.unit == "count":
        entries = as_proportions(entries, aside[dict(stream.beside)["denominator"]].entries)
    return _in_form(replace(part, entries=entries), stream.form)


def _in_form(part: Reports, form: str) -> Reports:
    if part.entries.form == form:
        return part
    return settle(replace(_as_dated(part.entries) if form == SAMPLE else part.entries, form=form))


def _as_dated(entries: Entries) -> Entries:
    """Samples on Mondays are of those days, though counts would be of the weeks that they begin."""
    notes = tuple(note for note in entries.notes if not note.startswith("Each date was read as"))
    conventions = {**entries.conventions, "date_marks": "last"}
    if entries.conventions.get("date_marks") == "first" and labels.are_weekly(
        np.unique(entries.days)
    ):
        entries = replace(
            entries, days=entries.days - 6, known=entries.known - 6 * (not entries.late)
        )
    return replace(entries, notes=notes, conventions=conventions)


def places_of(columns: Sequence[str], streams: Sequence[Stream]) -> list[int]:
    names = [stream.name for stream in streams]
    if len(columns) == 1 and len(names) == 1:
        return [0]
    for column in columns:
        if column not in names:
            remedy = (
                "Pass a DataFrame with a column for each." if column.startswith(UNNAMED) else ""
            )
            raise ValueError(
                f"data's column {column!r} matches none of the model's streams "
                f"({', '.join(names)}).{suggestion(column, names)} {remedy}".rstrip()
            )
    return [names.index(column) for column in columns]
