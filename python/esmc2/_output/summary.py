"""A fit's headline, forecast and scenarios as plain data: `summary.json`, and the source of a page's words."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._analysis.headline import Headline
from esmc2._analysis.paths import Paths, Projection, quantiles_of
from esmc2._analysis.peaks import Peak, peak_if_known
from esmc2._analysis.prospects import Prospects
from esmc2._analysis.results import Results
from esmc2._analysis.scenarios import averted
from esmc2._base.native import VERSION
from esmc2._data.matching import for_streams
from esmc2._html.charts.chart import FAN_COLUMNS, FAN_LEVELS
from esmc2._html.tables import plain_number
from esmc2._html.words import PlainDay, plain_day
from esmc2._model.changes import Change, TransmissionChange, span_of
from esmc2._output.brief import Brief, usual_title
from esmc2._output.sentences import periods_shown

Plain: TypeAlias = dict[str, Any]

FORMAT, FORMAT_VERSION = "esmc2 summary", 1
RECENT_REPORTS = 56
_LIKELY = ("likely", "q2.5", "q97.5")


def summary_of(
    fit: Results, prospects: Prospects, brief: Brief, reports: dict[str, list[Plain]]
) -> Plain:
    """`reports` are by signal. Its warnings include those of the tables that have been made."""
    model, timeline = fit.request.model, fit.timeline
    findings = list(map(str, fit.findings))  # first: their tables serve the rest, and add notes
    signals = [
        {"name": name, "kind": model.kinds[name], "reports": reports[name][-RECENT_REPORTS:]}
        | outlook_record(prospects.forecast, name, brief.thresholds.get(name))
        | _peak_entries(prospects.peaks.get(name))
        for name in prospects.forecast.streams
    ]
    scenarios = [
        _scenario(name, brief, projection, timeline.today, timeline.dated)
        for name, projection in prospects.scenarios.items()
    ]
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "esmc2": VERSION,
        "seed": fit.request.seed,
        "title": brief.title or usual_title(model.disease, brief.place),
        "place": brief.place,
        "disease": model.disease,
        "population": model.people,
        "data_through": plain_day(fit.reports.last_report, timeline.dated),
        "headline": fit.headline and headline_record(fit.headline),
        "signals": signals,
        "scenarios": scenarios,
        "warnings": [*fit.warnings_with(prospects.forecast), *prospects.notes, *findings],
    }


def as_json(summary: Plain) -> str:
    return json.dumps(summary, allow_nan=False) + "\n"


def main_signal(summary: Plain) -> Plain:
    """Of those that go on: admissions, else the first that counts people, else the first."""

    def rank(signal: Plain) -> tuple[bool, ...]:
        is_indirect = signal["kind"] in ("share", "wastewater", "concentration")
        return signal["has_wave"] is None, signal["kind"] != "admissions", is_indirect

    signals: list[Plain] = summary["signals"]
    return min(signals, key=rank)


def reports_by_signal(fit: Results) -> dict[str, list[Plain]]:
    """As they were given, but for a share that was given as a count."""
    streams, timeline = fit.model.streams, fit.request.problem.timeline
    reports, places = for_streams(fit.reports, streams)
    found: dict[str, list[Plain]] = {stream.name: [] for stream in streams}
    for s, rows in zip(places, reports.rows, strict=True):
        fitted = pd.Series(timeline.values[:, s], timeline.edges[1:]).reindex(rows.last).to_numpy()
        values = fitted if streams[s].unit == "count" else rows.value
        found[streams[s].name] = [
            _period(first, last, reports.dated)
            | {"value": plain_number(value)}
            | ({"left_out": True} if is_left_out else {})
            for first, last, value, is_left_out in zip(
                rows.first, rows.last, values.tolist(), np.isnan(fitted), strict=True
            )
            if value == value
        ]
    return found


def _period(first: int, last: int, dated: bool) -> Plain:
    return {"first": plain_day(first, dated), "last": plain_day(last, dated)}


def _day(time: Any) -> PlainDay:
    return str(time.date()) if isinstance(time, pd.Timestamp) else int(time)


def _numbers(values: Sequence[float]) -> Plain:
    return dict(zip(("q50", "q2.5", "q97.5"), map(plain_number, values), strict=True))


def headline_record(now: Headline) -> Plain:
    """Without recent cases the numbers are the model's assumptions, and so are not given."""
    growth = now.growth_rate if now.has_cases else None
    return {
        "date": _day(now.time),
        "trend": now.trend,
        "verdict": now.verdict,
        "p_rising": plain_number(now.p_above_1) if now.has_cases else None,
        "r_eff": _numbers(now.r_eff) if now.has_cases else None,
        "growth_rate": growth and _numbers(growth),
        "doubling_days": growth and plain_number(now.doubling_days or 0),
    }


def quantile_rows(paths: Paths) -> list[Plain]:
    """Without the days on which no report comes."""
    rows = zip(
        paths.first, paths.last, quantiles_of(paths.values, FAN_LEVELS).tolist(), strict=True
    )
    return [
        _period(first, last, paths.dated)
        | dict(zip(FAN_COLUMNS, map(plain_number, row), strict=True))
        for first, last, row in rows
        if first <= last
    ]


def _with_chances(paths: Paths, threshold: float | None) -> list[Plain]:
    rows = quantile_rows(paths)
    if threshold is not None:
        chances = paths.chance_above(threshold).to_numpy()[paths.lengths > 0].tolist()
        for row, (within, by_then) in zip(rows, chances, strict=True):
            row |= {"p_above": plain_number(within), "p_above_by_then": plain_number(by_then)}
    return rows


def _peak_entries(peak: Peak | None) -> Plain:
    return {"has_wave": peak.has_wave if peak else None, "peak": peak_record(peak)}


def peak_record(peak: Peak | None) -> Plain | None:
    if peak is None or not peak.has_wave:
        return None
    return {
        "p_passed": plain_number(peak.p_passed),
        "p_later": plain_number(peak.p_later),
        "p_earlier": plain_number(peak.p_earlier),
        "date": dict(zip(_LIKELY, map(_day, peak.time), strict=True)),
        "height": dict(zip(_LIKELY, map(plain_number, peak.height), strict=True)),
        "period_days": peak.period_days,
        "until": _day(peak.until),
        "p_other_wave": plain_number(peak.p_other_wave),
        "gap": peak.gap and dict(zip(("first", "last"), map(_day, peak.gap), strict=True)),
        "spike": peak.spike and _high(*peak.spike),
        "higher_before": peak.higher_before and _high(*peak.higher_before),
    }


def _high(time: Any, height: float) -> Plain:
    return {"date": _day(time), "height": plain_number(height)}


def outlook_record(forecast: Projection, name: str, threshold: float | None = None) -> Plain:
    paths, late = forecast.of(name), forecast.nowcast.get(name)
    return {
        "unit": "%" if paths.whole == 100 else "",
        "adds_up": paths.stream.additive,
        "nowcast": quantile_rows(late.since(1 - 2 * periods_shown(late))) if late else [],
        "forecast": _with_chances(paths, threshold),
        "threshold": threshold,
    }


def _scenario(name: str, brief: Brief, changed: Projection, today: int, dated: bool) -> Plain:
    assert changed.baseline
    signals = []
    for own, paths in changed.streams.items():
        threshold, baseline = brief.thresholds.get(own), changed.baseline.of(own)
        peaks = [peak_record(peak_if_known(some, own)) for some in (changed, changed.baseline)]
        signals.append(
            {
                "name": own,
                "forecast": _with_chances(paths, threshold),
                "baseline": _with_chances(baseline, threshold),
                "averted": quantile_rows(averted(changed, own, paths.stream.additive)),
                "peak": peaks[0],
                "baseline_peak": peaks[1],
            }
        )
    changes = [_change(change, today, dated) for change in brief.scenarios[name]]
    return {"name": name, "changes": changes, "signals": signals}


def _change(change: Change, today: int, dated: bool) -> Plain:
    first, last = span_of(change, today, dated)
    when = {
        "start": plain_day(first, dated),
        "end": None if last is None else plain_day(last, dated),
    }
    if isinstance(change, TransmissionChange):
        return {"kind": "transmission", "factor": change.factor} | when
    numbers = {name: getattr(change, name) for name in ("rate", "efficacy", "delay_days")}
    return {"kind": "vaccination"} | numbers | when


def scenario_rows(summary: Plain) -> list[Plain]:
    return [
        {
            "scenario": scenario["name"],
            "stream": signal["name"],
            "quantity": quantity,
            "time": row["last"],
        }
        | {column: row[column] for column in FAN_COLUMNS}
        for scenario in summary["scenarios"]
        for signal in scenario["signals"]
        for quantity in ("forecast", "baseline", "averted")
        for row in signal[quantity]
    ]
