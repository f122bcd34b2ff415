"""What a command is to do: its flags laid over its configuration file."""

from __future__ import annotations

import argparse
import json
import shlex
import textwrap
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from esmc2 import priors
from esmc2._base.checks import POSITIVE, choice, integer, number, suggestion
from esmc2._cli.flags import SECTIONS
from esmc2._cli.toml import read_toml
from esmc2._data.cadence import Cadence
from esmc2._data.reports import Reports
from esmc2._inference.settings import LiuWestSettings, PmmhSettings, Smc2Settings
from esmc2._jobs.layout import HIDDEN, JOB
from esmc2._jobs.swap import PREVIOUS
from esmc2._output.sentences import default_horizon
from esmc2._reading.options import Options
from esmc2._reading.people import people
from esmc2._surveillance.duration import Duration, uncertain
from esmc2._surveillance.model import Surveillance
from esmc2._surveillance.presets import preset

_SAMPLER_OPTIONS = {
    f.name for kind in (Smc2Settings, PmmhSettings, LiuWestSettings) for f in fields(kind)
}
_KEYS = {name: set(flags) for name, flags in SECTIONS.items()}
_KEYS["fit"] |= {"method", "filter", "variance_floor", "precision", *_SAMPLER_OPTIONS}
_MEMORY_VERSION, _STATEMENTS = 2, ("period", "gaps")
_ONE_RUN = ("to", "out", "threads", "hubverse", "scheduler")
_LAWS = {name.casefold(): getattr(priors, name) for name in priors.__all__ if name != "Prior"}


@dataclass
class Job:
    data: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] = field(default_factory=dict)
    output: dict[str, Any] = field(default_factory=dict)
    regions: dict[str, Any] = field(default_factory=dict)
    first_stated: dict[str, Any] | None = None
    """In an update: what the first command stated of the periods."""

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
        # A few new rows may not show what the first file settled, and must be of the same thing.
        settled = {**reports.entries.conventions, "cumulative": reports.entries.cumulative}
        if self.regions.get("by") != "columns" and not self.data.get("line_list"):
            settled["count"] = list(reports.streams)
        kept["data"] = settled | kept["data"]
        if "populations" in kept["regions"]:
            kept["regions"]["populations"] = str(Path(kept["regions"]["populations"]).resolve())
        return json.dumps({"version": _MEMORY_VERSION, "job": kept}, indent=1, default=str)

    @property
    def is_update(self) -> bool:
        return self.first_stated is not None

    def hub_target(self) -> str | None:
        if "hubverse" not in self.output:
            return None
        if (
            not Path(self.output["hubverse"]).resolve().parent.is_dir()
            and Path(self.output["hubverse"]).parent != self.folder
        ):
            raise ValueError(f"The folder for --hubverse {self.output['hubverse']} does not exist.")
        if "target" in self.output:
            return str(self.output["target"])
        if (
            self.model.get("observed") == "admissions"
            and preset(self.model.get("disease", "mpox")).name == "influenza"
        ):
            return "wk inc flu hosp"
        raise ValueError(
            "--hubverse needs --target, unless it is for --disease influenza --observed admissions."
        )

    def overlay(self, arguments: argparse.Namespace) -> Job:
        if getattr(arguments, "config", None):
            for section, values in _read_config(Path(arguments.config)).items():
                getattr(self, section).update(values)
        for section, flags in SECTIONS.items():
            given = {
                name: value
                for name in flags
                if (value := getattr(arguments, name, None)) is not None
            }
            if "where" in given:
                given["where"] = {
                    column: [v for c, v in given["where"] if c == column]
                    for column, _ in given["where"]
                }
            if "exclude" in given and self.first_stated is not None:  # an update adds to them
                given["exclude"] = [
                    *np.ravel(self.model.get("exclude", [])).tolist(),
                    *given["exclude"],
                ]
            getattr(self, section).update(given)
        return self

    def reading(self, usual: Cadence | None = None) -> Options:
        names = {"from": "start", "to": "end"}
        return Options(usual=usual, **{names.get(k, k): value for k, value in self.data.items()})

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

    def horizon(self, reports: Reports) -> int:
        return integer("--horizon", self.output.get("horizon", default_horizon(reports)), 1, 10_000)

    def hub_location(self) -> str:
        where = self.data.get("where", {})
        given = self.output.get(
            "location", next((v for k, v in where.items() if k.casefold() == "location"), None)
        )
        if given is None:
            raise ValueError(
                "--hubverse needs the hub's code for this series, as in --location 06."
            )
        return str(given[0] if isinstance(given, list) else given)

    def surveillance(self, **overrides: Any) -> Surveillance:
        arguments = self.model | overrides
        if "population" not in arguments:
            raise ValueError(
                "Give the size of the population that the counts cover, as in --population 5.9e6."
            )
        if isinstance(arguments["population"], str):
            arguments["population"] = people(arguments["population"])
        timed = {"disease", "generation_time"} & set(arguments)
        if not timed and not {"latent_days", "infectious_days"} <= set(arguments):
            raise ValueError(
                "Name the disease, as in --disease influenza, or give --generation-time, or "
                "--latent-days and --infectious-days."
            )
        for name in {"generation_time", "delay"} & set(arguments):
            arguments[name] = _duration(name, arguments[name])
        arguments["initial_r"] = _prior("initial_r", arguments.get("initial_r"))
        laws = {
            name: _prior(f"The prior of {name}", value)
            for name, value in arguments.get("priors", {}).items()
        }
        arguments["priors"] = laws
        return Surveillance(**arguments)


def undo_command(folder: Path) -> str:
    return f"esmc2 update --undo {shlex.quote(str(folder))}"


def no_fit_in(folder: Path) -> ValueError:
    if (folder / HIDDEN / PREVIOUS / JOB).exists():
        return ValueError(
            f"{folder} has no {JOB}, as when fit_many has replaced a command's results. Run esmc2 "
            f"fit again, or restore them: {undo_command(folder)}"
        )
    return ValueError(f"{folder} holds no fit. Make one with esmc2 fit FILE --out {folder}.")


def say(*paragraphs: object) -> None:
    for paragraph in paragraphs:
        print(textwrap.fill(str(paragraph), 100, break_on_hyphens=False, break_long_words=False))


def _read_config(path: Path) -> dict[str, dict[str, Any]]:
    config = read_toml(path)
    for section, values in config.items():
        _check_key(path, section, [*_KEYS, "priors"], "at the top")
        if not isinstance(values, dict):
            raise ValueError(f"{path}: {section} must be a section, as in [{section}].")
        for key in values if section != "priors" else ():
            _check_key(path, key, _KEYS[section], f"in [{section}]")
    if "priors" in config:
        for name, value in config["priors"].items():
            _prior(f"{path}: the prior of {name}", value)
        config.setdefault("model", {})["priors"] = config.pop("priors")
    return config


def _check_key(path: Path, key: str, known: Collection[str], place: str) -> None:
    if key not in known:
        home = next(
            (f" It belongs in [{section}]." for section, keys in _KEYS.items() if key in keys), ""
        )
        hint = home or suggestion(key, known) or suggestion(key, set().union(*_KEYS.values()))
        raise ValueError(f"{path} has the unknown key {key!r} {place}.{hint}")


def _duration(name: str, value: Any) -> Duration:
    try:
        match value:
            case [mean, sd] | {"mean": mean, "sd": sd} if len(value) == 2:
                return Duration(_prior("Its mean", mean), sd)
            case [mean, sd, doubt]:
                return uncertain(
                    number("mean", mean, POSITIVE),
                    sd,
                    number("The sd of the mean", doubt, POSITIVE),
                )
            case {"pmf": probabilities} if len(value) == 1:
                return Duration.from_pmf(probabilities)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    raise ValueError(
        f"{name} must be as [2.8, 1.4], {{ mean = 2.8, sd = 1.4 }} or {{ pmf = [0, 0.4, 0.6] }}; got {value!r}."
    )


def _prior(place: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    arguments = dict(value)
    law = _LAWS[
        choice(
            f"{place} needs law=, which",
            str(arguments.pop("law", "")).casefold().replace("_", ""),
            _LAWS,
        )
    ]
    known = law.__init__.__annotations__.keys() - {"return"}
    if wrong := [name for name in arguments if name not in known]:
        raise ValueError(f"{place} has the unknown key {wrong[0]!r}.{suggestion(wrong[0], known)}")
    try:
        return law(**arguments)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{place}: {error}") from None
