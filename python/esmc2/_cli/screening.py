"""Whether an update's file may be laid over a saved fit, and what to tell the user if not."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from esmc2._cli.job import Job
from esmc2._data.calendar import describe_day
from esmc2._data.counts import Data, reports_of
from esmc2._data.merging import merged
from esmc2._data.reports import Reports
from esmc2._jobs.ends import ending_on, last_report
from esmc2._jobs.jumps import jump_of_cases
from esmc2._jobs.overlap import Overlap
from esmc2._jobs.rewrites import rewrite_of

WRONG_FILE = "Is it of another place, disease or column? If it is the right file, add --force."
_WHOLE_LIST = (
    "An update's counts replace the fit's, and are not added to them. Give the whole list, or add "
    "--force if this one has every case of its periods."
)


@dataclass(frozen=True)
class NewFile:
    path: str
    end: int
    """The day of its last row, in any region."""
    force: bool
    first_case: int | None
    """Its day, if the file is a line list."""

    @property
    def name(self) -> str:
        return "The input" if self.path == "-" else self.path


@dataclass(frozen=True)
class Objection:
    finding: str
    remedy: str

    def error(self, file: NewFile, scope: str = "") -> ValueError:
        return ValueError(
            f"{file.name} {self.finding}{scope}, so nothing was changed. {self.remedy}"
        )


@dataclass(frozen=True)
class Verdict:
    joined: Reports
    notes: list[str]
    """What the file changed."""
    objection: Objection | None = None
    warning: str | None = None


def first_case(job: Job, series: Iterable[Data]) -> int | None:
    if not job.data.get("line_list"):
        return None
    return min(own.entries.first_case or int(own.edges[0]) + 1 for own in map(reports_of, series))


def stray_case_warnings(job: Job, regions: Collection[Reports]) -> list[str]:
    """Only a warning, as an outbreak's last cases do come far apart."""
    if not job.data.get("line_list") or "to" in job.data or not (jump := jump_of_cases(regions)):
        return []
    last = describe_day(jump.start, jump.dated)
    return [
        f"The line list has no case for about {jump.end - jump.start} days after {last}, and those "
        "days count as 0. If the next case's date is mistyped, correct it and run esmc2 fit again."
    ]


def screened(old: Reports, data: Data, file: NewFile) -> Verdict:
    joined, notes = merged(old, data)
    overlap = Overlap.of(old, data, joined)
    # The end of the fit's period in which the file ends.
    end = int(old.edges[min(int(np.searchsorted(old.edges, file.end)), len(old.edges) - 1)])
    ends_early = end < last_report(old) and not (overlap.is_corrections and overlap.changed.any())
    if file.force and overlap.is_whole and end < old.today:
        dropped = f"{_ending(old, file)}. The fit's later reports were dropped."
        warning = f"{file.name} {dropped}" if ends_early else None
        return Verdict(*merged(ending_on(old, end), data), warning=warning)
    warning = _later_reports(old, overlap, file) if ends_early else None
    if file.force:
        return Verdict(joined, notes, warning=warning)
    objection = _partial_list(old, overlap, file)
    if not objection and ends_early and overlap.changed.any():
        objection = _older_file(old, overlap, file)
    if not objection and (rewrite := rewrite_of(old, data, joined)):
        objection = Objection(f"would rewrite {rewrite}", WRONG_FILE)
    return Verdict(joined, notes, objection, warning)


def _ending(old: Reports, file: NewFile) -> str:
    end, last = (describe_day(day, old.dated) for day in (file.end, last_report(old)))
    return f"ends on {end}, before the saved fit's last report, of {last}"


def _later_reports(old: Reports, overlap: Overlap, file: NewFile) -> str:
    remedy = (
        "repeat this update with --force"
        if overlap.is_whole
        else "run esmc2 fit on the whole series"
    )
    return (
        f"{file.name} {_ending(old, file)}. The later reports were kept. If their dates are "
        f"wrong, {remedy} to drop them."
    )


def _older_file(old: Reports, overlap: Overlap, file: NewFile) -> Objection:
    forced = (
        "To go back to it, and drop the fit's later reports, add --force."
        if overlap.is_whole
        else "To take its counts, and keep the fit's later reports, add --force."
    )
    return Objection(
        f"{_ending(old, file)}, and would change {overlap.changed.sum()} of its counts "
        f"({overlap.example(overlap.changed)})",
        f"Is it an older export, or of another series? {forced}",
    )


def _partial_list(old: Reports, overlap: Overlap, file: NewFile) -> Objection | None:
    if file.first_case is None or overlap.reaches_back:
        return None
    first, last = (describe_day(day, old.dated) for day in (file.first_case, last_report(old)))
    partial = f"is not the whole line list, as it begins on {first}"
    if overlap.lowered.any():
        example = overlap.example(overlap.lowered)
        return Objection(f"{partial}, and would lower a count ({example})", _WHOLE_LIST)
    if file.first_case > last_report(old) + 1:
        return Objection(
            f"{partial}, and leaves out the days since the fit's end, {last}", _WHOLE_LIST
        )
    return None
