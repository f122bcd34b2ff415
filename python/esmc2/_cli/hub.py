"""A command's flags for a hub's file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._cli.job import Job
from esmc2._data.reports import Reports
from esmc2._inference.posterior import Request
from esmc2._jobs.hub import AnyEntry, HubFile, HubJob, PlainEntry
from esmc2._model.base import Definition
from esmc2._output.brief import Brief
from esmc2._output.hubs.destination import Destination
from esmc2._output.hubs.order import Order, named_targets
from esmc2._output.hubs.sites import Site

_NEEDING_RULES = ("model_id", "hub_format", "reference_date")
_PLACE_COLUMNS = ("location", "location_name", "abbreviation", "state")


@dataclass(frozen=True)
class HubFlags:
    job: Job
    ruled: HubJob | None
    plain: Mapping[str, str | None]
    """The targets, if there is a file but no hub."""

    @classmethod
    def of(cls, job: Job) -> HubFlags:
        if "hub" in job.output and not job.skips_hub:
            return cls(job, _ruled(job), {})
        if "hub" not in job.output and (given := [n for n in _NEEDING_RULES if n in job.output]):
            raise ValueError(
                f"--{given[0].replace('_', '-')} needs --hub, with the hub's folder or its tasks.json."
            )
        return cls(job, None, _plain_targets(job) if "hubverse" in job.output else {})

    @property
    def is_wanted(self) -> bool:
        return bool(self.ruled or self.plain)

    @property
    def gives_populations(self) -> bool:
        stated = {
            "population",
            "model",
        } & self.job.model.keys() or "populations" in self.job.regions
        return (
            "hub" in self.job.output and not stated and bool(self._order.hub.locations.populations)
        )

    def populations(self, regions: list[str]) -> dict[str, float]:
        locations = self._order.hub.locations
        return {name: size for name in regions if (size := locations.population_of(name))}

    @property
    def _order(self) -> Order:
        return self.ruled.order if self.ruled else _order(self.job)

    def definition(self) -> Definition:
        """Of one series, with the hub's population if no other is given."""
        if not self.gives_populations:
            return self.job.models.definition()
        locations = self._order.hub.locations
        return self.job.models.definition(
            locations.populations.get(locations.code_of(self.location))
        )

    @property
    def location(self) -> str:
        if "location" in self.job.output:
            return str(self.job.output["location"])
        where = {name.casefold(): own for name, own in self.job.data.get("where", {}).items()}
        columns = _PLACE_COLUMNS if "hub" in self.job.output else _PLACE_COLUMNS[:1]
        given: Any = next((where[name] for name in columns if name in where), [])
        if len(values := given if isinstance(given, list) else [given]) != 1:
            flag = "--hub" if "hub" in self.job.output else "--hubverse"
            raise ValueError(f"{flag} needs the hub's code for this series, as in --location 06.")
        return str(values[0])

    def brief(self, request: Request) -> Brief:
        """For one series, once it has been read."""
        job, output = self.job, self.job.output
        place = output.get("place") or job.namer.of_series(job.data.get("where", {}))
        if self.ruled and "place" not in output:
            place = self.ruled.order.hub.locations.names_of([self.location]).get(
                self.location, place
            )
        brief = Brief.checked(
            request.model, output.get("title"), place, job.scenarios, output.get("threshold")
        )
        brief.check_against(request.problem, job.is_update)
        return brief

    def entry(self, model: Definition, reports: Reports) -> AnyEntry | None:
        """For one series. It raises what would keep the file from being written."""
        if self.ruled:
            sites = {self.location: Site.of(model, reports)}
            return self.ruled.rehearsed(sites, reports.today).entries[self.location]
        if not self.plain:
            return None
        entry = PlainEntry.of(self.location, self.plain, model)
        if absent := set(entry.streams.values()) - Site.of(model, reports).offers.keys():
            raise ValueError(f"The hub's file needs reports of {min(absent)}, and there are none.")
        return entry

    def file_of(self, table: pd.DataFrame) -> HubFile:
        if self.ruled:
            return self.ruled.file_of(table)
        return HubFile(table, Path(self.job.output["hubverse"]))


def _order(job: Job) -> Order:
    path = job.output["hub"]
    job.check_remembered("The hub", path, "--hub FOLDER")
    order = Order.of(path, job.output.get("target"), job.output.get("reference_date"))
    return replace(order, disease=job.models.disease)


def _ruled(job: Job) -> HubJob:
    order, given = _order(job), map(job.output.get, ("hubverse", "model_id", "hub_format"))
    path, model_id, hub_format = given
    if job.is_update:
        order = replace(order, otherwise="To update without the hub's file, add --no-hub.")
    return HubJob(order, Destination(order.hub, path, model_id, hub_format, job.folder))


def _plain_targets(job: Job) -> dict[str, str | None]:
    path = Path(job.output["hubverse"])
    if not path.resolve().parent.is_dir() and path.parent != job.folder:
        raise ValueError(f"The folder for --hubverse {path} does not exist.")
    if "target" in job.output:
        return named_targets(job.output["target"])
    if job.models.is_of_influenza_admissions:
        return {"wk inc flu hosp": None}
    raise ValueError(
        "--hubverse needs --target or --hub, unless it is for --disease influenza --observed admissions."
    )
