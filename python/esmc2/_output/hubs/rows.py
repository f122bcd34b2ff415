"""Paths and a hub's rules give rows. Nothing here reads a file or needs a fit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths, quantiles_of
from esmc2._base.types import Floats
from esmc2._data.calendar import typed_day
from esmc2._output.hubs import peaks, rate_change
from esmc2._output.hubs.entry import Entry, Source
from esmc2._output.hubs.meaning import LeftOutError, Meaning, Shape, meaning_of
from esmc2._output.hubs.rules import END_COLUMNS, WEEK, ModelTask, Target
from esmc2._output.hubs.sample_ids import sample_ids
from esmc2._output.hubs.weeks import Weeks, weeks_of

Block: TypeAlias = tuple[int | None, str, Iterable[str], Floats]
"""A horizon, an output type, and its ids with their values."""


@dataclass
class Sheet:
    """One location's rows."""

    table: pd.DataFrame
    left_out: dict[str, str] = field(default_factory=dict)
    """Why, by target."""
    notes: list[str] = field(default_factory=list)

    @property
    def records(self) -> list[Any]:
        """Plain enough for JSON."""
        return self.table.astype(object).where(self.table.notna(), None).to_dict("records")

    @property
    def remarks(self) -> list[str]:
        reasons: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            reasons.setdefault(reason, []).append(repr(name))
        said = [f"Left out {' and '.join(names)}: {why}." for why, names in reasons.items()]
        return [*said, *dict.fromkeys(self.notes)]


def rows_of(streams: Mapping[str, Paths], entry: Entry) -> Sheet:
    """Path k gives sample k of every target. A stream's nowcast, if any, comes before its forecast."""
    sheet, tables = Sheet(pd.DataFrame(), dict(entry.left_out)), []
    for task, target in entry.targets:
        source = entry.sources[target.name]
        maker = _Maker(entry, task, target, streams[source.stream], source, sheet.notes)
        try:
            tables.append(maker.table())
        except LeftOutError as reason:
            sheet.left_out[target.name] = str(reason)
    sheet.table = submission_of(tables)
    return sheet


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """With whole horizons, even where some rows have none."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return pd.DataFrame()
    columns = {
        name: np.concatenate([t[name].to_numpy(object) for t in filled]) for name in filled[0]
    }
    table = pd.DataFrame(columns).infer_objects()
    if "horizon" in table and table["horizon"].isna().any():
        table["horizon"] = table["horizon"].astype("Int64")
    return table


def submission_of(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """All locations' rows. Hubs want the same horizons in every sample, so a past week that some
    samples lack is taken from the others too."""
    table = stacked(tables)
    if "horizon" not in table:
        return table
    drawn = table[table["output_type"] == "sample"].dropna(subset="horizon")
    sizes = drawn.groupby("horizon")["value"].transform("size")
    uneven = drawn.index[(drawn["horizon"] < 0) & (sizes < sizes.max())]
    return table.drop(index=uneven).reset_index(drop=True)


@dataclass(frozen=True)
class _Maker:
    """Of one target's rows."""

    entry: Entry
    task: ModelTask
    target: Target
    paths: Paths
    source: Source
    notes: list[str]

    @property
    def meaning(self) -> Meaning:
        return meaning_of(self.target)

    def table(self) -> pd.DataFrame:
        if (self.entry.reference - self.paths.last[-1]) % WEEK:
            raise LeftOutError(
                f"the weeks of {self.source.stream} end on another day than the hub's"
            )
        makers = {Shape.WEEKLY: self._weekly, Shape.RATE_CHANGE: self._rate_change}
        make = makers.get(self.meaning.shape or Shape.WEEKLY, self._peak)
        weeks = {day: self._in_units(values) for day, values in weeks_of(self.paths).items()}
        if not (blocks := list(make(weeks))):
            raise LeftOutError(f"it cannot be given as {' or '.join(self.task.outputs)}")
        if self.meaning.shape is Shape.WEEKLY:  # each output type's rows stay together
            blocks.sort(key=lambda block: list(self.task.outputs).index(block[1]))
        return self._laid_out(blocks)

    def _in_units(self, values: Floats) -> Floats:
        if not self.paths.stream.is_coarse:
            return np.rint(np.maximum(values, 0))
        own = self.source.per or self.paths.whole
        return values / own * (self.meaning.whole or self.source.per or 1)

    def _at_horizons(self, weeks: Weeks, horizons: list[int]) -> Iterator[tuple[int, Floats]]:
        ends = {horizon: self.entry.reference + WEEK * horizon for horizon in horizons}
        if not any(day in weeks for day in ends.values()):
            raise LeftOutError("the forecast covers none of the hub's horizons")
        for horizon, day in ends.items():
            if day in weeks:
                yield horizon, weeks[day]
            else:
                why = "the forecast ends sooner" if day > max(weeks) else "that week has no report"
                self.notes.append(f"Left out horizon {horizon} of {self.source.stream}: {why}.")

    def _weekly(self, weeks: Weeks) -> Iterator[Block]:
        for horizon, values in self._at_horizons(weeks, self.entry.horizons(self.task)):
            yield from self._summaries(horizon, values)

    def _rate_change(self, weeks: Weeks) -> Iterator[Block]:
        reference, population = self.entry.reference, self.entry.population
        if not population:
            raise LeftOutError("it needs the population, from the hub's folder or population=")
        if reference - WEEK not in weeks:
            week = typed_day(reference - WEEK, True)
            raise LeftOutError(f"it is a change since the week to {week}, which has no report")
        if not rate_change.are_known_on(reference):
            season = rate_change.LAST_KNOWN_SEASON
            self.notes.append(
                f"Rate changes have the limits of {season}. Check that they still hold."
            )
        limits, names = rate_change.limits_on(reference), rate_change.CATEGORIES
        horizons = [horizon for horizon in self.entry.horizons(self.task) if horizon in limits]
        for horizon, values in self._at_horizons(weeks, horizons):
            change = values - weeks[reference - WEEK]
            found = rate_change.categories_of(change, population, limits[horizon])
            yield horizon, "pmf", names, np.bincount(found, minlength=len(names)) / len(found)

    def _peak(self, weeks: Weeks) -> Iterator[Block]:
        season = peaks.season_of(self.entry.rules, self.entry.reference)
        values, notes = peaks.season_paths(weeks, season)
        self.notes.extend(notes)
        if self.meaning.shape is Shape.PEAK_SIZE:
            self.notes.extend(peaks.doubts_of(values.max(axis=0)))
            yield from self._summaries(None, values.max(axis=0))
        elif "pmf" in self.task.outputs:
            dates = [typed_day(day, True) for day in season]
            yield None, "pmf", dates, peaks.peak_probabilities(values)

    def _summaries(self, horizon: int | None, values: Floats) -> Iterator[Block]:
        for kind, output in self.task.outputs.items():
            if kind == "sample":
                ids = sample_ids(self.entry, self.task, self.target, len(values))
                found = values[: len(ids)]
            elif kind in _SUMMARIES:
                ids = sorted(output.ids.allowed, key=lambda text: float(text or 0))
                found = _SUMMARIES[kind](values, [float(text) for text in ids if text])
            else:
                continue
            if ids:
                yield horizon, kind, ids, np.rint(found) if output.whole else found

    def _laid_out(self, blocks: list[Block]) -> pd.DataFrame:
        entry, sizes = self.entry, [len(values) for *_, values in blocks]
        horizons = [horizon for horizon, *_ in blocks]
        ends = [
            None if h is None else typed_day(entry.reference + WEEK * h, True) for h in horizons
        ]
        by_block: dict[str, list[Any]] = dict.fromkeys(END_COLUMNS, ends)
        by_block |= {"horizon": horizons, "output_type": [kind for _, kind, *_ in blocks]}
        values = np.concatenate([values for *_, values in blocks])
        are_chances = any(kind in ("pmf", "cdf") for kind in by_block["output_type"])
        are_counts = not (are_chances or self.paths.stream.is_coarse or (values % 1).any())
        cells: dict[str, Any] = {
            **{name: self.task.allowed(name)[0] or None for name in entry.rules.task_columns},
            **{name: np.repeat(np.array(own, object), sizes) for name, own in by_block.items()},
            **self.target.keys,
            entry.rules.column or "": typed_day(entry.reference, True),
            "location": entry.location,
            "output_type_id": [text or None for _, _, ids, _ in blocks for text in ids],
            "value": values.astype(np.int64) if are_counts else values,
        }
        return pd.DataFrame({name: cells[name] for name in entry.rules.columns}, dtype=object)


def _quantiles(values: Floats, levels: list[float]) -> Floats:
    return np.asarray(quantiles_of(values[None], levels)[0])


def _cdf(values: Floats, points: list[float]) -> Floats:
    return np.asarray(np.searchsorted(np.sort(values), points, side="right") / len(values))


_SUMMARIES: dict[str, Callable[[Floats, list[float]], Floats]] = {
    "quantile": _quantiles,
    "cdf": _cdf,
    "median": lambda values, _: _quantiles(values, [0.5]),
    "mean": lambda values, _: values.mean(keepdims=True),
}
