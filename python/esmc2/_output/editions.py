"""A report's earlier editions: what has changed since the last, and how their forecasts fared.

Each summary carries its predecessors, so the newest file is the whole record.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from esmc2._html.charts.chart import FAN_COLUMNS
from esmc2._html.tables import plain_number
from esmc2._html.words import PlainDay, number_of, plain_day
from esmc2._output.summary import FORMAT, FORMAT_VERSION, Plain

MOST_KEPT = 60
_COMPLETE = 0.1
"""A count that is expected to move by more than this share cannot judge a forecast yet."""
_ALIKE, _FEW = 0.25, 2

Reported = Mapping[str, Sequence[Plain]]
"""Every report, by signal."""


def read_editions(path: Path) -> list[Plain]:
    """Oldest first."""
    try:
        saved = json.loads(path.read_text("utf-8"))
        if saved["format"] != FORMAT or saved["version"] > FORMAT_VERSION:
            raise ValueError("it is of another kind, or from a newer esmc2")
        return [edition_of(own) for own in (*saved["earlier"], saved)]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path.name} cannot be read as an earlier summary ({fault}).") from None


def edition_of(summary: Plain) -> Plain:
    """What is kept of it, with every type checked, as the file may have been edited."""
    now = summary["headline"]
    headline = now and {
        "date": _day(now["date"]),
        "trend": str(now["trend"]),
        "r_eff": now["r_eff"] and _numbers(now["r_eff"], ("q50", "q2.5", "q97.5")),
    }
    signals = [
        {
            "name": str(own["name"]),
            "reports": [
                _row(row, ["value"]) | ({"left_out": True} if "left_out" in row else {})
                for row in own["reports"]
            ],
            "forecast": [_row(row, FAN_COLUMNS) for row in own["forecast"]],
            "peak": own["peak"] and _numbers(own["peak"], ["p_passed"]),
        }
        for own in summary["signals"]
    ]
    place = summary["place"] and str(summary["place"])
    day = _day(summary["data_through"])
    return {"data_through": day, "place": place, "headline": headline or None, "signals": signals}


def _day(day: Any) -> PlainDay:
    return plain_day(number_of(day), isinstance(day, str))


def _numbers(record: Plain, names: Sequence[str]) -> Plain:
    numbers = {name: plain_number(float(record[name])) for name in names}
    if None in numbers.values():
        raise ValueError("a number is not finite")
    return numbers


def _row(row: Plain, names: Sequence[str]) -> Plain:
    return {"first": _day(row["first"]), "last": _day(row["last"])} | _numbers(row, names)


def is_same_series(edition: Plain, summary: Plain, reported: Reported) -> bool:
    """Whether a new fit goes on from it. Only its older reports are compared, as the last get revised."""
    agreements = []
    for signal in edition["signals"]:
        now = _by_period(reported.get(signal["name"], ()))
        older = _by_period(signal["reports"][: -(-len(signal["reports"]) // 2)])
        for period in older.keys() & now.keys():
            old, new = older[period]["value"], now[period]["value"]
            leeway = _FEW * (isinstance(old, int) and isinstance(new, int))
            agreements.append(math.isclose(old, new, rel_tol=_ALIKE, abs_tol=leeway))
    return edition["place"] == summary["place"] and 4 * sum(agreements) > 3 * len(agreements)


def with_editions(summary: Plain, editions: Sequence[Plain], reported: Reported) -> Plain:
    """A rerun on data that end on the same day takes the place of that edition."""
    today = summary["data_through"]
    by_day = {
        own["data_through"]: own for own in editions if type(own["data_through"]) is type(today)
    }
    place = {"place": summary["place"]}  # a name that was withdrawn must not stay on record
    earlier = [by_day[day] | place for day in sorted(by_day) if day < today][-MOST_KEPT:]
    checked = [row for own in earlier for row in _checked(own, summary, reported)]
    # Only the last is compared with today's reports.
    slim = [
        own | {"signals": [s | {"reports": []} for s in own["signals"]]} for own in earlier[:-1]
    ]
    changes = _changes(earlier[-1], summary, reported) if earlier else None
    return summary | {
        "changes": changes,
        "checked_forecasts": checked,
        "earlier": slim + earlier[-1:],
    }


def _by_period(rows: Sequence[Plain]) -> dict[tuple[PlainDay, PlainDay], Plain]:
    return {(row["first"], row["last"]): row for row in rows}


def _changes(last: Plain, summary: Plain, reported: Reported) -> Plain:
    before, signals = {own["name"]: own["reports"] for own in last["signals"]}, []
    for name in (own["name"] for own in summary["signals"]):
        old, new = _by_period(before.get(name, ())), _by_period(reported[name])
        since = min((end for _, end in old), default=None)
        added = [end for _, end in new.keys() - old.keys()]
        moves = [new[key]["value"] - old[key]["value"] for key in old if key in new]
        used_then, used_now = (
            {row["last"] for row in own.values() if "left_out" not in row} for own in (old, new)
        )
        signals.append(
            {
                "name": name,
                "new_reports": sum(since is None or end > since for end in added),  # type: ignore[operator]
                "revised_reports": sum(map(bool, moves)),
                "revised_by": plain_number(sum(moves)),
                "dropped_reports": sorted(used_then - used_now),
            }
        )
    return {"since": last["data_through"], "signals": signals}


def _checked(edition: Plain, summary: Plain, reported: Reported) -> Iterator[Plain]:
    nowcasts = {own["name"]: _by_period(own["nowcast"]) for own in summary["signals"]}
    kinds = {own["name"]: own["kind"] for own in summary["signals"]}
    for signal in (own for own in edition["signals"] if own["name"] in nowcasts):
        name, forecast = signal["name"], _by_period(signal["forecast"])
        for report in reported[name]:
            period = (report["first"], report["last"])
            if period not in forecast or "left_out" in report:
                continue
            value = report["value"]
            expected = nowcasts[name][period]["q50"] if period in nowcasts[name] else value
            is_correction = value < 0 and kinds[name] != "count"
            if not is_correction and math.isclose(value, expected, rel_tol=_COMPLETE):
                made = {"signal": name, "data_through": edition["data_through"]}
                yield made | forecast[period] | {"reported": value}
