"""A page that shows every region's trend, and links to its report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from esmc2._base.summaries import chance
from esmc2._html.charts import outlines
from esmc2._html.rendering import render
from esmc2._html.tables import Download
from esmc2._html.words import counted, number_of
from esmc2._output.pages import wording
from esmc2._output.pages.maps import WIDTH, panels_of
from esmc2._output.pages.report import subject_of
from esmc2._output.summary import Plain
from esmc2._reading.geojson import Shape

FIRST_ROWS = 100
"""A script shows more on demand. Thousands at once take seconds to lay out."""
_SPARK = (240, 64)
_NOT_CURRENT = ("", "unknown")


@dataclass(frozen=True)
class Row:
    region: Plain
    mark: str
    look: str
    trend: str
    keys: list[float | None]
    """By which each column after the name is sorted."""
    cells: dict[str, str]
    spark: list[tuple[str, str]]


def render_index(overview: Plain, shapes: Sequence[Shape] = ()) -> str:
    regions, rows = overview["regions"], rows_of(overview)
    whole = next((row.region for row in rows if row.region["region"] == overview["total"]), None)
    parts = [shape for shape in shapes if shape.region != overview["total"] or not shape.region]
    panels = panels_of(parts) if any(shape.region for shape in parts) else []
    drawn = {area.region for panel in panels for area in panel.areas}
    nouns = Counter(wording.noun_of(row.region["signal"]) for row in rows)
    return render(
        "_output/pages/templates/index.html",
        title=overview["title"],
        subject=subject_of(overview),
        overview=overview,
        nouns=list(nouns),
        lead=lead_of(overview),
        whole=whole,
        whole_tiles=whole
        and [*wording.headline_tiles(whole["headline"]), wording.peak_tile(whole["signal"])],
        trends=wording.TRENDS,
        rows=rows,
        by_region={row.region["region"]: row for row in rows},
        first_rows=FIRST_ROWS,
        stale=[own for own in regions if own["status"] == "stale"],
        failed=[own for own in regions if own["status"] == "failed"],
        panels=panels,
        off_map=[
            row.region["name"]
            for row in rows
            if row.region is not whole and row.region["region"] not in drawn
        ],
        map_box=panels and f"0 0 {WIDTH} {max(panel.box[1] + panel.box[3] for panel in panels)}",
        file=Download.of_records("regions", list(map(_record, regions))),
    )


def lead_of(overview: Plain) -> list[str]:
    """The first sentence is the headline."""
    trends, statuses = overview["trends"], Counter(own["status"] for own in overview["regions"])
    rising = trends["very likely rising"] + trends["probably rising"]
    falling, n = trends["very likely falling"] + trends["probably falling"], sum(trends.values())
    left_out = [f"{statuses[own]:,} {own}" for own in ("stale", "failed") if statuses[own]]
    others = [f"Not counted: {' and '.join(left_out)}."] * bool(left_out)
    if not n:
        return [f"{counted(statuses['current'], 'region')} fitted.", *others]
    sentences = [
        f"Infections are likely to be rising in {rising:,} of {counted(n, 'region')}.",
        f"They are likely to be falling in {falling:,}, and the trend is unclear in {trends['unclear']:,}.",
        f"With no recent case, it is unknown in {trends['unknown']:,}." * bool(trends["unknown"]),
    ]
    return [*filter(None, sentences), *others]


def rows_of(overview: Plain) -> list[Row]:
    """The total first, then those most likely to be rising, and the stale last."""
    rows = (_row(own) for own in overview["regions"] if own["status"] != "failed")
    return sorted(rows, key=lambda row: _rank(row, overview["total"]))


def _rank(row: Row, total: str | None) -> tuple[bool, bool, float, float]:
    chance_of_rise, r_eff, *_ = row.keys
    is_part, is_stale = row.region["region"] != total, row.region["status"] == "stale"
    return is_part, is_stale, 1 if chance_of_rise is None else -chance_of_rise, -(r_eff or 0)


def _row(region: Plain) -> Row:
    now, signal, before = region["headline"], region["signal"], region["headline_before"]
    r_eff, growth = (now and now[name] for name in ("r_eff", "growth_rate"))
    last, peak = (signal["reports"] or [None])[-1], signal["peak"]
    trend = now["trend"] if now else ""
    mark, look = wording.TRENDS[trend] if now and region["status"] == "current" else _NOT_CURRENT
    cells = {
        "before": before["trend"] if before and before["trend"] != trend else "",
        "r_eff": f"{r_eff['q50']:.2f}" if r_eff else "",
        "interval": f"{r_eff['q2.5']:.2f} to {r_eff['q97.5']:.2f}" if r_eff else "",
        "pace": wording.pace_of(now) if now else "",
        "last": wording.sized(last["value"], signal) if last else "",
        "when": last["last"] if last else "",
        "so_far": "so far" * bool(signal["nowcast"]),
        "peak": chance(peak["p_passed"]) if peak else "no wave" * (signal["has_wave"] is False),
    }
    keys = [
        now and now["p_rising"],
        r_eff and r_eff["q50"],
        growth["q50"] if cells["pace"] else None,
        last and last["value"],
        peak and peak["p_passed"],
    ]
    return Row(region, mark, look, trend, keys, cells, _spark(signal))


def _spark(signal: Plain) -> list[tuple[str, str]]:
    """The recent reports, and the forecast's median and 50% interval, on a scale from 0."""
    past, ahead = signal["reports"], signal["forecast"]
    if not past:
        return []
    days = np.array([number_of(row["last"]) for row in (*past, *ahead)])
    reported = np.array([row["value"] for row in past], float).clip(0)
    fan = np.array([[row[q] for row in ahead] for q in ("q25", "q50", "q75")], float).clip(0)
    top = max(reported.max(), np.nanmax(fan, initial=0)) or 1
    x = np.rint(4 + (_SPARK[0] - 8) * (days - days[0]) / max(np.ptp(days), 1)).astype(np.int64)
    y, (low, median, high) = (
        np.rint(_SPARK[1] - 3 - (_SPARK[1] - 6) * np.nan_to_num(own) / top).astype(np.int64)
        for own in (reported, fan)
    )
    later, present = x[len(past) :], np.isfinite(fan).all(axis=0)
    return [
        ("past", outlines.line(x[: len(past)], y, np.ones(len(past), bool))),
        ("likely", outlines.area(later, low, high, present)),
        ("next", outlines.line(later, median, present)),
    ]


def _record(region: Plain) -> Plain:
    record = {name: region[name] for name in ("region", "name", "status")}
    if now := region.get("headline"):
        record |= {name: now[name] for name in ("date", "trend", "p_rising", "doubling_days")}
        record |= {f"r_eff_{level}": value for level, value in (now["r_eff"] or {}).items()}
    if signal := region.get("signal"):
        for last in signal["reports"][-1:]:
            record |= {"last_report": last["last"], "last_value": last["value"]}
        record["p_peak_passed"] = signal["peak"] and signal["peak"]["p_passed"]
    return record
