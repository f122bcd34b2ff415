"""Brings the manifest of an older format up to the newest."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np

from esmc2._data.cadence import Cadence
from esmc2._data.entries import Entries, Statement
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports
from esmc2._output.saved.data import Plain, reports_to_plain

_OUTDATED = (
    "These data come from a fit by an earlier release, which took some counts to cover other days "
    "than they seem to. Read the data again, or update that fit."
)


def migrated(plain: Plain) -> Plain:
    return _from_format_1(plain) if plain["version"] == 1 else plain


def _from_format_1(plain: Plain) -> Plain:
    """It kept the rows as given, and each stream's period as a number of equal steps."""
    reports, timeline = _reports_as_fitted(plain["counts"]), dict(plain["timeline"])
    step_days, cycles, edges = timeline.pop("step_days"), timeline.pop("cycles"), timeline["edges"]
    step = reports.step if reports.step.months else Cadence(step_days)
    restarts = [np.flatnonzero(column)[-1] for column in timeline["restarts"].T]
    timeline |= {
        "step": asdict(step),
        "cadences": [asdict(step if n == 1 else Cadence(n * step_days)) for n in cycles],
        "ended": [
            int(edges[began if (len(edges) - 1 - began) % n else -1])
            for began, n in zip(restarts, cycles, strict=True)
        ],
    }
    return plain | {"version": 2, "reports": reports_to_plain(reports), "timeline": timeline}


def _reports_as_fitted(counts: Plain) -> Reports:
    """Format 1 took every gap as missing by default. An update settles those afresh."""
    cadence, gaps = counts["period"] and Cadence(counts["period"]), counts["gaps"]
    entries = Entries(
        days=counts["days"],
        values=counts["values"],
        known=counts["days"],
        stated=np.zeros(len(counts["days"]), np.int64),
        statements=(Statement(cadence, gaps),),
        streams=tuple(counts["streams"]),
        dated=counts["dated"],
        cumulative=counts["cumulative"],
        since=counts["first"],
        gaps_recorded=False,
        notes=tuple(counts["notes"]),
    )
    then, now = settle(entries), settle(entries.afresh())
    if now.questions and then.grid:  # its documented reading stands, so that it can be updated
        return replace(then, entries=replace(entries, gaps_recorded=True))
    same = all(np.array_equal(a.first, b.first) for a, b in zip(then.rows, now.rows, strict=True))
    return replace(then, questions=now.questions) if same else replace(then, warnings=(_OUTDATED,))
