"""What one location has to offer a hub, and which of its signals gives each target."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from esmc2._analysis.paths import Projection
from esmc2._base.checks import choice
from esmc2._data.cadence import WEEKLY
from esmc2._data.kinds import names_of, per_of
from esmc2._data.matching import for_streams
from esmc2._data.reports import COARSE_LAWS, Reports, Rows, Stream
from esmc2._model.base import Definition
from esmc2._model.flows.equations import FlowEquations
from esmc2._model.seir import SeirEquations
from esmc2._output.hubs.meaning import LeftOutError, meaning_of, words_of
from esmc2._output.hubs.rules import WEEK, Target
from esmc2._surveillance.monitor import Monitor

_SHORTEST_STEM = 4
"""As "hosp" finds "hospitalised". A shorter word, such as "ed", must stand alone."""


@dataclass(frozen=True)
class Offer:
    """A signal that has reports."""

    stream: Stream
    kind: str
    rows: Rows
    weekly: bool
    per: float | None
    """The people that a rate is for."""

    @property
    def last_report(self) -> int:
        return int(self.rows.last[~np.isnan(self.rows.value)][-1])


@dataclass(frozen=True)
class Site:
    offers: Mapping[str, Offer]
    population: float | None

    @classmethod
    def of(cls, model: Definition, reports: Reports) -> Site:
        return cls(_offers(model.streams, model, reports), _population(model))

    @classmethod
    def of_forecast(cls, forecast: Projection, model: Definition | None) -> Site:
        if model:
            return cls.of(model, forecast.reports)
        streams = tuple(paths.stream for paths in forecast.streams.values())
        return cls(_offers(streams, None, forecast.reports), None)

    @property
    def kinds(self) -> dict[str, str]:
        return {name: offer.kind for name, offer in self.offers.items()}

    @property
    def week_ends(self) -> list[int]:
        """The last report of each weekly signal."""
        return [offer.last_report for offer in self.offers.values() if offer.weekly]


def _offers(
    streams: tuple[Stream, ...], model: Definition | None, reports: Reports
) -> dict[str, Offer]:
    reports, places = for_streams(reports, streams)
    offers = {}
    for k, (s, rows) in enumerate(zip(places, reports.rows, strict=True)):
        stream, part = streams[s], reports.parts[k] if reports.parts else reports
        kind = model.kinds[stream.name] if model else kind_by_law(stream)
        weekly = reports.dated and reports.cadences[k] == WEEKLY
        stated = model.outline.signals[s].per if isinstance(model, Monitor) else None
        per = (stated or per_of(names_of(part, stream))) if kind == "rate" else None
        if not np.isnan(rows.value).all():
            offers[stream.name] = Offer(stream, kind, rows, weekly, per)
    return offers


def kind_by_law(stream: Stream) -> str:
    """Where there is no model to ask."""
    return stream.law if stream.is_coarse else "count"


def _population(model: Definition) -> float | None:
    equations = model.equations if isinstance(model, Monitor) else model
    if isinstance(equations, FlowEquations):
        return equations.record.population if equations.record.population > 1 else None
    return equations.population if isinstance(equations, SeirEquations) else None


def signal_for(
    target: Target, kinds: Mapping[str, str], named: bool, chosen: str | None = None
) -> str:
    """The one of the target's kind. Where the user has `named` the target, a lone series of counts
    is whatever that says, and so is a count that they have `chosen`."""
    wanted = meaning_of(target).kind
    if chosen is not None:
        kinds = {choice(f"The signal for {target.name!r}", chosen, kinds): kinds[chosen]}
    found = [name for name, kind in kinds.items() if kind == wanted]
    if wanted is None and named and target.units != "count":
        found = list(kinds)
    elif not found and wanted not in COARSE_LAWS:
        found = _stand_ins(kinds, trusted=named and len(kinds) == 1)
    if not found:
        raise LeftOutError(f"it needs a signal of the kind {wanted or 'count'}, and there is none")
    if len(found) > 1 and len(alike := [n for n in found if _is_named_for(n, target)]) == 1:
        return alike[0]
    if len(found) > 1:
        raise ValueError(
            f"It is unclear which of {', '.join(found)} is the hub's {target.name!r}. Say so, as in "
            f"--target '{target.name}={found[0]}'."
        )
    return found[0]


def _stand_ins(kinds: Mapping[str, str], trusted: bool) -> list[str]:
    coarse = (*COARSE_LAWS, "wastewater")
    return [
        name for name, kind in kinds.items() if kind == "count" or (trusted and kind not in coarse)
    ]


def _is_named_for(signal: str, target: Target) -> bool:
    words = [*words_of(target.name), meaning_of(target).kind or ""]
    return any(
        own == word or (len(word) >= _SHORTEST_STEM and own.startswith(word))
        for own in words_of(signal)
        for word in words
    )


def week_end_by(day: int, week_end: int) -> int:
    """The last day up to `day` that falls on the same weekday as `week_end`."""
    return day - (day - week_end) % WEEK
