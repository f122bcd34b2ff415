"""What a user asks of a hub, and the round and the entries that this comes to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from esmc2._base.checks import choice
from esmc2._base.files import PathLike
from esmc2._data.calendar import to_day, typed_day
from esmc2._output.hubs import peaks, rate_change
from esmc2._output.hubs.config import read_hub
from esmc2._output.hubs.entry import Entry, Source, is_open
from esmc2._output.hubs.meaning import LeftOutError, Shape, meaning_of
from esmc2._output.hubs.rules import END_COLUMNS, WEEK, Hub, ModelTask, Round, Target
from esmc2._output.hubs.sites import Site, signal_for, week_end_by

_LONGEST_ADVISED_LAG = 4 * WEEK
"""Older data would give a forecast of little worth."""


def named_targets(target: str | Sequence[str] | None) -> dict[str, str | None]:
    """Each TARGET or TARGET=SIGNAL, with its signal."""
    given = [] if target is None else [target] if isinstance(target, str) else target
    if not isinstance(given, list | tuple) or not all(isinstance(text, str) for text in given):
        raise TypeError(f"target must be a target's name, or a list of them; got {target!r}.")
    return {name: signal or None for name, _, signal in (text.partition("=") for text in given)}


@dataclass(frozen=True)
class Order:
    hub: Hub
    named: Mapping[str, str | None]
    """The targets to give, each perhaps with its signal. If none is named, all that can be."""
    reference: int | None = None
    samples: int | None = None
    disease: str | None = None
    otherwise: str = ""
    """Advice for when the data are for none of the hub's rounds."""

    @classmethod
    def of(
        cls, hub: PathLike, target: str | Sequence[str] | None, reference_date: Any = None
    ) -> Order:
        rules, named = read_hub(hub), named_targets(target)
        names = [own.name for round_ in rules.rounds for _, own in round_.targets]
        for name in named:
            choice("target", name, dict.fromkeys(names))
        day = None if reference_date is None else to_day("reference_date", reference_date, True)
        return cls(rules, named, day)

    def round_for(self, sites: Collection[Site], today: int) -> tuple[Round, int]:
        """With its reference date, for data that reach `today`."""
        if not (ends := [day for site in sites for day in site.week_ends]):
            raise ValueError("A hub takes dated weeks, and no signal has them. Fit weekly totals.")
        weekday = Counter(day % WEEK for day in ends).most_common(1)[0][0]
        reference = self.reference or week_end_by(today, weekday) + self.lead
        rules = self.hub.round(_date(reference))
        if rules is None or rules.column is None or reference % WEEK != weekday:
            raise self._no_round(reference, weekday)
        if self.reference and (newest := max(ends)) > reference - self.lead:
            raise ValueError(
                f"The data reach {_date(newest)}, which is too late for the round of "
                f"{_date(reference)}. End them with --to "
                f"{_date(reference - self.lead)}, or leave out --reference-date."
            )
        return rules, reference

    @property
    def lead(self) -> int:
        """The days from the end of the data to a reference date. Where horizons begin at 1, none."""
        horizons = [h for own in self.hub.rounds for task in own.tasks for h in task.horizons]
        return WEEK * (min(horizons, default=0) <= 0)

    def _no_round(self, reference: int, weekday: int) -> ValueError:
        try:
            days = [
                to_day("id", text, True)
                for own in self.hub.rounds
                if own.column
                for text in own.ids
            ]
        except ValueError:
            days = []
        if not days:
            return ValueError(
                "The hub's rounds are not named by a column of dates, as esmc2 needs."
            )
        if not (alike := sorted(day for day in days if day % WEEK == weekday)):
            return ValueError(
                f"The hub's weeks end on {_weekday(days[-1])}, and those of the data on "
                f"{_weekday(weekday)}. Fit totals over the hub's weeks; or if the dates mark another "
                "day of those weeks, say which with --date-marks."
            )
        earlier = [day for day in alike if day < reference][-1:]
        later = [day for day in alike if day > reference][:1]
        origin = "" if self.reference else ", which follows the data"
        sentences = [
            f"The hub has no round on {_date(reference)}{origin}.",
            *self._remedies(reference, earlier, later),
            "If the hub has added rounds, fetch its tasks.json again.",
            self.otherwise,
        ]
        return ValueError(" ".join(sentences).rstrip())

    def _remedies(self, reference: int, earlier: list[int], later: list[int]) -> Iterator[str]:
        if self.reference:
            yield f"The nearest is on {' or '.join(map(_date, earlier + later))}."
            return
        for day in earlier:
            yield f"For that of {_date(day)}, end the data with --to {_date(day - self.lead)}."
        for day in later:
            near = day - reference <= _LONGEST_ADVISED_LAG
            remedy = f"use --reference-date {_date(day)}" if near else "give newer data"
            yield f"For that of {_date(day)}, {remedy}."

    def entry(self, rules: Round, reference: int, location: str, site: Site) -> Entry:
        sources: dict[str, Source] = {}
        left_out: dict[str, str] = {}
        for task, target in rules.targets:
            if self.named and target.name not in self.named:
                continue
            try:
                if not is_open(task, rules, reference, location):
                    raise LeftOutError("the hub does not take it for this location and round")
                sources[target.name] = self._source(rules, reference, task, target, site)
            except LeftOutError as reason:
                left_out[target.name] = str(reason)
        _check_distinct(rules, sources)
        left_out = {name: reason for name, reason in left_out.items() if name not in sources}
        population = self.hub.locations.populations.get(location, site.population)
        return Entry(rules, reference, location, population, sources, left_out, self.samples)

    def _source(
        self, rules: Round, reference: int, task: ModelTask, target: Target, site: Site
    ) -> Source:
        meaning, named = meaning_of(target), target.name in self.named
        _check_defined(rules, reference, task, target)
        if not named and self.disease and meaning.disease not in (None, self.disease):
            raise LeftOutError(f"it is of {meaning.disease}, and the model is of {self.disease}")
        name = signal_for(target, site.kinds, named, self.named.get(target.name))
        if not (offer := site.offers[name]).weekly:
            raise LeftOutError(f"the periods of {name} are not weeks")
        if offer.last_report > reference - self.lead:
            raise LeftOutError(f"{name} has reports that are later than the round allows")
        return Source(name, offer.per)


def _check_defined(rules: Round, reference: int, task: ModelTask, target: Target) -> None:
    shape = meaning_of(target).shape
    if shape is None:
        raise LeftOutError("it is neither a week's value, nor its change, nor a peak")
    filled = {rules.column, "location", "horizon", *END_COLUMNS, *target.keys}
    if open_ := [name for name in task.ids if name not in filled and len(task.allowed(name)) > 1]:
        raise LeftOutError(f"it needs a choice of {open_[0]}, which esmc2 cannot make")
    if shape is Shape.RATE_CHANGE:
        ids = task.outputs["pmf"].ids.allowed if "pmf" in task.outputs else ()
        if target.name != rate_change.TARGET or set(ids) != set(rate_change.CATEGORIES):
            raise LeftOutError("esmc2 knows the limits of FluSight's categories only")
    elif shape is not Shape.WEEKLY:
        peaks.season_of(rules, reference)


def _check_distinct(rules: Round, sources: Mapping[str, Source]) -> None:
    """A hub may take admissions of two diseases, and one signal is not both."""
    taken: dict[tuple[object, ...], str] = {}
    for _, target in rules.targets:
        if source := sources.get(target.name):
            meaning = meaning_of(target)
            first = taken.setdefault((source.stream, meaning.shape, meaning.whole), target.name)
            if first != target.name:
                raise ValueError(
                    f"{source.stream} could be the hub's {first!r} or its {target.name!r}. Name the "
                    "targets to give, with --target."
                )


def _date(day: int) -> str:
    return typed_day(day, True)


def _weekday(day: int) -> str:
    return f"{np.datetime64(day, 'D').item():%A}"
