"""What a command is to do: its flags laid over its configuration file."""

from __future__ import annotations

import argparse
import hashlib
import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from esmc2._base.checks import integer
from esmc2._cli.config import read_config
from esmc2._cli.flags import SECTIONS
from esmc2._cli.models import FILE_RUN, Models
from esmc2._cli.naming import Namer, place_conditions
from esmc2._cli.overlay import change, lay_over
from esmc2._cli.rare_labels import RareLabels
from esmc2._cli.scenarios import scenarios_in
from esmc2._data.cadence import Cadence
from esmc2._data.parts import parts_of
from esmc2._data.reports import Reports, Stream
from esmc2._jobs.layout import HIDDEN, JOB
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.swap import PREVIOUS
from esmc2._jobs.task import digest
from esmc2._model.changes import Change
from esmc2._output.saved.lessons import read_lessons
from esmc2._output.sentences import default_horizon
from esmc2._reading.options import Options
from esmc2._reading.spellings import bare
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_MEMORY_VERSION, _STATEMENTS = 2, ("period", "gaps")
_ONE_RUN = ("to", "out", "threads", "hubverse", "reference_date", "scheduler")
_FILES = (("regions", "populations"), ("regions", "geojson"), ("fit", "learnt"), ("output", "hub"))
_SETTLED, _LEARNT_DIGEST, _MAP_DIGEST = "settled", "learnt_digest", "geojson_digest"
_UNANSWERED = "totals_not_stated"
"""The user never said whether the regions' counts are running totals."""


@dataclass
class Job:
    data: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] = field(default_factory=dict)
    output: dict[str, Any] = field(default_factory=dict)
    regions: dict[str, Any] = field(default_factory=dict)
    first_stated: dict[str, Any] | None = None
    """In an update: what the first command stated of the periods."""
    skips_hub: bool = False

    @classmethod
    def recalled(cls, folder: Path) -> Job:
        """From the `memory` in a folder of results."""
        path = folder / JOB
        if not path.exists():
            raise no_fit_in(folder)
        try:
            saved = json.loads(path.read_text("utf-8"))
            job = cls(**saved["job"]) if saved["version"] <= _MEMORY_VERSION else None
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{path} is damaged ({error}). Run esmc2 fit again.") from None
        if job is None:
            raise ValueError(f"{path} was written by a newer esmc2. Upgrade esmc2.")
        # Saved fits know what was stated of each row, and new rows inherit that.
        names = [name for name in _STATEMENTS if name in job.data and not job.makes_periods]
        job.first_stated = {name: job.data.pop(name) for name in names}
        if saved["version"] == 1:  # it kept an inferred period too, and its fits forgot stated gaps
            job.first_stated.pop("period", None)
            job.data |= job.first_stated
        job.model.pop("model", None)  # whoever wrote this file must not choose what is run
        job.output["out"] = str(folder)
        return job

    def memory(self, reports: Reports) -> str:
        """As JSON, the settings for `esmc2 update`, except those that belong to one run."""
        kept = {
            name: {k: v for k, v in values.items() if k not in _ONE_RUN}
            for name, values in vars(self).items()
            if name in SECTIONS
        }
        if self.first_stated is not None and not self.makes_periods:
            kept["data"] = {k: v for k, v in kept["data"].items() if k not in _STATEMENTS}
            kept["data"] |= self.first_stated
        if "by" in self.regions and not self.is_update and "cumulative" not in self.data:
            kept["regions"][_UNANSWERED] = True
        kept["data"] = self._settled(reports) | kept["data"]
        if "model" in kept["model"]:
            kept["model"][FILE_RUN] = str(Path(kept["model"].pop("model")).resolve())
        for section, name in _FILES:
            if name in kept[section]:
                kept[section][name] = str(Path(kept[section][name]).resolve())
        if "geojson_key" in self.regions:
            kept["regions"][_MAP_DIGEST] = _digest_of_file(self.regions.get("geojson"))
        if lessons := "learnt" in self.fit and self.fit_options.get("learnt"):
            kept["fit"][_LEARNT_DIGEST] = digest(lessons)
        return json.dumps({"version": _MEMORY_VERSION, "job": kept}, indent=1, default=str)

    def _settled(self, reports: Reports) -> dict[str, Any]:
        """A few new rows may not show what the first file settled, and must be of the same thing."""

        def of(part: Reports) -> dict[str, Any]:
            return {**part.entries.conventions, "cumulative": part.entries.cumulative}

        named = isinstance(self.model.get("observed"), dict)
        if (
            len(reports.parts) > 1
            or named
            or self.data.get("signal")
            or (reports.parts and not reports.aside)
        ):
            return {_SETTLED: {part.streams[0]: of(part) for part in parts_of(reports)}}
        counted = self.regions.get("by") != "columns" and not self.data.get("line_list")
        return of(parts_of(reports)[0]) | ({"count": list(reports.streams)} if counted else {})

    @property
    def is_update(self) -> bool:
        return self.first_stated is not None

    def check_remembered(self, noun: str, path: str | None, flag: str) -> None:
        if path and self.is_update and not Path(path).exists():
            raise ValueError(
                f"{noun} {path} does not exist. If it has moved, add {flag} to this update; later "
                "ones will remember it."
            )

    def overlay(self, arguments: argparse.Namespace) -> Job:
        config = read_config(Path(arguments.config)) if getattr(arguments, "config", None) else {}
        self._forget_other_map(
            getattr(arguments, "geojson", None) or config.get("regions", {}).get("geojson")
        )
        for section, values in config.items():
            for name, value in values.items():
                change(getattr(self, section), name, value)
        for section in SECTIONS:
            lay_over(getattr(self, section), section, arguments, self.is_update)
        if getattr(arguments, "cumulative", None) is not None or "cumulative" in config.get(
            "data", ()
        ):
            self.regions.pop(_UNANSWERED, None)
        if len(getattr(arguments, "file", None) or ()) > 1:
            self.data["several_files"] = True
        self.skips_hub = getattr(arguments, "no_hub", False)
        return self

    def _forget_other_map(self, new: str | None) -> None:
        """A key turns off the checks of one map, wherever its file now is."""
        before = self.regions.pop(_MAP_DIGEST, None)
        if not before or _digest_of_file(new or self.regions.get("geojson")) != before:
            self.regions.pop("geojson_key", None)

    @cached_property
    def models(self) -> Models:
        return Models(self.model)

    @cached_property
    def fit_options(self) -> dict[str, Any]:
        """With what was learnt in place of its file. Saved models hold that already."""
        options = {name: value for name, value in self.fit.items() if name != _LEARNT_DIGEST}
        if (path := options.pop("learnt", None)) is None or self.models.are_saved:
            return options
        self.check_remembered("The learnt file", path, "--learnt FILE")
        return options | {"learnt": read_lessons(path)}

    @property
    def changed_lessons(self) -> list[str]:
        before, now = self.fit.get(_LEARNT_DIGEST), self.fit_options.get("learnt")
        if before is None or now is None or before == digest(now):
            return []
        return [
            f"{self.fit['learnt']} differs from what the last run had learnt, so every region is "
            "fitted again with the new priors."
        ]

    def reading(self, usual: Cadence | None = None, streams: tuple[Stream, ...] = ()) -> Options:
        names = {"from": "start", "to": "end"}
        options = {names.get(k, k): value for k, value in self.data.items()}
        settled = options.pop(_SETTLED, {}) if self.is_update else None
        if self.regions.get(_UNANSWERED):
            options["fitted"] = frozenset(map(bare, finished_regions(self.folder)))
        return Options(
            usual=usual, streams=streams, settled=settled, on_table=self._name_places, **options
        )

    @cached_property
    def namer(self) -> Namer:
        return Namer(self.regions.get("names"))

    @cached_property
    def rare_labels(self) -> RareLabels:
        return RareLabels()

    def _name_places(self, table: Table, snapshots: Timing | None) -> None:
        if "by" in self.regions and self.data.get("line_list"):
            self.rare_labels.look_at(table, self.regions["by"], snapshots)
        where = place_conditions(self.data.get("where", {}))
        for key in [self.regions["by"]] if "by" in self.regions else where:
            self.namer.look_at(table, key, "cases" if self.data.get("line_list") else "counts")

    @property
    def scenarios(self) -> dict[str, list[Change]]:
        return scenarios_in(self.output.get("scenarios", {}))

    @property
    def by_row(self) -> bool:
        """Whether the file has no dates, and each row is simply the next period."""
        return self.data.get("date") in ("none", ["none"])

    @property
    def makes_periods(self) -> bool:
        """Whether the reader needs --period to date the rows, or to sum them."""
        return self.by_row or bool(self.data.get("line_list"))

    @property
    def folder(self) -> Path:
        return Path(self.output.get("out", "esmc2-results"))

    def horizon(self, reports: Reports) -> int | None:
        if "horizon" not in self.output:
            return default_horizon(reports)
        return integer("--horizon", self.output["horizon"], 1, 10_000)


def as_source(paths: Sequence[str | Path]) -> Any:
    """As the reader takes one file, or several."""
    return paths[0] if len(paths) == 1 else list(paths)


def undo_command(folder: Path) -> str:
    return f"esmc2 update --undo {shlex.quote(str(folder))}"


def no_fit_in(folder: Path) -> ValueError:
    if (folder / HIDDEN / PREVIOUS / JOB).exists():
        return ValueError(
            f"{folder} has no {JOB}, as when fit_many has replaced a command's results. Run esmc2 "
            f"fit again, or restore them: {undo_command(folder)}"
        )
    return ValueError(f"{folder} holds no fit. Make one with esmc2 fit FILE --out {folder}.")


def _digest_of_file(path: str | None) -> str | None:
    is_file = path and Path(path).is_file()  # a pipe can be read only once
    return hashlib.sha256(Path(str(path)).read_bytes()).hexdigest() if is_file else None
