"""Where a submission goes, and under what name."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from esmc2._base.checks import choice
from esmc2._base.files import PathLike
from esmc2._output.hubs.checks import check, round_id_of
from esmc2._output.hubs.rules import Hub
from esmc2._output.hubs.tables import FORMATS, arrow, format_of, write_table
from esmc2._reading.table import listed

UNNAMED = "team-esmc2"
_MODEL_ID = r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+"
_ALIKE = {"large_string": "string", "int64": "int32"}
"""R reads these as one type."""
_DATED = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Destination:
    hub: Hub
    path: PathLike | None = None
    """A file, or a folder for one with the hub's kind of name."""
    model_id: str | None = None
    format: str | None = None
    results: Path | None = None
    """The folder that stands in for the hub's."""

    def __post_init__(self) -> None:
        if self.model_id is not None and not re.fullmatch(_MODEL_ID, str(self.model_id)):
            raise ValueError(
                "model_id must be TEAM-MODEL, each of letters, digits and _, as in "
                f"MyTeam-esmc2; got {self.model_id!r}."
            )
        if self.format is not None:
            choice("hub_format", self.format, FORMATS)

    @property
    def is_given(self) -> bool:
        return any(own is not None for own in (self.path, self.model_id, self.format, self.results))

    def file_for(self, round_id: str) -> Path:
        """Raises what would stop it from being written, or from being accepted."""
        rules = self.hub.round(round_id)
        formats = [own for own in FORMATS if rules and own in rules.formats] or list(FORMATS)
        if self.path is not None and not Path(self.path).is_dir():
            file = self._as_given(Path(self.path), round_id)
        else:
            name = f"{round_id}-{self.model_id or UNNAMED}.{self.format or formats[0]}"
            file = self._folder() / name
        if rules and format_of(file) not in rules.formats:
            raise ValueError(f"The hub takes {' or '.join(rules.formats)}, not {format_of(file)}.")
        if format_of(file) == "parquet":
            arrow()
        if twin := self._twin_of(file):
            raise ValueError(
                f"{twin} is there already, and the hub would count both files. Remove it, or keep "
                f"to --hub-format {format_of(twin)}."
            )
        nearest = next(folder for folder in file.resolve().parents if folder.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise ValueError(
                f"{file} cannot be written in {nearest}. Name another with --hubverse."
            )
        return file

    def _twin_of(self, file: Path) -> Path | None:
        """Among the results, a new run replaces the old one's files."""
        among_results = self.results and file.resolve().is_relative_to(self.results.resolve())
        return None if among_results else in_other_format(file, self.hub)

    def _folder(self) -> Path:
        if self.path is not None:
            return Path(self.path)
        root = self.hub.root if self.hub.root and self.model_id else self.results
        if root is None:
            raise ValueError(
                "Say where the hub's file goes: give a path, or the hub's folder and model_id."
            )
        return root / self.hub.output_folder / (self.model_id or UNNAMED)

    def _as_given(self, file: Path, round_id: str) -> Path:
        if file.suffix.casefold()[1:] not in ((self.format,) if self.format else FORMATS):
            endings = self.format or " or .".join(FORMATS)
            raise ValueError(f"{file} must end in .{endings}, or be a folder that exists.")
        right = f"{round_id}-{self.model_id}"
        if self.model_id and file.stem != right:
            raise ValueError(f"{file} must be named {right}{file.suffix}. Or give only its folder.")
        if _DATED.match(file.name) and not file.name.startswith(round_id):
            raise ValueError(
                f"{file} is named for another round than this forecast's, {round_id}. Rename it, or "
                "choose the round with --to or --reference-date."
            )
        return file

    def checked_file(self, table: pd.DataFrame) -> Path:
        check(table, self.hub, "The hub's file was not written")
        return self.file_for(round_id_of(table, self.hub))

    def write(self, table: pd.DataFrame) -> Path:
        file = self.checked_file(table)
        file.parent.mkdir(parents=True, exist_ok=True)
        write_table(table, file, self.hub.types)
        return file


def in_other_format(file: Path, hub: Hub) -> Path | None:
    if file.resolve().parent.parent.name != Path(hub.output_folder).name:
        return None
    others = (file.with_suffix(f".{own}") for own in FORMATS if own != format_of(file))
    return next((other for other in others if other.exists()), None)


def file_problems(path: Path, table: pd.DataFrame, hub: Hub) -> list[str]:
    """Those of its name, its place and its types."""
    try:
        round_id = round_id_of(table, hub)
    except ValueError:  # a problem of the table's own
        return []
    return [*_name_problems(path, round_id, hub), *_type_problems(path, hub)]


def _type_problems(path: Path, hub: Hub) -> list[str]:
    if format_of(path) != "parquet":
        return []
    library = arrow()
    stored = {own.name: str(own.type) for own in library.parquet.read_schema(path)}
    wanted = {name: str(library.type_for_alias(kind)) for name, kind in hub.types.items()}
    return [
        f"The column {name} must be stored as {wanted[name]}, not {kind}. hubverse.write does that."
        for name, kind in stored.items()
        if _ALIKE.get(kind, kind) != wanted.get(name, _ALIKE.get(kind, kind))
    ]


def _name_problems(path: Path, round_id: str, hub: Hub) -> list[str]:
    problems, rules = [], hub.round(round_id)
    if not (found := re.fullmatch(f"{re.escape(round_id)}-({_MODEL_ID})", path.stem)):
        problems.append(f"The file must be named {round_id}-TEAM-MODEL{path.suffix}.")
    elif (folder := path.resolve().parent).parent.name == Path(hub.output_folder).name:
        problems += [f"The file belongs in the folder {found[1]}."] * (folder.name != found[1])
    if twin := in_other_format(path, hub):
        problems.append(f"{twin.name} is for the same round and model. Keep one of the two.")
    if rules and path.suffix[1:] not in rules.formats:
        problems.append(f"The hub takes only the formats {listed(rules.formats)}.")
    return problems
