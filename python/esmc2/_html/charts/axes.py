"""The range and the ticks of a chart's axes. Widths are in ems of the labels' font."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Floats, Ints
from esmc2._html.words import MONTHS

OVERHANG = 1.0
"""How far a time label may reach past the end of its axis."""

_MARGIN = 0.04
_MOST_VALUE_STEPS = 8  # Round steps grow by at most 2.5, so this leaves at least three ticks.
_LARGEST, _SMALLEST = 1e300, 1e-300  # Beyond these, ranges and steps overflow or vanish.
_FLAT = 1e-6  # A smaller relative range would need labels too long to read.
_PLAIN_POWERS = range(-4, 9)
_LABEL_GAP, _LEAST_TICK_SPACING = 0.5, 2.5
_EXACT = Context(prec=28)  # The thread's own context is the user's to change.
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Tick(NamedTuple):
    value: float
    label: str
    year: str = ""
    """Written under the first date, and under the first of each later year."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[Tick, ...]
    is_log: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """How far along each value lies, from 0 to 1. One beyond an end is held there."""
        held = np.minimum(np.maximum(values, self.low), self.high)
        if self.is_log:
            return np.asarray(np.log(held / self.low) / math.log(self.high / self.low))
        return np.asarray((held - self.low) / (self.high - self.low))


def text_width(label: str) -> float:
    """An upper bound, from DejaVu Sans, the widest of the usual system fonts."""
    return sum(0.33 if c in " ,." else 0.99 if c in "−×MN" else 0.66 for c in label)


def value_axis(values: Floats) -> Axis:
    """Spans the finite values, and starts at 0 if they do."""
    low, high = _extent(values)
    margin = _MARGIN * (high - low)
    low, high = low and low - margin, high + margin
    digit, power = next(_round_steps((high - low) / _MOST_VALUE_STEPS))
    step = digit * 10.0**power
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    numbers = [Decimal(f"{k * digit}e{power}") for k in multiples]
    plain = max(number.adjusted() for number in numbers if number) in _PLAIN_POWERS
    write = _in_full if plain else _with_power
    return Axis(low, high, tuple(Tick(float(number), write(number)) for number in numbers))


def log_axis(values: Floats) -> Axis:
    """Spans the positive values, from one power of ten to another."""
    powers = np.log10(values[(values > 1e-100) & (values < 1e100)])
    first = math.floor(powers.min()) if len(powers) else 0
    last = math.ceil(powers.max(initial=first + 1))
    step = -((first - last) // _MOST_VALUE_STEPS)
    write = _in_full if first in _PLAIN_POWERS and last in _PLAIN_POWERS else _with_power
    ticks = (Tick(10.0**k, write(Decimal(f"1e{k}"))) for k in range(first, last + 1, step))
    return Axis(10.0**first, 10.0**last, tuple(ticks), is_log=True)


def time_axis(first: int, last: int, dated: bool, width: float) -> Axis:
    """With the closest ticks whose labels stay apart on an axis of that width."""
    widest = text_width("30 May" if dated else _in_full(-max(abs(first), abs(last))))
    margin = max(_MARGIN * width, widest / 2 - OVERHANG)
    day_width = (width - 2 * margin) / max(last - first, 1)
    spare_days = (width / day_width - (last - first)) / 2
    least_step = _LEAST_TICK_SPACING / day_width
    if dated:
        choices = _date_ticks(first, last, least_step, reach=int(spare_days / 2))
    else:
        choices = _number_ticks(first, last, least_step)
    ticks = next(ticks for ticks in choices if _stay_apart(ticks, day_width))
    if len(ticks) < 2:
        # One tick gives no scale.
        ticks = _end_ticks(first, last, dated)
    return Axis(first - spare_days, last + spare_days, ticks)


def _extent(values: Floats) -> tuple[float, float]:
    finite = values[np.abs(values) < _LARGEST]
    size = float(np.abs(finite).max(initial=0))
    if size < _SMALLEST:
        return 0, 1
    low, high = float(finite.min()), float(finite.max())
    return (low, high) if high - low > _FLAT * size else (low - size / 10, high + size / 10)


def _round_steps(least: float) -> Iterator[tuple[int, int]]:
    """1, 2 and 5 times each power of ten, as digit and power, from `least` up."""
    for power in itertools.count(math.floor(math.log10(least))):
        yield from ((digit, power) for digit in (1, 2, 5) if digit * 10.0**power >= least)


def _whole_steps(least: float) -> Iterator[int]:
    return (digit * 10**power for digit, power in _round_steps(max(least, 1)))


def _in_full(number: Decimal | int) -> str:
    return f"{Decimal(number):,f}".replace("-", "−")


def _with_power(number: Decimal) -> str:
    if not number:
        return "0"
    power = number.adjusted()
    leading = number.scaleb(-power, _EXACT).normalize(_EXACT)
    return f"{_in_full(leading)}×10{str(power).translate(_SUPERSCRIPTS)}"


def _stay_apart(ticks: tuple[Tick, ...], day_width: float) -> bool:
    widths = [max(text_width(tick.label), text_width(tick.year)) for tick in ticks]
    closest = min((b.value - a.value for a, b in itertools.pairwise(ticks)), default=math.inf)
    return closest * day_width >= max(widths, default=0) + _LABEL_GAP


def _end_ticks(first: int, last: int, dated: bool) -> tuple[Tick, ...]:
    ends = sorted({first, last})
    if dated:
        return _labelled_dates(np.array(ends), "{day} {month}")
    return tuple(Tick(day, _in_full(day)) for day in ends)


def _number_ticks(first: int, last: int, least_step: float) -> Iterator[tuple[Tick, ...]]:
    for step in _whole_steps(least_step):
        days = range(first + -first % step, last + 1, step)
        yield tuple(Tick(day, _in_full(day)) for day in days)


def _date_ticks(first: int, last: int, least_step: float, reach: int) -> Iterator[tuple[Tick, ...]]:
    """A month that starts within `reach` days of the data has a tick too."""
    for step in (1, 2, 3, 7, 14):
        if step >= least_step:
            # Counted back from the end, so that they fall on the days of weekly reports.
            yield _labelled_dates(np.arange(last, first - 1, -step)[::-1], "{day} {month}")
    first, last = first - reach, last + reach
    for months in (1, 2, 3, 6):
        if 31 * months >= least_step:
            yield _labelled_dates(_month_starts(first, last, months), "{month}")
    for years in _whole_steps(least_step / 366):
        ticks = _labelled_dates(_month_starts(first, last, 12 * years), "")
        yield tuple(Tick(tick.value, tick.year) for tick in ticks)


def _month_starts(first: int, last: int, every: int) -> Ints:
    before, end = np.array([first - 1, last], "datetime64[D]").astype("datetime64[M]").astype(int)
    months = np.arange(before + 1, end + 1)
    chosen = months[(months + 12 * 1970) % every == 0]
    return np.asarray(chosen.astype("datetime64[M]").astype("datetime64[D]"), np.int64)


def _labelled_dates(days: Ints, pattern: str) -> tuple[Tick, ...]:
    ticks, year = [], None
    for day, date in zip(days.tolist(), days.astype("datetime64[D]").tolist(), strict=True):
        label = pattern.format(day=date.day, month=MONTHS[date.month - 1])
        ticks.append(Tick(day, label, "" if date.year == year else str(date.year)))
        year = date.year
    return tuple(ticks)
