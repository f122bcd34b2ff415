"""What a report, and the command, say of each scenario."""

from __future__ import annotations

from dataclasses import replace

from esmc2._base.summaries import chance
from esmc2._html.charts.chart import TimeChart
from esmc2._html.tables import Table
from esmc2._html.words import day_in_words, opening
from esmc2._output.pages.figures import fan_of_rows
from esmc2._output.pages.sections import MOST_ROWS, Section, table_of
from esmc2._output.pages.wording import (
    as_difference,
    between,
    change_in_words,
    days_in,
    noun_of,
    peak_sentences,
    sized,
    threshold_sentences,
    when,
    with_interval,
)
from esmc2._output.summary import Plain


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
    size, until = sized(last["q50"], as_difference(signal)), day_in_words(last["last"])
    if signal["adds_up"]:
        effect = f"Up to {until}, it {'adds' if is_rise else 'averts'} {size} reported {noun}"
    else:
        effect = f"{opening(when(last))}, it {'raises' if is_rise else 'lowers'} {noun} by {size}"
    negative = "; a negative number is the opposite" * ((last["q2.5"] or 0) < 0)
    sentences = [f"{effect} (95% interval {between(last, as_difference(signal, ''))}{negative})."]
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
    units = (signal, signal, as_difference(signal, ""))
    lower = "Lower by" + ", in percentage points" * (signal["unit"] == "%")
    every = -(-len(periods) // MOST_ROWS)
    rows = [
        [day_in_words(period[0]["last"]), *map(with_interval, period, units)]
        for period in periods[::-every][::-1]
    ]
    header = [
        "On the day" if days_in(own["forecast"][-1]) == 1 else "In the period to",
        "Without it",
        "With it",
        "Averted in all, by then" if signal["adds_up"] else lower,
    ]
    records = [{"quantity": key} | row for key in keys for row in own[key]]
    return table_of(f"{name}: {noun_of(signal)}, with 95% intervals", header, rows, records)
