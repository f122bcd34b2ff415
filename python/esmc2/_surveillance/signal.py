"""`Signal`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from esmc2._base.checks import NON_NEGATIVE, POSITIVE_FRACTION, Range, choice, flag, number
from esmc2._data.laws import LAWS, OUTCOMES
from esmc2._data.reports import Stream
from esmc2._model.flows.streams import checked_unit
from esmc2._model.quantities import QuantityLike, as_quantity
from esmc2._surveillance.days_off import Days
from esmc2._surveillance.duration import Duration, checked_duration

KINDS_TAKING = {
    "of": ("share", "rate"),
    "unit": ("share",),
    "denominator": ("share",),
    "per": ("rate",),
    "flow": ("wastewater",),
    "limit": ("wastewater",),
    "rounding": ("share", "rate", "wastewater"),
    "completeness": (*OUTCOMES, "share", "rate"),
    "weekdays": (*OUTCOMES, "share", "rate"),
    "batches": (*OUTCOMES, "share", "rate"),
}
"""The options that are not for every kind."""


@dataclass(frozen=True, repr=False)
class Signal:
    """One of the things that `Surveillance` observes. docs/signals.md describes each kind.

    Args:
        kind: "cases", "admissions", "deaths", "share", "rate" or "wastewater".
        delay: From infection to being counted, or for wastewater to being shed.
        of: What a share or a rate is of, which gives its default delay: "cases" (the default, and
            right for tests and visits), "admissions" or "deaths".
        unit: How a share is written: "proportion", "percent", or as the "count" out of its
            denominator. By default its name and values say.
        denominator: The number of tests or visits behind a share, or the column that holds them.
        per: The number of people that a rate is for. By default its name says, or it is 100,000.
        flow: The column of a treatment plant's flow, by which a concentration becomes a load.
        limit: The detection limit, or the column that holds it.
        rounding: The step that values are rounded to. By default their digits say.
        drift: How fast the share of infections that it shows may change: the sd of its log after
            a day. A number or a prior. By default only several signals together have any.
        completeness, exclude, weekdays, batches: As for `Surveillance`, for this signal alone.
    """

    kind: str
    _: KW_ONLY
    delay: Duration | None = None
    of: str | None = None
    unit: str | None = None
    denominator: float | str | None = None
    per: float | None = None
    flow: str | None = None
    limit: float | str | None = None
    rounding: float | None = None
    drift: QuantityLike | None = None
    completeness: float | Sequence[float] | None = None
    exclude: Any = None
    weekdays: bool | None = None
    batches: bool | None = None

    def __post_init__(self) -> None:
        choice("kind", self.kind, LAWS)
        for name, value in self._given().items():
            if self.kind not in KINDS_TAKING.get(name, LAWS):
                kinds = " or ".join(KINDS_TAKING[name])
                raise TypeError(f"{name} is for a signal of {kinds}, not of {self.kind}.")
            self._check(name, value)

    def _check(self, name: str, value: Any) -> None:
        if name in ("denominator", "limit", "flow") and isinstance(value, str):
            return
        match name:
            case "delay":
                checked_duration(name, value)
            case "of":
                choice(name, value, OUTCOMES)
            case "unit":
                checked_unit(value, isinstance(self.denominator, str))
            case "flow":
                raise TypeError(f"flow must be the name of a column; got {value!r}.")
            case "drift":
                as_quantity(name, value, NON_NEGATIVE)
            case "completeness":
                checked_completeness(value)
            case "exclude":
                Days.checked(name, value)
            case "weekdays" | "batches":
                flag(name, value)
            case _:
                number(name, value, Range(1) if name in ("denominator", "per") else NON_NEGATIVE)

    def _given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in values.items() if value is not None}

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._given().items())
        return f"Signal({self.kind!r}{options})"


Observed = str | Signal | Mapping[str, str | Signal]


def checked_signals(observed: object) -> dict[str, Signal]:
    """By name. One that is given without a name has that of its kind."""
    if not isinstance(observed, Mapping):
        signal = _as_signal("observed", observed)
        return {signal.kind: signal}
    if not observed or not all(isinstance(name, str) and name for name in observed):
        raise ValueError(
            "observed must map the names of columns to their kinds, as in {'visits': 'share'}; "
            f"got {observed!r}."
        )
    return {name: _as_signal(f"The kind of {name!r}", own) for name, own in observed.items()}


def checked_completeness(shares: Any) -> tuple[float, ...]:
    given = () if shares is None else np.ravel(shares).tolist()
    return tuple(number("completeness", share, POSITIVE_FRACTION) for share in given)


def without_columns(signal: Signal) -> Signal:
    """For a mean over regions. A share that was given as counts is a proportion by then."""
    unit = "proportion" if signal.unit == "count" else signal.unit
    return replace(signal, denominator=None, flow=None, limit=None, rounding=None, unit=unit)


def outcome_of(signal: Signal) -> str:
    """One of OUTCOMES, or "wastewater"."""
    return signal.of or "cases" if signal.kind in KINDS_TAKING["of"] else signal.kind


def declared(signal: Signal, named: bool) -> dict[str, Any]:
    """What is said of its column, as members of a `Stream`."""
    columns = {role: getattr(signal, role) for role in ("denominator", "flow", "limit")}
    said = {
        "apart": named or LAWS[signal.kind] != "count",
        "named": named,
        "beside": tuple((role, name) for role, name in columns.items() if isinstance(name, str)),
        "unit": signal.unit,
        "trials": not isinstance(signal.denominator, str | None),
    }
    numbers = {"rounding": signal.rounding, "limit": signal.limit}
    stated = {key: float(n) for key, n in numbers.items() if not isinstance(n, str | None)}
    return {key: value for key, value in said.items() if value} | stated


def streams_of(observed: Observed) -> tuple[Stream, ...]:
    """As a model of these signals has them, for a reader."""
    return tuple(
        Stream(
            name,
            LAWS[own.kind],
            summed=own.kind != "wastewater",
            additive=own.kind not in ("share", "wastewater"),
            **declared(own, isinstance(observed, Mapping)),
        )
        for name, own in checked_signals(observed).items()
    )


def _as_signal(role: str, given: object) -> Signal:
    return given if isinstance(given, Signal) else Signal(choice(role, given, LAWS))
