"""Brings new data to a fit's reports, a signal at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from esmc2._data.counts import Counts, Data, counts_of, reports_of
from esmc2._data.entries import Statement
from esmc2._data.frames import entries_of
from esmc2._data.matching import are_apart, places_of, signals_among
from esmc2._data.merging import merged
from esmc2._data.parts import by_name, joined, parts_of, renamed
from esmc2._data.periods.settle import settle
from esmc2._data.placing import placed
from esmc2._data.reports import Reports, Stream, limits_of
from esmc2._data.shares import doubts_of_unit

Outcome = TypeVar("Outcome")


def updated(old: Reports, data: Data, streams: Sequence[Stream]) -> tuple[Reports, list[str]]:
    """As `merged`. A signal that `data` lacks stays as it was."""
    reports, notes, doubts = by_signal(old, data, streams, merged)
    changes = [named(name, note, streams) for name, own in notes.items() for note in own]
    return reports, [*doubts, *changes]


def named(name: str, text: str, streams: Sequence[Stream]) -> str:
    return f"{name}: {text}" if name and len(streams) > 1 else text


def by_signal(
    old: Reports,
    data: Data,
    streams: Sequence[Stream],
    join: Callable[[Reports, Data], tuple[Reports, Outcome]],
) -> tuple[Reports, dict[str, Outcome], list[str]]:
    """With what `join` said of each signal that both have, and any doubts of their units.
    A whole table has no name."""
    apart = isinstance(data, Mapping) or (isinstance(data, Counts) and reports_of(data).parts)
    if not (apart or are_apart(old, streams)) or (not old.parts and _is_only_numbered(data)):
        reports, outcome = join(old, data)
        return reports, {"": outcome}, []
    if apart and not old.parts and len(old.streams) > 1:
        raise ValueError("The fit's data are one table. Give the new data as one too.")
    signals = dict(zip(places_of(old.streams, streams), parts_of(old), strict=True))
    aside, outcomes = {part.streams[0]: part for part in old.aside}, {}
    new, new_aside = signals_among(by_name(_dated_like(old, data)), streams)
    doubts = []
    for s, part in new.items():
        if s in signals:
            doubts += (
                doubts_of_unit(signals[s], part, streams[s]) if streams[s].law == "share" else []
            )
            bounds, new_bounds = (limits_of(own.streams[0]) for own in (signals[s], part))
            if bounds in aside and (kept := _without_days_of(aside.pop(bounds), part)):
                aside[bounds] = kept
            if new_bounds in new_aside:
                new_aside[bounds] = renamed(new_aside.pop(new_bounds), [bounds])
            part, outcomes[part.streams[0]] = join(signals[s], counts_of(part))
        signals[s] = part
    for name, part in new_aside.items():
        aside[name] = merged(aside[name], counts_of(part))[0] if name in aside else part
    if len(streams) == 1 and not aside:
        return signals[0], outcomes, doubts
    return joined([signals[s] for s in sorted(signals)], list(aside.values())), outcomes, doubts


def _without_days_of(bounds: Reports, new: Reports) -> Reports | None:
    """A report that is given again has a bound only if it is written with one again."""
    kept = ~np.isin(bounds.entries.days, new.entries.days[~new.entries.blank])
    return settle(bounds.entries.only(kept)) if kept.any() else None


def _is_only_numbered(data: Data) -> bool:
    if isinstance(data, Counts | Mapping):
        return reports_of(data).entries.placed_by != "day"
    return entries_of(data, Statement()).placed_by != "day"


def _dated_like(old: Reports, data: Data) -> Reports:
    return settle(placed(old, data)) if _is_only_numbered(data) else reports_of(data)
