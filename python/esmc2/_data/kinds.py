"""What a column's name and values show of its kind and its units."""

from __future__ import annotations

import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_days
from esmc2._data.entries import Entries
from esmc2._data.frames import UNNAMED
from esmc2._data.reports import Reports, Stream
from esmc2._data.versions import are_changes

USUAL_PER = 100_000
_PERCENT = re.compile(r"%|\b(percent\w*|per cent|pct|perc|prozent\w*|pourcent\w*|porcent\w*)\b")
_PROPORTION = re.compile(r"\b(prop|proportion|fraction|frac)\b")
_SHARE = re.compile(r"\b(share|positivity|anteil|positivrate|positivenanteil)\b")
_RATE = re.compile(r"\b(rates?|taux|tasa|inzidenz|per capita)\b")
_PER = re.compile(r"\b(?:per|pro|pour|por) ?(?:(\d[\d,. ]*)(k|m)?\b|(thousand|million)\b)")
_WASTEWATER = re.compile(
    r"\b(copies|gc|genkopien|concentration|konzentration|viral load|viruslast|wastewater|abwasser)\b"
)
_LOG = re.compile(r"\b(log|log ?10|log ?2|ln|lg)\b")
_COUNTS = re.compile(r"cases|\bcounts?\b|admissions|deaths|\b(average|avg|mean|smoothed|rolling)\b")
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, None: 1}
_SMALL = 10
"""Counts that were scaled or smoothed still pass for counts above this, but not below it."""
_FEWEST_JUDGED, _MOST_DECIMALS = 3, 12
_SATURATING = 0.1
"""Below this, a share grows much as infections do, so it matters little what it is out of."""


def _words(name: str) -> str:
    return re.sub(
        r"[\W_]+(?<!%)", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("%", " % ")
    ).casefold()


def kind_by_name(name: str, written_as_percent: bool = False) -> str | None:
    """Only a kind that is no count."""
    words = _words(name)
    if written_as_percent or any(p.search(words) for p in (_PERCENT, _PROPORTION, _SHARE)):
        return "share"
    if _WASTEWATER.search(words):
        return "wastewater"
    return "rate" if _RATE.search(words) or _PER.search(words) else None


def name_of(part: Reports, stream: Stream) -> str:
    """For a message: the column's, if it has one."""
    return stream.name if part.streams[0] == UNNAMED else part.streams[0]


def check_is_no_log(name: str) -> None:
    if _LOG.search(_words(name)):
        raise ValueError(
            f"By its name, {name!r} holds logs, which would hide how fast it changes. Give the values "
            "themselves, under another name."
        )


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
        f"{name!r} does not hold counts: {reason}. Say which kind it is with --observed "
        f"{kinds[0]}, --observed {kinds[1]} or --observed {kinds[2]} (in Python, observed=)."
        + f" If it does hold counts, name it too: --observed {shlex.quote(f'{name}=cases')}."
        * (not (marked or small))
    )


def _are_weekly_means(values: Floats) -> bool:
    """Of whole numbers, and written with two decimals or more."""
    return bool((np.abs(7 * values - np.round(7 * values)) < 7 * 0.0051).all())


def whole_of(part: Reports, stream: Stream) -> tuple[float, list[str]]:
    """What a share is out of, with a warning if that is in doubt and matters."""
    name, rows = name_of(part, stream), part.rows[0]
    largest, words = float(np.nanmax(rows.value, initial=0)), _words(name)
    percent = name in part.entries.percent or bool(_PERCENT.search(words))
    has_denominator = stream.trials or "denominator" in dict(stream.beside)
    whole_numbers = largest > 1 and not np.nansum(rows.value % 1)
    if stream.unit is None and not percent and has_denominator and whole_numbers:
        raise ValueError(
            f"{name!r} holds whole numbers. Say whether they are numbers of positives or "
            "percentages: --unit count or --unit percent (in Python, unit=)."
        )
    whole = 100 if (stream.unit == "percent" if stream.unit else percent or largest > 1) else 1
    if largest > whole:
        when = describe_days(rows.last[rows.value > whole], part.dated)
        most = "its denominator" if stream.unit == "count" else f"{whole:g}"
        raise ValueError(
            f"A share cannot exceed {most}, as {name!r} does on {when}. Correct that, or check its "
            "kind and --unit."
        )
    said = stream.unit or name in part.entries.percent or _PROPORTION.search(words)
    if said or not _SATURATING < largest <= 1 or percent:
        return whole, []
    return whole, [
        f"{name!r} was read as a proportion, so that {largest:g} is {largest:.0%}. Confirm that with "
        "--unit proportion, or overrule it with --unit percent."
    ]


def per_of(name: str) -> float:
    """The number of people that a rate of this name is for."""
    words = _words(name)
    if found := _PER.search(words):
        return float(re.sub(r"\D", "", found[1] or "1")) * _MULTIPLES[found[2] or found[3]] or 1
    return 1 if "per capita" in words else USUAL_PER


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


def as_proportions(positives: Entries, totals: Entries) -> Entries:
    """Each version of either gives a version of the share. None out of none is no report."""
    both = [
        pd.Series(own.values[:, 0], pd.MultiIndex.from_arrays([own.days, own.known]))
        for own in (positives, totals)
    ]
    table = pd.concat(both, axis=1).sort_index().groupby(level=0).ffill()
    table = table[table.index.get_level_values(0).isin(positives.days)]
    days, known = (table.index.get_level_values(k).to_numpy(np.int64) for k in (0, 1))
    shares = (table[0] / table[1].where((table[1] > 0) | (table[0] > 0))).clip(upper=2)
    rows = positives.days.searchsorted(days)
    found = replace(positives.only(rows), values=shares.to_numpy()[:, None], known=known)
    return found.only(are_changes(found.days, found.values))
