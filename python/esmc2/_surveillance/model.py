"""`Surveillance`."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from esmc2._base.checks import POSITIVE, Range, flag, number
from esmc2._model.base import BaseModel
from esmc2._model.quantities import QuantityLike, as_quantity
from esmc2._surveillance import defaults
from esmc2._surveillance.assumptions import NO_DEPLETION, assumptions
from esmc2._surveillance.days_off import Days, checked_holidays
from esmc2._surveillance.duration import Duration
from esmc2._surveillance.equations import surveillance_equations
from esmc2._surveillance.monitor import Monitor
from esmc2._surveillance.outline import Outline, SignalOutline
from esmc2._surveillance.presets import OUTCOMES, Disease, preset
from esmc2._surveillance.setting import Setting, own_name
from esmc2._surveillance.signal import (
    KINDS_TAKING,
    Observed,
    Signal,
    checked_completeness,
    checked_signals,
    outcome_of,
)
from esmc2._surveillance.stages import EulerLotka
from esmc2._surveillance.timing import Timing, checked_timing
from esmc2.priors import Prior


class Surveillance(BaseModel):
    """The model for real reports, of one signal or several. Its statistical defaults may improve between releases.

    Args:
        population: The number of people whom the reports cover. Shares, rates and wastewater need none.
        disease: A preset in docs/diseases.md, such as "influenza" or "covid-19-omicron".
        generation_time: From one infection to those that it causes. R_eff depends on it. In place
            of a disease, or to override it.
        latent_days, infectious_days: The generation time as two means, which add up to it.
        observed: The kind of the reports: "cases", "admissions", "deaths", "share", "rate" or
            "wastewater"; or a `Signal`, with its own options. For several, a mapping from the name
            of each one's column to either.
        delay: From infection to being counted, for one signal.
        delay_days: The same as a mean alone, and from becoming infectious.
        immunity_days: The mean duration of immunity; `math.inf` if it is for life.
        immune_share: The share of people who are immune at the start, and stay so.
        initial_r: R_eff at the start, as a number or a prior. By default the first counts give it.
        completeness: The share that has been reported so far of each of the last periods, oldest first,
            for one signal.
        weekdays: Whether to learn day-of-week effects from daily counts.
        batches: Whether a zero may be a report that was withheld, and that a later one may cover.
        exclude: Dates whose reports are left out. Text may give a range, as "2024-03-07..2024-03-10".
        holidays: A country's code, such as "US" or "DE-BY", or dates as for `exclude`. Reports from
            each holiday to the next working day count for little.
        priors: A prior or a number for any of the parameters in docs/surveillance.md.
    """

    def __init__(
        self,
        population: float | None = None,
        *,
        disease: str | None = None,
        generation_time: Duration | None = None,
        latent_days: float | None = None,
        infectious_days: float | None = None,
        observed: Observed = "cases",
        delay: Duration | None = None,
        delay_days: float | None = None,
        immunity_days: float | None = None,
        immune_share: float = 0.0,
        initial_r: QuantityLike | None = None,
        completeness: float | Sequence[float] = (),
        weekdays: bool = True,
        batches: bool = True,
        exclude: Any = (),
        holidays: Any = None,
        priors: Mapping[str, QuantityLike] | None = None,
    ) -> None:
        self.observed = dict(observed) if isinstance(observed, Mapping) else observed
        signals = _with_options(
            checked_signals(observed), delay, delay_days, completeness, weekdays, batches
        )
        self.population = _population(population, signals)
        known, given = None if disease is None else preset(disease), dict(priors or {})
        waits = (generation_time, latent_days, infectious_days)
        timings = _timings(known, signals, waits, delay_days, given)
        generation_days = next(iter(timings.values())).generation.typical
        means = {"generation_mean", *(own_name("delay_mean", name, signals) for name in signals)}
        others = {name: value for name, value in given.items() if name not in means}
        setting = Setting(
            self.population,
            signals,
            isinstance(observed, Mapping),
            known,
            timings,
            _immunity(immunity_days, known),
            number("immune_share", immune_share, Range(0, 0.999)),
            None if initial_r is None else as_quantity("initial_r", initial_r, POSITIVE),
            defaults.quantities(known, signals, generation_days, self.population, others),
        )
        outline = _outline(
            setting, Days.checked("exclude", () if exclude is None else exclude), holidays, given
        )
        self._monitor = Monitor(surveillance_equations(setting), outline)

    @property
    def priors(self) -> dict[str, Prior]:
        """The unknown parameters, θ, with their priors."""
        return self._monitor.equations.priors

    @property
    def generation_days(self) -> float:
        """The mean time from one infection to those that it causes."""
        return float(self._monitor.outline.generation.mean)

    def _definition(self) -> Monitor:
        return self._monitor

    def __repr__(self) -> str:
        outline = self._monitor.outline
        said = self._monitor.assumptions[: len(outline.signals) + 1]
        return "\n".join(["Surveillance:", *said, *[NO_DEPLETION] * (outline.anchor is None)])


def _population(given: float | None, signals: Mapping[str, Signal]) -> float | None:
    counts = [name for name, signal in signals.items() if signal.kind in OUTCOMES]
    if given is None and counts:
        raise TypeError(
            f"Counts of {counts[0]} need the population that they cover. A share, a rate or "
            "wastewater needs none: name that kind with observed=."
        )
    return None if given is None else number("population", given, Range(1))


def _with_options(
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


def _timings(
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


def _outline(setting: Setting, exclude: Days, holidays: Any, priors: Collection[str]) -> Outline:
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
    )


def _immunity(given: float | None, disease: Disease | None) -> float:
    days = (disease or Disease).immunity_days if given is None else given
    return days if days == math.inf else number("immunity_days", days, Range(1))
