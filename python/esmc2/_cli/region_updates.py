"""Joins a newer file to each region's saved reports."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from esmc2._cli.job import Job, say
from esmc2._cli.results import refusal
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.entries import Entries
from esmc2._data.frames import checked_statement
from esmc2._data.merging import merged
from esmc2._data.periods.settle import settle
from esmc2._inference.posterior import Request
from esmc2._jobs.layout import SAVED_FIT, folder_name
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.rewrites import Rewrite, rewrite_of
from esmc2._jobs.staleness import last_report, stale_regions
from esmc2._output.saved.fits import read_fit
from esmc2._reading.series import AllBlankError
from esmc2._reading.spellings import bare

REFUSING_SHARE = 0.1
"""So many rewritten regions point to the wrong file. Fewer must not hold up all the others."""


@dataclass
class Joined:
    data: dict[str, Any] = field(default_factory=dict)
    """Each region's counts, or its error."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    rewrites: dict[str, Rewrite] = field(default_factory=dict)
    last_before: dict[str, int] = field(default_factory=dict)
    """The day of each saved fit's last report."""


def any_saved(folder: Path) -> Request | None:
    for region in sorted(finished_regions(folder)):
        try:
            return read_fit(folder / folder_name(region) / SAVED_FIT).request
        except (OSError, ValueError):  # that region will be reported as failed
            continue
    return None


def under_saved_names(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A region that the file now spells otherwise, as 6 for 06, is still the same region."""
    saved = set(finished_regions(folder))
    old, new = _by_spelling(saved - data.keys()), _by_spelling(data.keys() - saved)
    names = {new[key]: old[key] for key in old.keys() & new.keys()}
    say(*(f"{name!r} was taken to be {was!r}." for name, was in sorted(names.items())))
    return {names.get(region, region): counts for region, counts in data.items()}


def _by_spelling(names: set[str]) -> dict[str, str]:
    """Those that no other name resembles."""
    uses = Counter(map(bare, names))
    return {bare(name): name for name in names if uses[bare(name)] == 1}


def without_blanks(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A fitted region whose rows are all blank has not failed: the file has nothing for it."""
    return {
        region: counts
        for region, counts in data.items()
        if not isinstance(counts, AllBlankError)
        or not (folder / folder_name(region) / SAVED_FIT).exists()
    }


def after_saved(data: dict[str, Any], job: Job) -> Joined:
    """Each region's saved counts with the new ones merged in. One that the file lacks stays as it was."""
    joined = Joined()
    for region in sorted({*data, *finished_regions(job.folder)}):
        try:
            joined.data[region] = _join(region, data.get(region), job, joined)
        except ValueError as error:
            joined.data[region] = error
    return joined


def without_rewrites(joined: Joined, file: dict[str, Any], path: str) -> Joined:
    """Refuses the file, or fails the few regions whose past it would rewrite."""
    if not (rewrites := joined.rewrites):
        return joined
    compared = len(joined.last_before.keys() & file.keys())
    if len(rewrites) >= REFUSING_SHARE * compared:
        region, first = next(iter(rewrites.items()))
        raise refusal(
            path, f"the past of {len(rewrites)} of {compared} regions: for {region!r}, {first}"
        )
    errors = {region: refusal(path, str(rewrite)) for region, rewrite in rewrites.items()}
    notes = {region: own for region, own in joined.notes.items() if region not in errors}
    return replace(joined, data=joined.data | errors, notes=notes)


def stale(joined: Joined, file: dict[str, Any]) -> dict[str, str]:
    now = {region: reports_of(c) for region, c in joined.data.items() if isinstance(c, Counts)}
    return stale_regions(now, joined.last_before, now.keys() - file.keys())


def _join(region: str, new: Counts | Exception | None, job: Job, joined: Joined) -> Any:
    saved = job.folder / folder_name(region) / SAVED_FIT
    if isinstance(new, Exception):
        return new
    if not saved.exists():
        if new is None:
            raise ValueError("It has neither new rows nor a saved fit.")
        return _as_first_stated(reports_of(new).entries, job)
    old = read_fit(saved).request.reports
    joined.last_before[region] = last_report(old)
    if new is None:
        return _as_first_stated(old.entries.afresh(), job)
    reports, joined.notes[region] = merged(old, new)
    if rewrite := rewrite_of(old, new, reports):
        joined.rewrites[region] = rewrite
    return counts_of(reports)


def _as_first_stated(entries: Entries, job: Job) -> Counts:
    """For a new region, or one in format 1, whose rows do not carry the first command's statements."""
    first = job.first_stated or {}
    stated = checked_statement(first.get("period"), first.get("gaps"))
    statements = tuple(own.over(stated) for own in entries.statements)
    return counts_of(settle(replace(entries, statements=statements)))
