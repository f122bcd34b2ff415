"""What came of each forecast task, by its target's own definition."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from esmc2._data.calendar import to_day
from esmc2._output.hubs import peaks, rate_change
from esmc2._output.hubs.meaning import LeftOutError, Meaning, Shape, meaning_of
from esmc2._output.hubs.rules import WEEK, Hub, Target
from esmc2._output.hubs.truth import Truth
from esmc2._reading.table import listed


def meaning_by_name(target: str) -> Meaning:
    return meaning_of(Target(target, {}))


def _subject(target: str) -> tuple[str | None, str | None]:
    meaning = meaning_by_name(target)
    return meaning.kind, meaning.disease


def _is_derived(target: str) -> bool:
    return meaning_by_name(target).shape in (Shape.RATE_CHANGE, Shape.PEAK_SIZE, Shape.PEAK_WEEK)


def series_by_target(truth: Truth, targets: Collection[str]) -> dict[str, pd.Series[float]]:
    """The weekly values behind each. A peak or a change is of the weekly target with its subject."""
    found = {}
    for target in targets:
        bases = [n for n in truth.named if _subject(n) == _subject(target) and not _is_derived(n)]
        names = bases if _is_derived(target) else [target] * (target in truth.named)
        if len(names) == 1:
            found[target] = truth.named[names[0]]
    for series in truth.unnamed:
        fitting = [name for name in targets if name not in found and _may_be_of(series, name)]
        weekly = [name for name in fitting if not _is_derived(name)]
        if len(weekly) > 1 or len(set(map(_subject, fitting))) > 1:
            raise ValueError(
                f"The truth has no column target, and may be of any of {listed(fitting)}. Say which, "
                "with target=."
            )
        found |= dict.fromkeys(fitting, series)
    return found


def _may_be_of(series: pd.Series[float], target: str) -> bool:
    meaning = meaning_by_name(target)
    if meaning.kind == "share":
        return bool(series.max() <= (meaning.whole or 1))
    are_proportions = series.max() <= 1 and (series % 1 > 0).any()
    return meaning.kind in (None, "rate") or not are_proportions


@dataclass(frozen=True)
class Outcomes:
    """Of one target."""

    target: str
    truth: Truth
    series: pd.Series[float] | None
    hub: Hub | None
    seasons: Mapping[pd.Timestamp, list[pd.Timestamp]]
    """The weeks that the forecasts of the peak's date list, by reference date."""

    def of(self, tasks: pd.DataFrame) -> list[Any]:
        """A number or a category for each, or None."""
        shape = meaning_by_name(self.target).shape
        known = {} if self.series is None else self.series.to_dict()
        rows: list[Any] = list(tasks.itertuples())
        if shape in (Shape.PEAK_SIZE, Shape.PEAK_WEEK):
            return [self._peak(known, task, shape) for task in rows]
        if shape is Shape.RATE_CHANGE or (tasks["output_type"] == "pmf").any():
            return [self._category(known, task) for task in rows]
        return [known.get((task.location, task.target_end_date)) for task in rows]

    def _category(self, known: Mapping[Any, float], task: Any) -> str | None:
        key = (self.target, task.location, task.target_end_date, task.horizon)
        if key in self.truth.categories or self.target != rate_change.TARGET:
            return self.truth.categories.get(key)
        dates = (task.reference_date - pd.Timedelta(days=WEEK), task.target_end_date)
        before, after = (known.get((task.location, date)) for date in dates)
        limits = rate_change.limits_on(to_day("reference_date", task.reference_date, True))
        listed_size = self.hub.locations.population_of(task.location) if self.hub else None
        population = listed_size or self.truth.populations.get(task.location)
        if before is None or after is None or not population or task.horizon not in limits:
            return None
        change = np.array([after - before])
        return rate_change.CATEGORIES[
            rate_change.categories_of(change, population, limits[task.horizon])[0]
        ]

    def _peak(self, known: Mapping[Any, float], task: Any, shape: Shape) -> float | str | None:
        season = self._season(task.reference_date)
        values = np.array([known.get((task.location, date), np.nan) for date in season])
        if not season or np.isnan(values).any():
            return None
        if shape is Shape.PEAK_SIZE:
            return float(values.max())
        # FluSight does not score the week of a tied peak.
        return (
            f"{season[values.argmax()]:%Y-%m-%d}" if (values == values.max()).sum() == 1 else None
        )

    def _season(self, reference: pd.Timestamp) -> list[pd.Timestamp]:
        rules = self.hub.round(f"{reference:%Y-%m-%d}") if self.hub else None
        if reference in self.seasons or rules is None:
            return self.seasons.get(reference, [])
        try:
            days = peaks.season_of(rules, to_day("reference_date", reference, True))
        except LeftOutError:
            return []
        return [pd.Timestamp(day, unit="D") for day in days]
