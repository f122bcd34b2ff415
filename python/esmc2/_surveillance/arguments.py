"""Checks the arguments of `Surveillance`, and completes them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from esmc2._base.checks import Range, flag, number
from esmc2._data.laws import OUTCOMES
from esmc2._model.quantities import QuantityLike
from esmc2._surveillance.assumptions import assumptions
from esmc2._surveillance.days_off import Days, checked_holidays
from esmc2._surveillance.duration import Duration
from esmc2._surveillance.outline import Outline, SignalOutline
from esmc2._surveillance.presets import Disease
from esmc2._surveillance.setting import Setting, own_name
from esmc2._surveillance.signal import (
    KINDS_TAKING,
    Signal,
    checked_completeness,
    outcome_of,
)
from esmc2._surveillance.stages import EulerLotka
from esmc2._surveillance.timing import Timing, checked_timing


def checked_population(given: float | None, signals: Mapping[str, Signal]) -> float | None:
    counts = [name for name, signal in signals.items() if signal.kind in OUTCOMES]
    if given is None and counts:
        raise TypeError(
            f"Counts of {counts[0]} need the population that they cover. A share, a rate or "
            "wastewater needs none: name that kind with observed=."
        )
    return None if given is None else number("population", given, Range(1))


def with_options(
    signals: Mapping[str, Signal],
    delay: Duration | None,
    delay_days: float | None,
    completeness: float | Sequence[float],
    weekdays: bool,
    batches: bool,
) -> dict[str, Signal]:
    """With the model's options for what each leaves unsaid."""
    own = {"delay": delay, "completeness": checked_completeness(completeness) or None}
    for option, value in (own | {"delay_days": delay_days}).items():
        home = option.removesuffix("_days")
        taken = any(getattr(signal, home) is not None for signal in signals.values())
        if value is not None and (len(signals) > 1 or taken):
            raise ValueError(
                f"{option} cannot serve {'several signals' if len(signals) > 1 else 'a Signal that has its own'}. "
                f"Give each its own, as in Signal('cases', {home}=...) or --{home} SIGNAL=..."
            )
    usual = {"weekdays": flag("weekdays", weekdays), "batches": flag("batches", batches)}
    stated = {option: value for option, value in own.items() if value is not None}

    def completed(signal: Signal) -> Signal:
        unsaid = {
            k: v
            for k, v in usual.items()
            if getattr(signal, k) is None and signal.kind in KINDS_TAKING[k]
        }
        changes: dict[str, Any] = unsaid | stated
        return replace(signal, **changes)

    return {name: completed(signal) for name, signal in signals.items()}


def timings_of(
    disease: Disease | None,
    signals: Mapping[str, Signal],
    generation: tuple[object, object, object],
    delay_days: float | None,
    priors: Mapping[str, QuantityLike],
) -> dict[str, Timing]:
    alone = {
        name: checked_timing(
            disease, outcome_of(signal), *generation, signal.delay, delay_days
        ).with_means(
            priors.get("generation_mean"), priors.get(own_name("delay_mean", name, signals))
        )
        for name, signal in signals.items()
    }
    delays = tuple(timing.delay for timing in alone.values())
    return {name: replace(timing, beside=delays) for name, timing in alone.items()}


def outline_of(setting: Setting, exclude: Days, holidays: Any, priors: Collection[str]) -> Outline:
    timing, names = setting.timing, list(setting.signals)
    variance = timing.generation.sd_used(timing.step) ** 2
    signals = tuple(
        SignalOutline(
            signal.kind,
            setting.timings[name].days_to_count,
            checked_completeness(signal.completeness),
            bool(signal.weekdays),
            Days.checked("exclude", () if signal.exclude is None else signal.exclude),
            signal.per,
        )
        for name, signal in setting.signals.items()
    )
    drifts = [
        setting.own("drift", n) for n, signal in setting.signals.items() if signal.drift is not None
    ]
    of_each = [
        own
        for key in priors
        for name in names
        if (own := setting.own(key, name)) in setting.quantities
    ]
    return Outline(
        EulerLotka(timing.generation.typical, variance, timing.step),
        signals,
        setting.immunity_days,
        setting.immune_share,
        exclude,
        checked_holidays(holidays),
        assumptions(setting, "rho" in priors),
        tuple(dict.fromkeys([*priors, *of_each, *drifts])),
        None if setting.anchor is None else names.index(setting.anchor),
        tuple((name, names.index(a), names.index(b)) for name, (a, b) in setting.ratios.items()),
        disease=setting.disease.name if setting.disease else None,
    )


def immunity_of(given: float | None, disease: Disease | None) -> float:
    days = (disease or Disease).immunity_days if given is None else given
    return days if days == math.inf else number("immunity_days", days, Range(1))
