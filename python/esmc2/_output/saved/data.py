"""Reports and timelines as plain data, and back."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from esmc2._data.cadence import Cadence
from esmc2._data.entries import Entries, Statement
from esmc2._data.lateness import Change, Lateness
from esmc2._data.reports import Reports, Rows
from esmc2._data.timeline import Ahead, Timeline

Plain = dict[str, Any]
_NESTED = ("parts", "aside")


def with_tuples(plain: Plain) -> Plain:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in plain.items()}


def _cadence(plain: Plain) -> Cadence:
    return Cadence(**with_tuples(plain))


def _cadences_to_plain(owner: Reports | Timeline) -> Plain:
    return {"step": asdict(owner.step), "cadences": [asdict(c) for c in owner.cadences]}


def _cadences_from_plain(plain: Plain) -> Plain:
    return {"step": _cadence(plain["step"]), "cadences": tuple(map(_cadence, plain["cadences"]))}


def reports_to_plain(reports: Reports) -> Plain:
    """The periods are kept as they were settled, so that later rules do not change a saved fit."""
    entries = reports.entries
    return {
        **vars(reports),
        **_cadences_to_plain(reports),
        "grid": reports.grid and asdict(reports.grid),
        "rows": [dict(zip(Rows._fields, rows, strict=True)) for rows in reports.rows],
        "entries": vars(entries) | {"statements": [asdict(s) for s in entries.statements]},
        **{name: list(map(reports_to_plain, getattr(reports, name))) for name in _NESTED},
    }


def reports_from_plain(plain: Plain) -> Reports:
    statements = tuple(
        Statement(s["cadence"] and _cadence(s["cadence"]), s["gaps"])
        for s in plain["entries"]["statements"]
    )
    parts: Plain = {
        "grid": plain["grid"] and _cadence(plain["grid"]),
        "rows": tuple(Rows(**rows) for rows in plain["rows"]),
        "entries": replace(Entries(**with_tuples(plain["entries"])), statements=statements),
        **{name: tuple(map(reports_from_plain, plain.get(name, ()))) for name in _NESTED},
    }
    return Reports(**(with_tuples(plain) | _cadences_from_plain(plain) | parts))


def timeline_to_plain(timeline: Timeline) -> Plain:
    late = [asdict(lateness) for lateness in timeline.late]
    ahead = [asdict(own) for own in timeline.ahead]
    return vars(timeline) | _cadences_to_plain(timeline) | {"late": late, "ahead": ahead}


def timeline_from_plain(plain: Plain) -> Timeline:
    late = tuple(
        Lateness(**(own | {name: Change(**own[name]) for name in ("gains", "losses")}))
        for own in plain["late"]
    )
    ahead = tuple(Ahead(**with_tuples(own)) for own in plain["ahead"])
    timeline = Timeline(**(with_tuples(plain) | _cadences_from_plain(plain)))
    return replace(timeline, late=late, ahead=ahead)
