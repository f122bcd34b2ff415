"""Whether an update's file may be laid over a saved fit, and what to tell the user if not."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from esmc2._cli.job import Job
from esmc2._data.calendar import describe_day, describe_days
from esmc2._data.counts import Data
from esmc2._data.entries import Entries
from esmc2._data.merging import merged
from esmc2._data.parts import parts_of
from esmc2._data.periods.settle import settle
from esmc2._data.placing import placed
from esmc2._data.reports import Reports, Stream
from esmc2._data.updating import by_signal, named
from esmc2._jobs.ends import ending_on
from esmc2._jobs.jumps import jump_of_cases
from esmc2._jobs.overlap import Overlap
from esmc2._jobs.rewrites import rewrite_of

WRONG_FILE = "Is it of another place, disease or column? If it is the right file, add --force."
_ALL_ADDITIONS = (
    "An update's totals replace the fit's, so the file needs the earlier reports of its periods too. "
    "If it has them, and is of the same place and disease, add --force."
)
_WHOLE_LIST = (
    "An update's counts replace the fit's, and are not added to them. Give the whole list, or add "
    "--force if this one has every case of its periods."
)


@dataclass(frozen=True)
class NewFile:
    paths: Sequence[str]
    ends: Mapping[str, int]
    """The day of each signal's last row, in any region."""
    force: bool
    signal: str = ""
    """The one that is being judged."""

    @classmethod
    def of(cls, paths: Sequence[str], regions: Iterable[Reports], force: bool) -> NewFile:
        ends: dict[str, int] = {}
        for part in (part for reports in regions for part in parts_of(reports)):
            ends[part.streams[0]] = max(ends.get(part.streams[0], part.today), part.today)
        return cls(paths, ends, force)

    @property
    def end(self) -> int:
        return self.ends.get(self.signal, max(self.ends.values()))

    @property
    def name(self) -> str:
        return self.paths[0] if len(self.paths) == 1 and self.paths[0] != "-" else "The input"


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


def stray_case_warnings(job: Job, regions: Collection[Reports]) -> list[str]:
    """Only a warning, as an outbreak's last cases do come far apart."""
    if not job.data.get("line_list") or "to" in job.data or not (jump := jump_of_cases(regions)):
        return []
    last = describe_day(jump.start, jump.dated)
    return [
        f"The line list has no case for about {jump.end - jump.start} days after {last}, and those "
        "days count as 0. If the next case's date is mistyped, correct it and run esmc2 fit again."
    ]


def screened(old: Reports, data: Data, file: NewFile, streams: Sequence[Stream]) -> Verdict:
    """Each signal is judged on its own."""

    def judged(own: Reports, new: Data) -> tuple[Reports, Verdict]:
        verdict = _screened(own, new, replace(file, signal=own.streams[0]))
        return verdict.joined, verdict

    joined, verdicts, doubts = by_signal(old, data, streams, judged)
    several = len(streams) > 1
    objections = (
        replace(v.objection, finding=v.objection.finding + f", in {name}" * bool(name and several))
        for name, v in verdicts.items()
        if v.objection
    )
    return Verdict(
        joined,
        [
            *doubts,
            *(named(name, note, streams) for name, v in verdicts.items() for note in v.notes),
        ],
        next(objections, None),
        " ".join(named(name, v.warning, streams) for name, v in verdicts.items() if v.warning)
        or None,
    )


def _screened(old: Reports, data: Data, file: NewFile) -> Verdict:
    joined, notes = merged(old, data)
    overlap, given = Overlap.of(old, data, joined), placed(old, data)
    if given.first_case is not None and overlap.reaches_back:
        joined, notes = _from_first_case(joined, given, notes)
    # The end of the fit's period in which the file ends.
    end = int(old.edges[min(int(np.searchsorted(old.edges, file.end)), len(old.edges) - 1)])
    ends_early = end < old.last_report and not (overlap.is_corrections and overlap.changed.any())
    if file.force and overlap.is_whole and end < old.today:
        dropped = f"{_ending(old, file)}. The fit's later reports were dropped."
        warning = f"{file.name} {dropped}" if ends_early else None
        return Verdict(*merged(ending_on(old, end), data), warning=warning)
    warning = _later_reports(old, overlap, file) if ends_early else None
    if file.force:
        return Verdict(joined, notes, warning=warning)
    objection = _partial_list(old, overlap, given.first_case) or _fewer_parts(old.entries, given)
    if not objection and ends_early and overlap.changed.any():
        objection = _older_file(old, overlap, file)
    if not objection and (rewrite := rewrite_of(old, data, joined)):
        remedy = _ALL_ADDITIONS if given.late and given.absent_is_zero else WRONG_FILE
        objection = Objection(f"would rewrite {rewrite}", remedy)
    return Verdict(joined, notes, objection, warning)


def _from_first_case(
    joined: Reports, whole: Entries, notes: list[str]
) -> tuple[Reports, list[str]]:
    """The series begins where a new fit of the whole list would."""
    rows = joined.entries
    first = whole.days[0 if whole.since is not None else (whole.values > 0).any(axis=1).argmax()]
    if rows.days[0] >= first:
        return joined, notes
    gone = rows.latest()
    if len(days := gone.days[(gone.days < first) & (gone.values > 0).any(axis=1)]):
        when = describe_days(days, rows.dated)
        notes = [*notes, f"The list no longer has a case on {when}, so the series begins later."]
    return settle(rows.only(rows.days >= first)), notes


def _fewer_parts(old: Entries, new: Entries) -> Objection | None:
    """Where only some of the file's dates lack a part, the reader has seen it."""
    if not old.rows_summed or not new.rows_summed:
        return None
    usual, most = max(old.rows_summed), max(new.rows_summed)
    if most >= usual or median_high(old.rows_summed) < usual:
        return None
    return Objection(
        f"has {most} row{'s' * (most > 1)} a date to add up, where the fit's sums have {usual}",
        "An update's sums replace the fit's. Give every part, with a blank for one that is late. If "
        "the others have ended or had no case, add --force.",
    )


def _ending(old: Reports, file: NewFile) -> str:
    end, last = (describe_day(day, old.dated) for day in (file.end, old.last_report))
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


def _partial_list(old: Reports, overlap: Overlap, first_case: int | None) -> Objection | None:
    if first_case is None or overlap.reaches_back:
        return None
    first, last = (describe_day(day, old.dated) for day in (first_case, old.last_report))
    partial = f"is not the whole line list, as it begins on {first}"
    if overlap.lowered.any():
        example = overlap.example(overlap.lowered)
        return Objection(f"{partial}, and would lower a count ({example})", _WHOLE_LIST)
    if first_case > old.last_report + 1:
        return Objection(
            f"{partial}, and leaves out the days since the fit's end, {last}", _WHOLE_LIST
        )
    return None
