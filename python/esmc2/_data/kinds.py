"""What a column's name and values show of its kind and its units."""

from __future__ import annotations

import re
import shlex
import unicodedata

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.frames import UNNAMED
from esmc2._data.reports import Reports, Stream

USUAL_PER = 100_000
CUMULATIVE = re.compile(r"\b(cum|[ck]umul\w*|a[ck]+umul\w*|ytd|year to date)\b|累[計计積]|누적")
RISES_FOR_A_FALL = 9
"""A running total falls no more often, by its corrections."""
_PERCENT = re.compile(r"%|\b(percent\w*|per cent|pct|perc|prozent\w*|pourcent\w*|porcent\w*)\b")
_PROPORTION = re.compile(r"\b(prop|proportion|fraction|frac)\b")
_SHARE = re.compile(r"\b(share|positivity|anteil|positivrate|positivenanteil)\b")
_RATE = re.compile(r"\b(rates?|taux|tasa|per capita|100 ?k)\b|(inzidenz|tionrate)\b")
_MULTIPLES = (
    dict.fromkeys(("k", "thousand", "tsd", "mil", "mille"), 1e3)
    | dict.fromkeys(("hundred thousand", "lakh"), 1e5)
    | dict.fromkeys(("m", "million", "mio"), 1e6)
)
_PER = re.compile(rf"\b(?:per|pro|pour|por|je) ?(10*(?: 000)*)? ?({'|'.join(_MULTIPLES)})?\b")
_WASTEWATER = re.compile(
    r"\b(copies|gc|genkopien|concentration|konzentration|viral load|viruslast|wastewater|abwasser)\b"
)
_LOG = re.compile(r"\b(log|log ?10|log ?2|ln|lg)\b")
_COUNTS = re.compile(r"cases|\bcounts?\b|admissions|deaths|\b(average|avg|mean|smoothed|rolling)\b")
_SMALL = 10
"""Counts that were scaled or smoothed still pass for counts above this, but not below it."""
_FEWEST_JUDGED, _MOST_DECIMALS = 3, 12


def _in_full(power_of_ten: re.Match[str]) -> str:
    return str(10 ** unicodedata.digit(power_of_ten[1]))


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("%", " % ").casefold()
    spaced = re.sub(r"(?<=[a-z)]) ?/ ?(?=1)", " per ", spaced)
    spaced = re.sub(r"(?<!\d)(?:10\^|1e|10(?=[²³⁴⁵⁶]))([\d²³⁴⁵⁶])(?!\d)", _in_full, spaced)
    return re.sub(r"(?:[^\w%]|_)+", " ", spaced)


def _people_in(words: str) -> float | None:
    """As in "per 100 000" or "pour mille", but not in "per 10 days"."""
    sizes = (
        float(digits.replace(" ", "") or 1) * _MULTIPLES.get(multiple, 1)
        for digits, multiple in _PER.findall(words)
    )
    return next((size for size in sizes if size >= 100), None)


def kind_by_name(name: str, written_as_percent: bool = False) -> str | None:
    """Only a kind that is no count."""
    words = _words(name)
    if written_as_percent or any(p.search(words) for p in (_PERCENT, _PROPORTION, _SHARE)):
        return "share"
    if _WASTEWATER.search(words):
        return "wastewater"
    return "rate" if _RATE.search(words) or _people_in(words) else None


def name_of(part: Reports, stream: Stream) -> str:
    """For a message: the column's, if it has one."""
    return stream.name if part.streams[0] == UNNAMED else part.streams[0]


def names_of(part: Reports, stream: Stream) -> str:
    """All that it is called, for what that says of its unit."""
    return f"{name_of(part, stream)}; {part.entries.heading}"


def check_is_no_log(part: Reports) -> None:
    for name in (part.streams[0], part.entries.heading):
        if _LOG.search(_words(name)):
            raise ValueError(
                f"By its name, {name!r} holds logs, which would hide how fast it changes. Give the "
                "values themselves, under another name."
            )


def doubts_of_running(reports: Reports, column: int, stream: Stream) -> list[str]:
    """For a column whose name says that it runs on from the start. A share may do so and fall."""
    if reports.entries.cumulative or not stream.summed:
        return []
    name, values = reports.entries.heading or reports.streams[column], reports.rows[column].value
    words, changes = _words(name), np.diff(values[~np.isnan(values)])
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if CUMULATIVE.search(words):
        running = stream.law == "share" or rises >= max(2, RISES_FOR_A_FALL * falls)
    else:
        running = "total" in words.split() and rises >= RISES_FOR_A_FALL and not falls
    remedy = (
        "pass it as Counts(data, cumulative=True), or with --cumulative"
        if stream.is_total
        else "give each period's own value"
    )
    return [
        f"By its name, {name!r} is cumulative, but each value was fitted as that of its own period. "
        f"If it is cumulative, the results are wrong: {remedy}. If not, rename it."
    ] * bool(running)


def check_are_counts(reports: Reports, column: int, stated: bool) -> None:
    """`stated` is whether the user named this very column as counts."""
    name, values = reports.streams[column], reports.rows[column].value
    values, marked = values[values > 0], name in reports.entries.percent
    mostly = len(values) >= _FEWEST_JUDGED and 2 * np.count_nonzero(values % 1) > len(values)
    fractional = bool(mostly) and not _are_weekly_means(values)
    kind = kind_by_name(name, marked)
    small = fractional and bool(np.median(values) < _SMALL)
    if marked:
        reason = "it is written as percentages"
    elif small:
        reason = f"it holds small fractions, such as {values[values % 1 > 0][-1]:g}"
    elif kind and not stated:
        reason = "its name says so"
    elif fractional and not stated and not _COUNTS.search(_words(name)):
        reason = f"it holds fractions, such as {values[values % 1 > 0][-1]:g}"
    else:
        return
    kinds = sorted(("share", "rate", "wastewater"), key=lambda own: own != kind)
    raise ValueError(
        f"{name!r} does not hold counts: {reason}. Fit it as its kind, with --observed "
        f"{kinds[0]}, --observed {kinds[1]} or --observed {kinds[2]} (in Python, observed=)."
        + f" If it does hold counts, name it too: --observed {shlex.quote(f'{name}=cases')}."
        * (not (marked or small))
    )


def _are_weekly_means(values: Floats) -> bool:
    """Of whole numbers, and written with two decimals or more."""
    return bool((np.abs(7 * values - np.round(7 * values)) < 7 * 0.0051).all())


def per_of(name: str) -> float:
    """The number of people that a rate of this name is for."""
    words = _words(name)
    return _people_in(words) or (1 if "per capita" in words else USUAL_PER)


def says_percent(name: str) -> bool:
    return bool(_PERCENT.search(_words(name)))


def says_proportion(name: str) -> bool:
    return bool(_PROPORTION.search(_words(name)))


def roundings(values: Floats) -> Floats:
    """For each value, the finest decimal step that any has needed so far. The first few count for
    one another, since one alone may be round by chance."""
    steps = np.zeros(len(values))
    for decimals in range(_MOST_DECIMALS, -1, -1):
        scaled = values * 10.0**decimals
        # Single precision, as in Parquet files, leaves an error in the eighth digit.
        fits = np.abs(scaled - np.round(scaled)) <= np.minimum(2e-7 * scaled, 1e-2)
        steps[fits] = 10.0**-decimals
    steps = np.minimum.accumulate(steps)
    first = np.flatnonzero(values > 0)[:_FEWEST_JUDGED]
    return np.minimum(steps, steps[first[-1]]) if len(first) else steps
