"""One location's part in one round: all that turns its paths into rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from esmc2._data.calendar import typed_day
from esmc2._output.hubs.meaning import Shape, meaning_of
from esmc2._output.hubs.peaks import season_of
from esmc2._output.hubs.rules import END_COLUMNS, WEEK, ModelTask, Round, Target


@dataclass(frozen=True)
class Source:
    stream: str
    per: float | None = None
    """The people that its rate is for."""


@dataclass(frozen=True)
class Entry:
    rules: Round
    reference: int
    """The day of horizon 0."""
    location: str
    population: float | None
    sources: Mapping[str, Source]
    """By the name of each target that is to be given."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Why each other one is not."""
    samples: int | None = None
    """How many, if not as the hub's rules suggest."""

    @property
    def targets(self) -> Iterator[tuple[ModelTask, Target]]:
        for task, target in self.rules.targets:
            if target.name in self.sources and is_open(
                task, self.rules, self.reference, self.location
            ):
                yield task, target

    @property
    def last_day(self) -> int:
        """How far the paths must reach."""
        days = [self.reference]
        for task, target in self.targets:
            if meaning_of(target).shape in (Shape.PEAK_SIZE, Shape.PEAK_WEEK):
                days.append(season_of(self.rules, self.reference)[-1])
            days += [self.reference + WEEK * horizon for horizon in self.horizons(task)]
        return max(days)

    def horizons(self, task: ModelTask) -> list[int]:
        """Those whose dates the hub lists."""
        listed = [task.ids[name].allowed for name in END_COLUMNS if name in task.ids]
        return [
            horizon
            for horizon in task.horizons
            if all(typed_day(self.reference + WEEK * horizon, True) in own for own in listed)
        ]


def is_open(task: ModelTask, rules: Round, reference: int, location: str) -> bool:
    in_round = typed_day(reference, True) in task.allowed(rules.column or "")
    return in_round and location in task.allowed("location")
