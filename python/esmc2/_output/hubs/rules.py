"""What a hub accepts. Values are held as a CSV file spells them, with "" for none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from esmc2._output.hubs.locations import Locations

OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")
END_COLUMNS = ("target_end_date", "target_date")
"""Either is the round's date plus the horizon."""
WEEK = 7


@dataclass(frozen=True)
class Choices:
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()

    @property
    def allowed(self) -> tuple[str, ...]:
        return (*self.required, *self.optional) or ("",)


@dataclass(frozen=True)
class Samples:
    fewest: int
    most: int
    apart: tuple[str, ...] | None = None
    """The columns for whose values samples may be drawn apart. None stands for all."""
    numbered: bool = False
    longest_id: int | None = None


@dataclass(frozen=True)
class Output:
    ids: Choices = Choices()
    required: bool = False
    whole: bool = False
    minimum: float | None = None
    maximum: float | None = None
    samples: Samples | None = None


@dataclass(frozen=True)
class Target:
    name: str
    keys: Mapping[str, str]
    """The cells that mark its rows."""
    title: str = ""
    units: str = ""
    type: str = "continuous"
    time_unit: str | None = "week"
    """None unless it has horizons."""


@dataclass(frozen=True)
class ModelTask:
    ids: Mapping[str, Choices]
    outputs: Mapping[str, Output]
    targets: tuple[Target, ...]

    def allowed(self, column: str) -> tuple[str, ...]:
        return self.ids.get(column, Choices()).allowed

    def requires(self, target: Target) -> bool:
        if target.keys:
            return all(value in self.ids[key].required for key, value in target.keys.items())
        return any(choices.required for choices in self.ids.values())

    @property
    def horizons(self) -> list[int]:
        return sorted(int(text) for text in self.allowed("horizon") if text)


@dataclass(frozen=True)
class Round:
    """The rules of one or more rounds."""

    column: str | None
    """The one that holds a round's id, if any does."""
    ids: tuple[str, ...]
    tasks: tuple[ModelTask, ...]
    formats: tuple[str, ...] = ("csv", "parquet")

    @property
    def task_columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.tasks for name in task.ids))

    @property
    def columns(self) -> list[str]:
        return [*self.task_columns, *OUTPUT_COLUMNS]

    @property
    def targets(self) -> list[tuple[ModelTask, Target]]:
        return [(task, target) for task in self.tasks for target in task.targets]


@dataclass(frozen=True)
class Hub:
    rounds: tuple[Round, ...]
    types: Mapping[str, str]
    """Each column's type in Parquet, by Arrow's name."""
    locations: Locations = field(default_factory=Locations)
    root: Path | None = None
    """Its folder, if more than its tasks are at hand."""
    output_folder: str = "model-output"

    def round(self, round_id: str) -> Round | None:
        return next((own for own in self.rounds if round_id in own.ids), None)


def text_of(value: object) -> str:
    """A setting or a cell, as a CSV file spells it."""
    if value is None:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
