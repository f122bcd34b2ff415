"""What the arguments of `Surveillance` come to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from esmc2._model.quantities import Quantity
from esmc2._surveillance.pooling import CommonTrend
from esmc2._surveillance.presets import Disease
from esmc2._surveillance.signal import Signal
from esmc2._surveillance.timing import Timing

PER_HEAD = ("admissions", "deaths", "cases", "rate")
"""The kinds that say how many people were infected, the most trusted first."""
_SEVERITY = ("cases", "share", "wastewater", "rate", "admissions", "deaths")


def own_name(parameter: str, signal: str, signals: Mapping[str, object]) -> str:
    """Of what each signal has one of."""
    return parameter if len(signals) == 1 else f"{parameter}_{signal}"


def anchor_of(signals: Mapping[str, Signal], population: float | None) -> str | None:
    """The signal whose share of infections is ρ. Without one, the susceptibles never run short."""
    ranks = {n: PER_HEAD.index(s.kind) for n, s in signals.items() if s.kind in PER_HEAD}
    return min(ranks, key=ranks.__getitem__) if ranks and population else None


@dataclass(frozen=True)
class Setting:
    population: float | None
    signals: Mapping[str, Signal]
    named: bool
    """Whether the user named their columns."""
    disease: Disease | None
    timings: Mapping[str, Timing]
    """By signal. They share the generation time and the step."""
    immunity_days: float
    immune_share: float
    initial_r: Quantity | None
    quantities: Mapping[str, Quantity]
    calendar: bool = False
    common: CommonTrend | None = None

    @property
    def anchor(self) -> str | None:
        return anchor_of(self.signals, self.population)

    @property
    def timing(self) -> Timing:
        return next(iter(self.timings.values()))

    @property
    def ratios(self) -> dict[str, tuple[str, str]]:
        """Each signal over the mildest, by the name of that quantity."""
        base = min(self.signals, key=lambda name: _SEVERITY.index(self.signals[name].kind))
        return {f"{name}_per_{base}": (name, base) for name in self.signals if name != base}

    def own(self, parameter: str, signal: str) -> str:
        return own_name(parameter, signal, self.signals)
