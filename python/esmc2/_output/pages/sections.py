"""The parts of a report that its summary alone gives: forecasts, changes, their record, scenarios."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from esmc2._base.summaries import chance
from esmc2._html.charts.chart import TimeChart
from esmc2._html.tables import Download, Table
from esmc2._html.words import PlainDay, counted, day_in_words, number_of, opening
from esmc2._output.pages.figures import fan_of_rows
from esmc2._output.pages.wording import (
    between,
    change_in_words,
    noun_of,
    peak_sentences,
    r_in_words,
    sized,
    threshold_sentences,
    when,
    with_interval,
)
from esmc2._output.summary import Plain, main_signal

_MOST_ROWS = 8
_INTERVALS = ("50% interval", "95% interval")
_ENOUGH_TO_JUDGE = 8
"""Forecasts. The periods of one err together, so fewer say little of the intervals."""


@dataclass(frozen=True)
class Section:
    heading: str = ""
    sentences: Sequence[str] = ()
    charts: list[TimeChart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def forecast_tables(signal: Plain) -> list[Table]:
    ahead, header = signal["forecast"], ["Period ending", "Forecast", *_INTERVALS]
    rows = [[day_in_words(row["last"]), *_quantile_cells(row, signal)] for row in ahead]
    if signal["threshold"] is not None:
        header.append(f"Chance above {sized(signal['threshold'], signal)}")
        rows = [[*cells, chance(row["p_above"])] for cells, row in zip(rows, ahead, strict=True)]
    table = _table(f"Forecast of {noun_of(signal)}", header, rows, ahead)
    return [_nowcast_table(signal), table] if signal["nowcast"] else [table]


def _nowcast_table(signal: Plain) -> Table:
    so_far = {row["last"]: row["value"] for row in signal["reports"]}
    records = [row | {"reported": so_far.get(row["last"])} for row in signal["nowcast"]]
    rows = [
        [
            day_in_words(row["last"]),
            "none" if row["reported"] is None else sized(row["reported"], signal),
            *_quantile_cells(row, signal),
        ]
        for row in records[-_MOST_ROWS:]
    ]
    header = ["Period ending", "Reported so far", "Expected", *_INTERVALS]
    return _table(f"Nowcast of {noun_of(signal)}", header, rows, records)


def _quantile_cells(row: Plain, signal: Plain) -> list[str]:
    return [sized(row["q50"], signal), between(row, signal, ("q25", "q75")), between(row, signal)]


def _table(
    caption: str, header: list[str], rows: list[list[str]], records: Sequence[Plain]
) -> Table:
    return Table(caption, header, rows, Download.of_records(caption, records))


def changes_section(summary: Plain) -> Section | None:
    if (changes := summary["changes"]) is None:
        return None
    last, signals = summary["earlier"][-1], {own["name"]: own for own in summary["signals"]}
    sentences = [f"The last update had data up to {day_in_words(changes['since'])}."]
    for own in changes["signals"]:
        signal, new, by = signals[own["name"]], own["new_reports"], own["revised_by"]
        text = (
            f"There {'is' if new == 1 else 'are'} {counted(new, 'new report')} of {noun_of(signal)}"
        )
        if revised := own["revised_reports"]:
            text += f", and {counted(revised, 'recent report')} changed, by "
            text += f"{'+' * (by > 0)}{sized(by, signal)} in all"
        sentences.append(f"{text}.")
    rows = [*_headline_rows(last["headline"], summary["headline"])]
    for old in (own for own in last["signals"] if own["name"] in signals):
        rows += _signal_rows(
            old, signals[old["name"]], signals[old["name"]] is main_signal(summary)
        )
    caption, header = "Then and now, with 95% intervals", ["Estimate", "Last update", "Now"]
    table = Table(caption, header, rows, Download.of("changes", header, rows))
    return Section(sentences=sentences, tables=[table] * bool(rows))


def _headline_rows(old: Plain | None, new: Plain | None) -> list[list[str]]:
    if not (old and new):
        return []
    return [
        ["Date of the trend", *(day_in_words(own["date"]) for own in (old, new))],
        ["Trend in infections", *(own["trend"] for own in (old, new))],
        ["Reproduction number", *(r_in_words(own["r_eff"]) for own in (old, new))],
    ]


def _signal_rows(old: Plain, new: Plain, with_peak: bool) -> list[list[str]]:
    peaks = [chance(own["peak"]["p_passed"]) if own["peak"] else "none given" for own in (old, new)]
    rows = [["Chance that the peak has passed", *peaks]] * with_peak
    before = {(row["first"], row["last"]): row for row in old["forecast"]}
    shared = [
        (before[key], row)
        for row in new["forecast"]
        if (key := (row["first"], row["last"])) in before
    ]
    for pair in shared[-1:]:
        label = f"Forecast of {noun_of(new)} {when(pair[0])}"
        rows.append([label, *(with_interval(row, new) for row in pair)])
    return rows


def record_section(summary: Plain, signal: Plain, reports: TimeChart) -> Section | None:
    """`reports` is the signal's own chart."""
    checked = [row for row in summary["checked_forecasts"] if row["signal"] == signal["name"]]
    if not checked:
        return None
    by_origin: dict[PlainDay, list[Plain]] = defaultdict(list)
    for row in checked:
        by_origin[row["data_through"]].append(row)
    noun, n = noun_of(signal), len(by_origin)
    wide, narrow = (_share_within(checked, *ends) for ends in (("q2.5", "q97.5"), ("q25", "q75")))
    sentences = [
        f"{counted(n, 'earlier forecast')} of {noun} can be checked against {counted(len(checked), 'value')}. "
        f"Of those, {wide:.0%} fell within the 95% interval and {narrow:.0%} within the 50% interval.",
        "So few forecasts say little about how well the next will do." * (n < _ENOUGH_TO_JUDGE),
    ]
    rows = [
        [
            day_in_words(origin),
            day_in_words(own[-1]["last"]),
            with_interval(own[-1], signal),
            f"{sized(own[-1]['reported'], signal)} ({_position(own[-1])})",
        ]
        for origin, own in reversed(by_origin.items())
    ]
    header = ["Data up to", "Period ending", "Forecast (95% interval)", "Reported"]
    table = _table(f"Earlier forecasts of {noun}", header, rows[:_MOST_ROWS], checked)
    fans = tuple(
        fan_of_rows(
            f"Forecast from {day_in_words(origin)}",
            "forecast",
            by_origin[origin],
            "Earlier forecasts",
        )
        for origin in _spaced(by_origin)
    )
    title = f"{reports.title}, and earlier forecasts"
    chart = replace(reports, title=title, fans=fans, caption="", threshold=None)
    return Section(sentences=sentences, charts=[chart], tables=[table])


def _share_within(rows: Sequence[Plain], low: str, high: str) -> float:
    return sum(row[low] <= row["reported"] <= row[high] for row in rows) / len(rows)


def _position(row: Plain) -> str:
    return (
        "below"
        if row["reported"] < row["q2.5"]
        else "above"
        if row["reported"] > row["q97.5"]
        else "within"
    )


def _spaced(by_origin: dict[PlainDay, list[Plain]]) -> Iterable[PlainDay]:
    """Each starts after the one before has ended, so that their bands do not hide each other."""
    free = -float("inf")
    for origin, rows in by_origin.items():
        if number_of(origin) >= free:
            free = number_of(rows[-1]["last"])
            yield origin


def scenario_section(summary: Plain, scenario: Plain, reports: dict[str, TimeChart]) -> Section:
    """`reports` has each signal's own chart."""
    signals = {own["name"]: own for own in summary["signals"]}
    sentences, charts, tables = list(map(change_in_words, scenario["changes"])), [], []
    for own in (own for own in scenario["signals"] if own["forecast"]):
        signal, chart = signals[own["name"]], reports[own["name"]]
        sentences += _effects(own, signal)
        fans = (
            fan_of_rows("Without it", "forecast", own["baseline"]),
            fan_of_rows("With it", "scenario", own["forecast"]),
        )
        dots = chart.dots and chart.dots.since(2 * fans[0].days[0] - fans[0].days[-1])
        title = f"{chart.title}: {scenario['name']}"
        charts.append(replace(chart, title=title, fans=fans, dots=dots, caption="", start=None))
        tables.append(_scenario_table(scenario["name"], own, signal))
    return Section(scenario["name"], sentences, charts, tables)


def answers_in(summary: Plain) -> list[str]:
    """To what the user asked: the chance of each threshold, and each scenario's effects."""
    signals = {own["name"]: own for own in summary["signals"]}
    found = [text for own in signals.values() for text in threshold_sentences(own)]
    for scenario in summary["scenarios"]:
        effects = (
            t
            for own in scenario["signals"]
            if own["forecast"]
            for t in _effects(own, signals[own["name"]])
        )
        found += [
            "",
            " ".join(
                [f"{scenario['name']}:", *map(change_in_words, scenario["changes"]), *effects]
            ),
        ]
    return found


def _effects(own: Plain, signal: Plain) -> list[str]:
    last, noun = own["averted"][-1], noun_of(signal)
    if is_rise := (last["q50"] or 0) < 0:
        ends = zip(("q50", "q2.5", "q97.5"), ("q50", "q97.5", "q2.5"), strict=True)
        last = last | {new: last[old] and -last[old] for new, old in ends}
    size, until = sized(last["q50"], signal), day_in_words(last["last"])
    if signal["adds_up"]:
        effect = f"Up to {until}, it {'adds' if is_rise else 'averts'} {size} reported {noun}"
    else:
        effect = f"{opening(when(last))}, it {'raises' if is_rise else 'lowers'} {noun} by {size}"
    negative = "; a negative number is the opposite" * ((last["q2.5"] or 0) < 0)
    sentences = [f"{effect} (95% interval {between(last, signal)}{negative})."]
    if signal["threshold"] is not None:
        old, new = (chance(own[key][-1]["p_above_by_then"]) for key in ("baseline", "forecast"))
        level = sized(signal["threshold"], signal)
        sentences.append(f"The chance of a report above {level} by then goes from {old} to {new}.")
    if own["peak"] != own["baseline_peak"]:
        sentences += peak_sentences(own["peak"], signal)
    return sentences


def _scenario_table(name: str, own: Plain, signal: Plain) -> Table:
    keys = ("baseline", "forecast", "averted")
    periods = list(zip(*(own[key] for key in keys), strict=True))
    every = -(-len(periods) // _MOST_ROWS)
    rows = [
        [day_in_words(period[0]["last"]), *(with_interval(row, signal) for row in period)]
        for period in periods[::-every][::-1]
    ]
    header = [
        "Period ending",
        "Without it",
        "With it",
        "Averted so far" if signal["adds_up"] else "Lower by",
    ]
    records = [{"quantity": key} | row for key in keys for row in own[key]]
    return _table(f"{name}: {noun_of(signal)}, with 95% intervals", header, rows, records)
