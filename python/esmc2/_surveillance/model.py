"""`Surveillance`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from esmc2._base.checks import POSITIVE, Range, flag, number
from esmc2._model.base import BaseModel
from esmc2._model.quantities import QuantityLike, as_quantity
from esmc2._surveillance import arguments, defaults
from esmc2._surveillance.assumptions import NO_DEPLETION
from esmc2._surveillance.days_off import Days
from esmc2._surveillance.duration import Duration
from esmc2._surveillance.monitor import Monitor
from esmc2._surveillance.presets import preset
from esmc2._surveillance.setting import Setting, own_name
from esmc2._surveillance.signal import (
    Observed,
    checked_signals,
)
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
        calendar: Whether to learn a yearly curve and the effects of the year's end from this series
            alone, which needs some years of it. `esmc2.learn` does that from many.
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
        calendar: bool = False,
    ) -> None:
        self.observed = dict(observed) if isinstance(observed, Mapping) else observed
        signals = arguments.with_options(
            checked_signals(observed), delay, delay_days, completeness, weekdays, batches
        )
        self.population = arguments.checked_population(population, signals)
        known, given = None if disease is None else preset(disease), dict(priors or {})
        waits = (generation_time, latent_days, infectious_days)
        timings = arguments.timings_of(known, signals, waits, delay_days, given)
        generation_days = next(iter(timings.values())).generation.typical
        means = {"generation_mean", *(own_name("delay_mean", name, signals) for name in signals)}
        others = {name: value for name, value in given.items() if name not in means}
        setting = Setting(
            self.population,
            signals,
            isinstance(observed, Mapping),
            known,
            timings,
            arguments.immunity_of(immunity_days, known),
            number("immune_share", immune_share, Range(0, 0.999)),
            None if initial_r is None else as_quantity("initial_r", initial_r, POSITIVE),
            defaults.quantities(known, signals, generation_days, self.population, others, calendar),
            flag("calendar", calendar),
        )
        outline = arguments.outline_of(
            setting, Days.checked("exclude", () if exclude is None else exclude), holidays, given
        )
        self._monitor = Monitor.written(setting, outline)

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
