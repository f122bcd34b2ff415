"""What a user can tell the reader. Each option is a flag of the same name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from esmc2._base.checks import choice, flag, integer

if TYPE_CHECKING:  # the flags import this module, and --help should not wait for NumPy
    from esmc2._data.cadence import Cadence
    from esmc2._data.reports import Stream

BOUNDS = "bounds"
"""Not for users: as the choice of `censored`, it reads <100 as 100."""
CHOICES = {
    "gaps": ("missing", "accumulate"),
    "date_order": ("dmy", "mdy", "ymd"),
    "weeks": ("iso", "mmwr"),
    "date_marks": ("last", "first"),
    "decimal": (".", ","),
    "repeats": ("sum", "first", "last", "mean"),
    "censored": ("missing", "midpoint", "limit"),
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
    report_date: str | None = None
    as_of: str | None = None
    signal: str | None = None
    totals: str | Sequence[str] | None = None
    usual: Cadence | None = None
    """No flag: the cadence of the data that this file updates, for rows too few to show one."""
    streams: tuple[Stream, ...] = ()
    """No flag: what a model says of its columns."""
    fitted: frozenset[str] | None = None
    """If `cumulative` was only settled by some regions, their bare names. It says nothing of others."""
    settled: Mapping[str, Mapping[str, Any]] | None = None
    """No flag: in an update, the options that each signal's first file settled."""
    several_files: bool = False
    """No flag: whether the flags were given for several files, though an update may bring one."""
    adds_up: bool = True
    """No flag: whether several rows of a date can be parts of a sum."""
    one_of_several: str | None = None
    """No flag: the signal that is being read, if there are others."""
    on_table: Callable[[Any, Any], None] | None = None
    """No flag: is shown the table of each series that is read, and its snapshots if any."""

    def __post_init__(self) -> None:
        for name, known in CHOICES.items():
            if getattr(self, name) is not None and getattr(self, name) is not BOUNDS:
                choice(name, getattr(self, name), known)
        for name in ("line_list", "cumulative"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        if self.season_start is not None:
            integer("season_start", self.season_start, 1, 53)
        if self.line_list and (self.cumulative or self.repeats not in (None, "sum")):
            other = "--cumulative" if self.cumulative else f"--repeats {self.repeats}"
            raise ValueError(f"--line-list counts every row once. Leave out {other}.")
        if self.line_list and self.absent == "missing":
            raise ValueError("In a line list, a day without a row has no case. Leave out --absent.")
        for name in ("report_date", "as_of", "signal"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must name one column; got {getattr(self, name)!r}.")
        if self.report_date is not None and self.as_of is not None:
            raise ValueError(
                "Give --report-date if each row adds to its period's count, or --as-of if it "
                "replaces it, but not both."
            )
        if not isinstance(self.where or {}, Mapping):
            raise TypeError(
                f"where must map columns to values, as in {{'state': 'Ohio'}}; got {self.where!r}."
            )

    @property
    def sums(self) -> bool:
        return bool(self.line_list) or self.repeats == "sum"

    @property
    def fills_zeros(self) -> bool:
        unsaid = "missing" if self.report_date is None else "zero"
        return bool(self.line_list) or (self.absent or unsaid) == "zero"

    @property
    def reported(self) -> list[str]:
        """The column that says when each row became known, if one is named."""
        return [*as_names(self.report_date), *as_names(self.as_of)]

    @property
    def words(self) -> list[str]:
        """The user's own text, which the file should contain."""
        where = self.where or {}
        columns = [*as_names(self.date), *as_names(self.count), *self.reported]
        return [*columns, *where, *map(str, where.values())]


def as_names(names: str | Sequence[str] | None) -> list[str]:
    return (
        []
        if names is None
        else [names]
        if isinstance(names, str)
        else [str(name) for name in names]
    )
