"""What a user can tell the reader. Each option is a flag of the same name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from esmc2._base.checks import choice, flag, integer

if TYPE_CHECKING:  # the flags import this module, and --help should not wait for NumPy
    from esmc2._data.cadence import Cadence

CHOICES = {
    "gaps": ("missing", "accumulate"),
    "date_order": ("dmy", "mdy", "ymd"),
    "weeks": ("iso", "mmwr"),
    "date_marks": ("last", "first"),
    "decimal": (".", ","),
    "repeats": ("sum", "first", "last"),
    "censored": ("missing", "midpoint"),
    "absent": ("missing", "zero"),
}


@dataclass(frozen=True)
class Options:
    date: str | Sequence[str] | None = None
    count: str | Sequence[str] | None = None
    where: Mapping[str, Any] | None = None
    cumulative: bool | None = None
    start: Any = None
    end: Any = None
    gaps: str | None = None
    period: int | None = None
    date_order: str | None = None
    weeks: str | None = None
    date_marks: str | None = None
    decimal: str | None = None
    repeats: str | None = None
    censored: str | None = None
    missing: str | Sequence[str] | None = None
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    line_list: bool | None = None
    absent: str | None = None
    season_start: int | None = None
    usual: Cadence | None = None
    """No flag: the cadence of the data that this file updates, for rows too few to show one."""

    def __post_init__(self) -> None:
        for name, known in CHOICES.items():
            if getattr(self, name) is not None:
                choice(name, getattr(self, name), known)
        for name in ("line_list", "cumulative"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        if self.season_start is not None:
            integer("season_start", self.season_start, 1, 53)
        if self.line_list and (self.cumulative or self.repeats in ("first", "last")):
            other = "--cumulative" if self.cumulative else f"--repeats {self.repeats}"
            raise ValueError(f"--line-list counts every row once. Leave out {other}.")
        if self.line_list and self.absent == "missing":
            raise ValueError("In a line list, a day without a row has no case. Leave out --absent.")
        if not isinstance(self.where or {}, Mapping):
            raise TypeError(
                f"where must map columns to values, as in {{'state': 'Ohio'}}; got {self.where!r}."
            )

    @property
    def sums(self) -> bool:
        return bool(self.line_list) or self.repeats == "sum"

    @property
    def fills_zeros(self) -> bool:
        return bool(self.line_list) or self.absent == "zero"

    @property
    def words(self) -> list[str]:
        """The user's own text, which the file should contain."""
        where = self.where or {}
        return [*as_names(self.date), *as_names(self.count), *where, *map(str, where.values())]


def as_names(names: str | Sequence[str] | None) -> list[str]:
    return (
        []
        if names is None
        else [names]
        if isinstance(names, str)
        else [str(name) for name in names]
    )
