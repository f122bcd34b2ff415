"""The self-contained report of one fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from esmc2._analysis.paths import Projection
from esmc2._analysis.results import Results
from esmc2._base.native import INSTRUCTION_SET
from esmc2._data.describing import describe_counts
from esmc2._html.rendering import render
from esmc2._html.tables import Download, Table, plain_number
from esmc2._html.words import PlainDay, day_in_words, number_of, opening, plain_day
from esmc2._output.pages import figures, history, scenarios, sections, wording
from esmc2._output.summary import Plain, main_signal
from esmc2._surveillance.assumptions import COMPLETE

_YEAR = 365
_NO_DEPLETION = (
    "These reports cannot show susceptible people running short, so a peak may come sooner."
)


def render_report(fit: Results, forecast: Projection, summary: Plain) -> str:
    signals, main = summary["signals"], main_signal(summary)
    charts = {s["name"]: figures.signal_charts(fit, s, forecast.of(s["name"])) for s in signals}
    reports = {name: own[0] for name, own in charts.items()}
    hidden = figures.hidden_charts(fit, forecast.states)
    record = (history.record_section(summary, own, reports[own["name"]]) for own in signals)
    lead = [summary["headline"]["verdict"]] if summary["headline"] else []
    lead += _outlook(main)
    if main["peak"] and main["peak"]["p_passed"] < 0.5 and not summary["population"]:
        lead.append(_NO_DEPLETION)
    is_cut = figures.first_shown(fit) > fit.timeline.edges[1]
    longer = [
        *reports.values(),
        *(own for _, some in hidden for own in some if own.scale == "ratio"),
    ]
    request, sizes = fit.request, f"{len(fit.posterior.theta)} × {fit.posterior.inner.n_x}"
    return render(
        "_output/pages/templates/report.html",
        title=summary["title"],
        subject=subject_of(summary),
        basis=" and ".join(_source(own, summary["data_through"]) for own in signals),
        summary=summary,
        tiles=[*wording.headline_tiles(summary["headline"]), wording.peak_tile(main)],
        lead=lead,
        changes=history.changes_section(summary),
        dates=_date_range(fit, summary),
        signals=[_signal_section(own, charts[own["name"]], own is main) for own in signals],
        hidden=hidden,
        record=list(filter(None, record)),
        scenarios=[
            scenarios.scenario_section(summary, own, reports) for own in summary["scenarios"]
        ],
        whole_series=[replace(chart, start=None) for chart in longer if is_cut],
        delays=[
            figures.delay_chart(own, fit.model.streams[own.stream].name)
            for own in fit.timeline.late
        ],
        reading=fit.reports.all_notes,
        assumptions=_assumptions(fit),
        technical=[*filter(None, [parameter_table(fit), _shift_table(fit)])],
        equations=repr(fit.model),
        settings=f"Method: {request.method} with the {request.inner.name} filter, {sizes}, on {INSTRUCTION_SET}",
    )


def subject_of(summary: Mapping[str, Any]) -> str:
    """The disease and the place, unless the title has them."""
    named = filter(None, (summary["disease"], summary.get("place")))
    return opening(" · ".join(n for n in named if n.casefold() not in summary["title"].casefold()))


def _source(signal: Plain, through: PlainDay) -> str:
    ends = (row["last"] for row in signal["reports"][-1:] if signal["has_wave"] is None)
    stopped = [f"(which end on {day_in_words(day)})" for day in ends if day != through]
    return " ".join([wording.noun_of(signal), *stopped])


def _signal_section(signal: Plain, charts: list[Any], is_main: bool) -> sections.Section:
    """The main signal's sentences stand at the top of the page."""
    sentences = [] if is_main else _outlook(signal)
    return sections.Section("", sentences, charts, sections.forecast_tables(signal))


def _outlook(signal: Plain) -> list[str]:
    return [*wording.forecast_sentences(signal), *wording.peak_sentences(signal["peak"], signal)]


def _date_range(fit: Results, summary: Plain) -> dict[str, Any]:
    timeline, recent = fit.timeline, figures.first_shown(fit)
    ends = (number_of(row["last"]) for own in summary["signals"] for row in own["forecast"])
    first, last = int(timeline.edges[1]), max(ends, default=timeline.today)
    starts = {"Recent": recent, "One year": timeline.today - _YEAR, "All": first}
    choices = [
        (label, plain_day(day, timeline.dated))
        for label, day in starts.items()
        if label == "All" or (day > first and (label == "Recent" or day < recent))
    ]
    bounds = {"first": plain_day(first, timeline.dated), "last": plain_day(last, timeline.dated)}
    return {"kind": "date" if timeline.dated else "number", "choices": choices} | bounds


def _assumptions(fit: Results) -> list[str]:
    assumed = fit.request.model.assumptions
    remarks = [remark for remark in fit.timeline.remarks if remark not in " ".join(assumed)]
    holding = [text for text in assumed if text != COMPLETE or not fit.timeline.late]
    return [describe_counts(fit.reports), *remarks, *holding]


def parameter_table(fit: Results) -> Table | None:
    labels, estimates = fit.request.model.labels, fit.summary(levels=(0.5, 0.025, 0.975))
    records: list[tuple[Any, ...]] = [
        (labels.get(name, name), name, *map(plain_number, values))
        for name, values in zip(estimates.index, estimates.to_numpy()[:, 2:].tolist(), strict=True)
    ]
    rows = [
        (
            name if label == name else f"{opening(label)} ({name})",
            _short(median),
            f"{_short(low)} to {_short(high)}",
        )
        for label, name, median, low, high in records
    ]
    file = Download.of("parameters", ["meaning", "parameter", "q50", "q2.5", "q97.5"], records)
    header = ["Parameter", "Estimate", "95% interval"]
    return Table("The model's parameters", header, rows, file) if rows else None


def _short(value: float | None) -> str:
    return wording.sized(value, {"unit": ""})


def _shift_table(fit: Results) -> Table | None:
    if fit.posterior.shifts is None:
        return None
    table = fit.posterior.shifts.reset_index()
    records, header = list(table.itertuples(index=False, name=None)), list(table.columns)
    rows = [[name, *map(_short, values)] for name, *values in records]
    caption = "Exact posterior, which this report shows: its shift from the approximate one, in sd"
    return Table(caption, header, rows, Download.of("shifts", header, records))
