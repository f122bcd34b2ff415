"""A summary in the words of a page."""

from __future__ import annotations

from dataclasses import dataclass

from esmc2._analysis.headline import days_to_double_or_halve
from esmc2._analysis.peaks import HIGHER_BEFORE, SPIKE, WORTH_SAYING, in_gap, period_noun
from esmc2._base.summaries import amount, chance
from esmc2._html.words import PlainDay, day_in_words, number_of, opening
from esmc2._output.summary import Plain

TRENDS = {
    "very likely rising": ("▲", "rising"),
    "probably rising": ("△", "rising probably"),
    "unclear": ("◇", "unclear"),
    "probably falling": ("▽", "falling probably"),
    "very likely falling": ("▼", "falling"),
    "unknown": ("?", "unknown"),
}
"""Each one's mark, and the classes that colour it."""
_NOUNS = {
    "admissions": "hospital admissions",
    "wastewater": "the level in wastewater",
    "share": "the share",
}
_LONGEST_PACE = 365
"""Days. A slower change is as good as none."""


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str
    mark: str = ""
    look: str = ""


def noun_of(signal: Plain) -> str:
    """A name of the user's own stands as it is."""
    name: str = signal["name"]
    return _NOUNS.get(name, name) if name == signal["kind"] else name


def sized(value: float | None, signal: Plain) -> str:
    return "unbounded" if value is None else f"{amount(value).replace('-', '−')}{signal['unit']}"


def as_difference(signal: Plain, unit: str = " percentage points") -> Plain:
    """The signal, for sizing a difference between two of its values."""
    return signal | {"unit": unit} if signal["unit"] == "%" else signal


def between(row: Plain, signal: Plain, ends: tuple[str, str] = ("q2.5", "q97.5")) -> str:
    return " to ".join(sized(row[end], signal) for end in ends)


def with_interval(row: Plain, signal: Plain) -> str:
    return f"{sized(row['q50'], signal)} ({between(row, signal)})"


def r_in_words(r_eff: Plain | None) -> str:
    return "not known" if r_eff is None else "{:.2f} ({:.2f} to {:.2f})".format(*r_eff.values())


def days_in(row: Plain) -> int:
    return number_of(row["last"]) - number_of(row["first"]) + 1


def when(row: Plain) -> str:
    days = days_in(row)
    lead = {1: "on", 7: "in the week to"}.get(days, f"in the {days} days to")
    return f"{lead} {day_in_words(row['last'])}"


def pace_of(headline: Plain) -> str:
    """Only where the trend has a direction."""
    rate = headline["growth_rate"] and headline["growth_rate"]["q50"]
    if not rate or headline["trend"] == "unclear":
        return ""
    return f"{'doubles' if rate > 0 else 'halves'} in {_days(rate)}"


def _days(rate: float) -> str:
    slow = (
        not rate or float((days := days_to_double_or_halve(rate)).replace(",", "")) > _LONGEST_PACE
    )
    return "over a year" if slow else f"{days} days"


def headline_tiles(headline: Plain | None) -> list[Tile]:
    if headline is None:
        return []
    (mark, look), on = TRENDS[headline["trend"]], day_in_words(headline["date"])
    if (r_eff := headline["r_eff"]) is None:
        return [Tile("Trend in infections", "Unknown", "There is no recent case to tell it by.")]
    odds = f"The chance that they were rising on {on} is {chance(headline['p_rising'])}."
    interval = f"95% interval {r_eff['q2.5']:.2f} to {r_eff['q97.5']:.2f}, on {on}. Above 1, infections rise."
    return [
        Tile("Trend in infections", opening(headline["trend"]), odds, mark, look),
        Tile("Reproduction number (R_eff)", f"{r_eff['q50']:.2f}", interval),
        *([_pace_tile(headline)] if headline["growth_rate"] else []),
    ]


def _pace_tile(headline: Plain) -> Tile:
    median, low, high = headline["growth_rate"].values()
    if low < 0 < high:
        detail = f"95% interval: from halving in {_days(low)} to doubling in {_days(high)}."
    else:
        fast, slow = (high, low) if median > 0 else (low, high)
        detail = f"95% interval {_days(fast)} to {_days(slow)}."
    if headline["trend"] == "unclear":
        return Tile("Doubling or halving time", "Unclear", detail)
    return Tile(f"{'Doubling' if median > 0 else 'Halving'} time", opening(_days(median)), detail)


def peak_tile(signal: Plain) -> Tile:
    if signal["has_wave"] is None:
        return Tile("Peak", "Not known", "The reports have stopped, or the forecast is too short.")
    if (peak := signal["peak"]) is None:
        return Tile("Peak", "None in sight", f"No distinct wave shows in {noun_of(signal)}.")
    if unseen := _unseen(peak, signal, "It"):
        detail = unseen
    else:
        date, height = day_in_words(peak["date"]["likely"]), _height(peak, signal)
        detail = f"This wave's likely peak is the {_period_of(peak)} to {date}, with {noun_of(signal)} at {height}."
    detail = " ".join([detail, *_higher(peak, signal)])
    return Tile("Chance that the peak has passed", opening(chance(peak["p_passed"])), detail)


def _period_of(peak: Plain) -> str:
    return period_noun(peak["period_days"])


def _unseen(peak: Plain, signal: Plain, subject: str) -> str:
    """Nothing unless the peak is likely to lie where no report or forecast shows it."""
    if gap := peak["gap"]:
        first, last = map(day_in_words, gap.values())
        highest = _high(peak["date"]["likely"], peak["height"]["likely"], peak, signal)
        return f"{subject} {in_gap(first, last, highest, peak['p_passed'] < 0.5)}"
    if peak["date"]["likely"] == peak["until"]:
        proviso = ", if it has not passed" * (peak["p_later"] <= 0.5)
        return f"{subject} probably comes on {day_in_words(peak['until'])} or later{proviso}."
    if peak["p_earlier"] > 0.5:
        return f"{subject} probably came at the start of the data, or before."
    return ""


def _high(day: PlainDay, height: float, peak: Plain, signal: Plain) -> str:
    return f"{sized(height, signal)} in the {_period_of(peak)} to {day_in_words(day)}"


def _higher(peak: Plain, signal: Plain) -> list[str]:
    return [
        sentence.format(_high(own["date"], own["height"], peak, signal))
        for own, sentence in ((peak["spike"], SPIKE), (peak["higher_before"], HIGHER_BEFORE))
        if own
    ]


def _height(peak: Plain, signal: Plain) -> str:
    size = sized(peak["height"]["likely"], signal)
    is_own_period = all(2 * days_in(row) > peak["period_days"] for row in signal["forecast"][-1:])
    return size if is_own_period else f"{size} {'in all' if signal['adds_up'] else 'on average'}"


def peak_sentences(peak: Plain | None, signal: Plain) -> list[str]:
    if peak is None:
        return []
    place = _unseen(peak, signal, f"The peak of {noun_of(signal)}") or _highest(peak, signal)
    if peak["p_other_wave"] <= WORTH_SAYING:
        return [place]
    other = f"{'a' if peak['p_passed'] >= 0.5 else 'no'} new wave has begun"
    return [place, f"The chance that {other} is {chance(peak['p_other_wave'])}."]


def _highest(peak: Plain, signal: Plain) -> str:
    date, height = peak["date"], peak["height"]
    subject = f"This wave's highest reported {_period_of(peak)} of {noun_of(signal)}"
    middle, size = day_in_words(date["likely"]), _height(peak, signal)
    if (date["q2.5"], height["q2.5"]) == (date["q97.5"], height["q97.5"]):
        return f"{subject} ended on {middle}, at {size}."
    later, more = (" or later", " or more") if date["q97.5"] == peak["until"] else ("", "")
    first, last = (day_in_words(date[end]) for end in ("q2.5", "q97.5"))
    dates = f" (95% interval {first} to {last}{later})" * (first != last)
    ends = "probably ended on" if peak["p_passed"] >= 0.5 else "will end on about"
    return (
        f"{subject} {ends} {middle}{dates}, at {size} "
        f"({'' if dates else '95% interval '}{between(height, signal)}{more})."
    )


def peak_in_full(signal: Plain) -> list[str]:
    """Where there is no tile."""
    if (peak := signal["peak"]) is None:
        return [peak_tile(signal).detail] * (signal["has_wave"] is not None)
    passed = f"The chance that the peak has passed is {chance(peak['p_passed'])}."
    return [passed, *peak_sentences(peak, signal), *_higher(peak, signal)]


def reported_in_words(report: Plain, signal: Plain, suffix: str = "") -> str:
    return f"{sized(report['value'], signal)}{suffix}{' (not used)' * ('left_out' in report)}"


def forecast_sentences(signal: Plain) -> list[str]:
    noun, sentences = noun_of(signal), []
    so_far = {row["last"]: row for row in signal["reports"]}
    for row in signal["nowcast"][-1:]:
        last = so_far.get(row["last"])
        known = "none is in yet" if last is None else reported_in_words(last, signal, " so far")
        sentences.append(
            f"Reports of {noun} come late: {when(row)}, {known}, and {sized(row['q50'], signal)} "
            f"expected in the end (95% interval {between(row, signal)})."
        )
    for row in signal["forecast"][-1:]:
        sentences.append(
            f"The forecast for {noun} {when(row)} is {sized(row['q50'], signal)} (95% interval "
            f"{between(row, signal)})."
        )
    return sentences + threshold_sentences(signal)


def threshold_sentences(signal: Plain) -> list[str]:
    return [
        f"The chance that a report of {noun_of(signal)} is above {sized(signal['threshold'], signal)} "
        f"by {day_in_words(row['last'])} is {chance(row['p_above_by_then'])}."
        for row in signal["forecast"][-1:]
        if signal["threshold"] is not None
    ]


def change_in_words(change: Plain) -> str:
    start, end = day_in_words(change["start"]), change["end"]
    span = f"from {start}{' on' if end is None else f' to {day_in_words(end)}'}"
    if change["kind"] == "transmission":
        size = 100 * (change["factor"] - 1)
        how = f"{amount(round(abs(size), 6))}% {'higher' if size > 0 else 'lower'}"
        return f"Transmission is {how if size else 'unchanged'} {span}."
    delay = f" after {change['delay_days']} days" if change["delay_days"] else ""
    return (
        f"{100 * change['rate']:g}% of people are vaccinated each day {span}, and "
        f"{100 * change['efficacy']:g}% of them are protected{delay}."
    )
