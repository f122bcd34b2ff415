"""What is needed of a surveillance model apart from its equations."""

from __future__ import annotations

from dataclasses import dataclass

from esmc2._surveillance.days_off import Days
from esmc2._surveillance.stages import EulerLotka


@dataclass(frozen=True)
class SignalOutline:
    kind: str
    delay_days: float
    completeness: tuple[float, ...]
    weekdays: bool
    exclude: Days
    per: float | None = None
    """Of a rate, if the user stated it."""
    late_period: int = 0
    late_curve: tuple[float, ...] = ()
    """How late reports of periods of that many days came in earlier seasons."""


@dataclass(frozen=True)
class Outline:
    generation: EulerLotka
    signals: tuple[SignalOutline, ...]
    immunity_days: float
    immune_share: float
    exclude: Days
    """From every signal."""
    holidays: str | Days
    assumptions: tuple[str, ...]
    own_priors: tuple[str, ...]
    """Those that the user set."""
    anchor: int | None = 0
    """The signal whose share of infections is ρ. None if the susceptibles never run short."""
    ratios: tuple[tuple[str, int, int], ...] = ()
    earlier: tuple[str, ...] = ()
    """In a fit by an earlier release: the assumptions that it was fitted under."""
    disease: str | None = None
