"""Brings the manifest of an older format up to the newest."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.entries import Entries, Statement
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports
from esmc2._model.flows.covariate import FOR_GOOD
from esmc2._model.flows.streams import OF_DRIFT
from esmc2._output.saved.data import Plain, reports_to_plain
from esmc2._output.saved.first_surveillance import todays_surveillance

_OUTDATED = (
    "These data come from a fit by an earlier release, which took some counts to cover other days "
    "than they seem to. Read the data again, or update that fit."
)


def migrated(plain: Plain) -> Plain:
    plain = _from_format_1(plain) if plain["version"] == 1 else plain
    plain = _from_format_2(plain) if plain["version"] == 2 else plain
    return _from_format_3(plain) if plain["version"] == 3 else plain


def _from_format_3(plain: Plain) -> Plain:
    """Its streams were never rounded or censored, and `Surveillance` had just one."""
    timeline, model, doubts = dict(plain["timeline"]), plain["model"], plain["result"]["doubts"]
    ahead = {
        name: timeline.pop(f"coming_{name}")
        for name in ("scale", "dispersion", "holidays")
        if f"coming_{name}" in timeline
    }
    zeros, n = np.zeros_like(timeline["values"]), timeline["values"].shape[1]
    timeline |= dict.fromkeys(("grain", "rounding", "limit", "days", "extra_drift"), zeros)
    if doubts:
        doubts = doubts | {"columns": doubts["columns"] | {"stream": 0 * doubts["columns"]["step"]}}
    if model["kind"] == "surveillance" and "signals" not in model["outline"]:
        outline = dict(model["outline"])
        signal = {name: outline.pop(name) for name in ("delay_days", "completeness", "weekdays")}
        signal |= {"kind": model["streams"][0]["name"], "exclude": {}}
        model = model | {"outline": outline | {"signals": [signal], "ratios": []}}
    return plain | {
        "version": 4,
        "model": _without_drift(model),
        "equations": _without_drift(plain["equations"]),
        "timeline": timeline | {"ahead": [ahead] * n, "wholes": [1.0] * n},
        "result": plain["result"] | {"doubts": doubts},
    }


def _without_drift(model: Plain) -> Plain:
    streams = model.get("streams", ())
    if not any(s.get("surprises") and "drift" not in s["surprises"]["numbers"] for s in streams):
        return model
    (stream,), zero = streams, ["number", [], [0.0]]
    nodes = model["nodes"] if zero in model["nodes"] else [*model["nodes"], zero]
    numbers = stream["surprises"]["numbers"] | dict.fromkeys(OF_DRIFT, nodes.index(zero))
    surprises = stream["surprises"] | {"numbers": numbers}
    return model | {"nodes": nodes, "streams": [stream | {"surprises": surprises}]}


def _from_format_2(plain: Plain) -> Plain:
    """It took every count as final. Of the days on which it saw the data, it kept those that
    revised a count."""
    entries = plain["reports"]["entries"]
    days, known = entries["days"], entries["known"]
    revisions = known[1:][np.diff(days) == 0]
    looks = np.union1d(revisions, known.max()).tolist() if len(revisions) else []
    return plain | {
        "version": 3,
        "reports": plain["reports"] | {"entries": entries | {"looks": looks}},
        "timeline": plain["timeline"] | {"late": []},
    }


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
    jumps = timeline.pop("jumps")[:, 0]
    model = plain["model"]
    return plain | {
        "version": 2,
        "model": todays_surveillance(model)
        if model["kind"] == "surveillance"
        else _with_jumps(model, edges, jumps),
        "equations": _with_jumps(plain["equations"], edges, jumps),
        "reports": reports_to_plain(reports),
        "timeline": timeline,
        "result": plain["result"] | {"doubts": None},
    }


def _with_jumps(model: Plain, edges: Ints, jumps: Floats) -> Plain:
    """Format 1 kept sudden rises in the timeline. They become a covariate that is 0 on other days."""
    if model["kind"] == "seir":
        return model
    rises = dict(
        zip((edges[1:] - edges[0])[jumps != 0].tolist(), jumps[jumps != 0].tolist(), strict=True)
    )
    days = sorted({1, FOR_GOOD, *(day + side for day in rises for side in (-1, 0, 1))})
    values = [rises.get(day, 0.0) for day in days]
    known = {"calendar": "elapsed", "days": days, "values": values, "known_in_advance": True}
    return model | {
        "covariates": [c | known if c["calendar"] == "jumps" else c for c in model["covariates"]]
    }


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
