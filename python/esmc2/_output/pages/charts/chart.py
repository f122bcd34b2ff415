"""What a chart holds, in the data's own units. Nothing here knows how it is drawn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from esmc2._base.types import Floats, Ints


@dataclass(frozen=True)
class Band:
    probability: float
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Dots:
    days: Ints
    values: Floats


@dataclass(frozen=True)
class TimeChart:
    """Times are whole days, as in `_data.calendar`. NaN is a gap."""

    title: str
    dated: bool
    days: Ints
    """Those of the median and the bands, in order."""
    median: Floats
    bands: tuple[Band, ...]
    """One or more, the widest first."""
    subscript: str = ""
    """Follows the title."""
    kind: Literal["estimate", "forecast"] = "estimate"
    dots: Dots | None = None
    threshold: float | None = None
    projection: tuple[int, int] | None = None
    """The days between which it is hatched."""
    now: int | None = None
    legend: tuple[tuple[Literal["dots", "median"], str], ...] = ()
    """Marks, each with its label."""
