"""The parts of a report that look back: what has changed, and how earlier forecasts fared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from esmc2._base.summaries import chance
from esmc2._html.charts.chart import TimeChart
from esmc2._html.tables import Download, Table
from esmc2._html.words import PlainDay, counted, day_in_words, number_of
from esmc2._output.pages.figures import fan_of_rows
from esmc2._output.pages.sections import MOST_ROWS, Section, table_of
from esmc2._output.pages.wording import (
    as_difference,
    noun_of,
    r_in_words,
    sized,
    when,
    with_interval,
)
from esmc2._output.summary import Plain, main_signal

_ENOUGH_TO_JUDGE = 8
"""Forecasts. The periods of one err together, so fewer say little of the intervals."""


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
            text += f"{'+' * (by > 0)}{sized(by, as_difference(signal))} in all"
        sentences.append(f"{text}.")
        if dropped := own["dropped_reports"]:
            span = " to ".join(map(day_in_words, sorted({dropped[0], dropped[-1]})))
            sentences.append(
                f"{counted(len(dropped), 'earlier report')} ({span}) "
                f"{'is' if len(dropped) == 1 else 'are'} no longer used."
            )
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
    table = table_of(f"Earlier forecasts of {noun}", header, rows[:MOST_ROWS], checked)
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
