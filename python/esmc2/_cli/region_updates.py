"""Joins a newer file to each region's saved reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from esmc2._cli.job import Job
from esmc2._cli.region_dates import readable
from esmc2._cli.screening import WRONG_FILE, NewFile, Objection, screened
from esmc2._cli.streams import say
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.frames import checked_statement
from esmc2._data.parts import each
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports
from esmc2._inference.posterior import Request
from esmc2._jobs.layout import SAVED_FIT, folder_name
from esmc2._jobs.receipts import finished_regions
from esmc2._model.base import Definition
from esmc2._output.saved.fits import read_fit
from esmc2._reading.series import AllBlankError
from esmc2._reading.spellings import by_spelling
from esmc2._reading.table import listed

REFUSING_SHARE = 0.1
"""Objections in so many regions point to the wrong file. Fewer must not hold up all the others."""


@dataclass
class Joined:
    data: dict[str, Any] = field(default_factory=dict)
    """Each region's counts, or its error."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    objections: dict[str, Objection] = field(default_factory=dict)
    absent: set[str] = field(default_factory=set)
    """The saved regions that the file has no count for."""
    last_before: dict[str, int] = field(default_factory=dict)
    """The day of each saved fit's last report."""
    models: dict[str, Definition] = field(default_factory=dict)
    """Those of the saved fits."""


def any_saved(folder: Path) -> Request | None:
    for region in sorted(finished_regions(folder)):
        try:
            return read_fit(folder / folder_name(region) / SAVED_FIT).request
        except (OSError, ValueError):  # that region will be reported as failed
            continue
    return None


def joined_to_saved(data: dict[str, Any], job: Job, paths: Sequence[str], force: bool) -> Joined:
    """Each region's saved counts with the new ones merged in. One that the file lacks stays as it was."""
    file = NewFile.of(paths, readable(data).values(), force)
    saved = set(finished_regions(job.folder))
    data = _under_saved_names(data, saved)
    if saved and not force and saved.isdisjoint(data):
        finding = f"has the regions {listed(data, 3)}, and none of the folder's ({listed(sorted(saved), 3)})"
        raise Objection(finding, WRONG_FILE).error(file)
    data = _without_blanks(data, job.folder)
    joined = Joined(absent=saved - data.keys())
    for region in sorted({*data, *saved}):
        try:
            joined.data[region] = _join(region, data.get(region), job, file, joined)
        except ValueError as error:
            joined.data[region] = error
    return _without_objections(joined, file)


def _under_saved_names(data: dict[str, Any], saved: set[str]) -> dict[str, Any]:
    """A region that the file now spells otherwise, as 6 for 06, is still the same region."""
    old, new = by_spelling(saved - data.keys()), by_spelling(data.keys() - saved)
    names = {new[key]: old[key] for key in old.keys() & new.keys()}
    say(*(f"{name!r} was taken to be {was!r}." for name, was in sorted(names.items())))
    return {names.get(region, region): counts for region, counts in data.items()}


def _without_blanks(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A fitted region whose rows are all blank has not failed: the file has nothing for it."""
    return {
        region: counts
        for region, counts in data.items()
        if not isinstance(counts, AllBlankError)
        or not (folder / folder_name(region) / SAVED_FIT).exists()
    }


def _without_objections(joined: Joined, file: NewFile) -> Joined:
    """Refuses the file, or fails the few regions that it does not suit."""
    if not (objections := joined.objections):
        return joined
    compared = len(joined.last_before.keys() - joined.absent)
    if len(objections) >= REFUSING_SHARE * compared:
        region, first = next(iter(objections.items()))
        raise first.error(
            file, f" for {region!r}, and is in doubt for {len(objections)} of {compared} regions"
        )
    errors = {region: objection.error(file) for region, objection in objections.items()}
    return replace(joined, data=joined.data | errors)


def _join(
    region: str, new: Counts | Exception | None, job: Job, file: NewFile, joined: Joined
) -> Any:
    saved = job.folder / folder_name(region) / SAVED_FIT
    if isinstance(new, Exception):
        return new
    if not saved.exists():
        if new is None:
            raise ValueError("It has neither new rows nor a saved fit.")
        return _as_first_stated(reports_of(new), job)
    request = read_fit(saved).request
    old, joined.models[region] = request.reports, request.model
    joined.last_before[region] = old.last_report
    if new is None:
        return _as_first_stated(old, job)
    verdict = screened(old, new, file, request.model.streams)
    if verdict.objection:
        joined.objections[region] = verdict.objection
        return None
    if verdict.warning:
        joined.warnings[region] = verdict.warning
    joined.notes[region] = verdict.notes
    return counts_of(verdict.joined)


def _as_first_stated(reports: Reports, job: Job) -> Counts:
    """For a new region, or one in format 1, whose rows do not carry the first command's statements."""
    first = job.first_stated or {}
    stated = checked_statement(first.get("period"), first.get("gaps"))

    def restated(part: Reports) -> Reports:
        entries = part.entries.afresh()
        return settle(
            replace(entries, statements=tuple(own.over(stated) for own in entries.statements))
        )

    return counts_of(each(reports, restated))
