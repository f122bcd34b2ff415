"""`TransmissionChange` and `Vaccination`: what a scenario is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from esmc2._base.checks import FRACTION, NON_NEGATIVE, integer, number
from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import describe_day, to_day

_FOR_GOOD = 10**7


class _Timed:
    start: Any
    end: Any
    days: int | None
    on: str | Sequence[str]

    def _check_timing(self) -> None:
        if self.end is not None and self.days is not None:
            raise ValueError("Give either end or days, and not both.")
        if self.days is not None:
            object.__setattr__(self, "days", integer("days", self.days, 1))
        names = [self.on] if isinstance(self.on, str) else self.on
        if not (isinstance(names, Sequence) and names and all(isinstance(n, str) for n in names)):
            raise TypeError(f"on must be a name in the model, or a list of them; got {self.on!r}.")
        object.__setattr__(self, "on", tuple(dict.fromkeys(names)))


@dataclass(frozen=True)
class TransmissionChange(_Timed):
    """Multiplies transmission on some days to come. Afterwards it is as it would have been.

    Args:
        factor: 0.7 is a cut of 30%.
        start: Its first day, which must follow the data. By default the next.
        end: Its last day. By default it has none.
        days: How long it lasts, in place of `end`.
        on: What stands for transmission in the model: a process, parameter, covariate or derived
            quantity, or several.
    """

    factor: float
    _: KW_ONLY
    start: Any = None
    end: Any = None
    days: int | None = None
    on: str | Sequence[str] = "beta"

    def __post_init__(self) -> None:
        object.__setattr__(self, "factor", number("factor", self.factor, NON_NEGATIVE))
        self._check_timing()


@dataclass(frozen=True)
class Vaccination(_Timed):
    """Vaccinates people at random, each once, and keeps some of them from being infected at all.

    Args:
        rate: The share of the whole population that is vaccinated each day, until everyone is.
        efficacy: The share of those who are then protected for good.
        delay_days: From the dose to its protection.
        start, end, days, on: As for `TransmissionChange`.
    """

    rate: float
    efficacy: float
    _: KW_ONLY
    delay_days: int = 0
    start: Any = None
    end: Any = None
    days: int | None = None
    on: str | Sequence[str] = "beta"

    def __post_init__(self) -> None:
        if number("rate", self.rate, NON_NEGATIVE) > 1:
            raise ValueError(
                f"rate is the share of the population that is vaccinated each day, such as 0.005; got "
                f"{self.rate}. Divide the doses a day by the population."
            )
        object.__setattr__(self, "rate", float(self.rate))
        object.__setattr__(self, "efficacy", number("efficacy", self.efficacy, FRACTION))
        object.__setattr__(self, "delay_days", integer("delay_days", self.delay_days, 0))
        self._check_timing()


Change: TypeAlias = TransmissionChange | Vaccination
Scenario: TypeAlias = Change | Sequence[Change]


class BegunError(ValueError):
    """A change starts on a day that the data cover."""


def changes_in(scenario: object) -> tuple[Change, ...]:
    changes = tuple(scenario) if isinstance(scenario, list | tuple) else (scenario,)
    if not changes or not all(isinstance(own, Change) for own in changes):
        raise TypeError(
            "A scenario must be a TransmissionChange, a Vaccination, or a list of them; got "
            f"{scenario!r:.80}."
        )
    return changes


def span_of(change: Change, today: int, dated: bool) -> tuple[int, int | None]:
    """Its first and last days, after data that end on `today`."""
    first = today + 1 if change.start is None else to_day("start", change.start, dated, first=True)
    last = first + change.days - 1 if change.days else None
    last = last if change.end is None else to_day("end", change.end, dated)
    if first <= today or (change.start is None and last is not None and last <= today):
        raise BegunError(
            f"A scenario must start after the data, which end on {describe_day(today, dated)}; got "
            f"{describe_day(min(first, first if last is None else last), dated)}. The fit is already "
            "learning what has happened, so it would count twice. Keep only what is still to change."
        )
    if last is not None and last < first:
        raise ValueError(
            f"A change's end, {describe_day(last, dated)}, is before its start, "
            f"{describe_day(first, dated)}."
        )
    return first, last


def _in_force(change: Change, days: Ints, dated: bool) -> Floats:
    first, last = span_of(change, int(days[0]) - 1, dated)
    return np.asarray(
        (days >= first) & (days <= (first + _FOR_GOOD if last is None else last)), float
    )


def factors_on(days: Ints, dated: bool, changes: Sequence[Change], name: str) -> Floats:
    """Of one quantity, on the days that follow the data."""
    factors = np.ones(len(days))
    for change in changes:
        if isinstance(change, TransmissionChange) and name in change.on:
            factors *= change.factor ** _in_force(change, days, dated)
    return factors


def protected_by(days: Ints, dated: bool, changes: Sequence[Change]) -> Floats:
    """The share of the population, at the end of each day. Campaigns reach different people."""
    campaigns = [change for change in changes if isinstance(change, Vaccination)]
    planned = [own.rate * _in_force(own, days, dated) for own in campaigns]
    wanted = sum(planned, np.zeros(len(days)))
    given = np.diff(np.minimum(wanted.cumsum(), 1), prepend=0)
    reached = np.divide(given, wanted, np.zeros(len(days)), where=wanted > 0)
    protected = np.zeros(len(days))
    for own, doses in zip(campaigns, planned, strict=True):
        waited = np.append(np.zeros(min(own.delay_days, len(days))), doses * reached)
        protected += own.efficacy * waited[: len(days)].cumsum()
    return np.minimum(protected, 1)
