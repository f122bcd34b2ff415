"""A job's submission to a hub: what is asked, each fit's rows, and the file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from esmc2._analysis.comparison import made_exact
from esmc2._analysis.paths import Projection
from esmc2._analysis.projection import project
from esmc2._analysis.results import Results
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import plan_again
from esmc2._jobs.ends import ending_on
from esmc2._jobs.folder import ResultFolder
from esmc2._model.base import Definition
from esmc2._output.hubs.destination import Destination, in_other_format
from esmc2._output.hubs.entry import Entry
from esmc2._output.hubs.order import Order
from esmc2._output.hubs.plain import plain_rows, plain_signal
from esmc2._output.hubs.rehearsal import Lineup, rehearsed
from esmc2._output.hubs.rows import Sheet, rows_of, stacked
from esmc2._output.hubs.rules import WEEK
from esmc2._output.hubs.sites import Site
from esmc2._output.hubs.tables import write_table
from esmc2._output.hubs.weeks import with_nowcasts


@dataclass(frozen=True)
class HubJob:
    order: Order
    destination: Destination

    def rehearsed(self, sites: Mapping[str, Site], today: int) -> Lineup:
        lineup = rehearsed(self.order, sites, today)
        if self.destination.is_given:
            self.destination.file_for(lineup.round_id)
        return lineup

    def file_of(self, table: pd.DataFrame) -> HubFile:
        file, hub = self.destination.checked_file(table), self.order.hub
        return HubFile(table, file, hub.types, in_other_format(file, hub))


@dataclass(frozen=True)
class HubFile:
    table: pd.DataFrame
    path: Path
    types: Mapping[str, str] | None = None
    twin: Path | None = None
    """An earlier run's file for the same round, in another format."""

    def write(self, folder: ResultFolder | None) -> None:
        """One inside the folder is staged, and belongs to its results."""
        name = folder.name_of(self.path) if folder else None
        place = folder.stage(name) if folder and name else self.path
        place.parent.mkdir(parents=True, exist_ok=True)
        write_table(self.table, place, self.types)
        if folder and self.twin and (outdated := folder.name_of(self.twin)):
            folder.drop(outdated)


@dataclass(frozen=True)
class PlainEntry:
    """A location's part where no hub's rules are given."""

    location: str
    streams: Mapping[str, str]
    """By target."""

    @classmethod
    def of(cls, location: str, named: Mapping[str, str | None], model: Definition) -> PlainEntry:
        return cls(location, {t: plain_signal(t, model.kinds, own) for t, own in named.items()})


AnyEntry: TypeAlias = Entry | PlainEntry


def sheet_of(
    entry: AnyEntry,
    fitted: Posterior,
    shown: Results,
    forecast: Projection,
    in_step: Callable[[Projection], Projection] = lambda paths: paths,
) -> Sheet:
    """`in_step` makes a pooled region's paths part of the joint sample."""
    if isinstance(entry, PlainEntry):
        return _plain_sheet(entry, in_step(forecast))
    if not entry.sources:
        return rows_of({}, entry)
    # With a stated completeness, the forecast's paths do not continue its nowcast's.
    if fitted.request.model.completeness or not _serves(forecast, entry.last_day):
        forecast = hub_projection(fitted, shown.posterior, entry.last_day)
    paths = in_step(forecast)
    sheet = rows_of(with_nowcasts(paths), entry)
    sheet.notes += paths.notes
    return sheet


def _serves(forecast: Projection, last_day: int) -> bool:
    """Whether it holds all that `hub_projection` would give."""
    return forecast.reports.last_report == forecast.reports.today and all(
        name in forecast.nowcast and paths.last[-1] >= last_day and paths.lengths[-1] == WEEK
        for name, paths in forecast.streams.items()
    )


def hub_projection(fitted: Posterior, shown: Posterior, last_day: int) -> Projection:
    """A nowcast, and paths from the last report to `last_day`. `shown` may be the exact posterior."""
    reports = fitted.request.reports
    if (end := reports.last_report) < reports.today:  # a forecast would begin after the blanks
        shorter = plan_again(fitted, fitted.request.model, ending_on(reports, end)).run()
        shown = shorter if shown is fitted else made_exact(Results(shorter))
    return project(shown, max(-((end - last_day) // WEEK), 1), with_nowcast=True)


def _plain_sheet(entry: PlainEntry, forecast: Projection) -> Sheet:
    tables, notes = [], []
    for target, stream in entry.streams.items():
        if paths := forecast.streams.get(stream):
            tables.append(plain_rows(paths, entry.location, target))
        else:
            notes.append(f"Its {target!r} is not in the hub's file: it has no report of {stream}.")
    return Sheet(stacked(tables), notes=notes)
