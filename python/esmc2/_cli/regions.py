"""`esmc2 fit --by`."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from esmc2._cli.job import Job, say
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.entries import Entries
from esmc2._data.frames import checked_statement
from esmc2._data.merging import merged
from esmc2._data.periods.settle import settle
from esmc2._inference.posterior import Request
from esmc2._jobs.executors import open_executor
from esmc2._jobs.folder import SAVED_FIT
from esmc2._jobs.many import fit_many
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.task import folder_name
from esmc2._output.hubs import write_submission
from esmc2._output.saved.fits import read_fit
from esmc2._reading.populations import read_populations
from esmc2._reading.regions import read_regions
from esmc2._surveillance.model import Surveillance


def fit_regions(path: str, job: Job, updating: bool) -> int:
    settings, options = job.regions, dict(job.fit)
    earlier = _any_saved(job.folder) if updating else None
    usual = earlier.reports.row_cadence if earlier else None
    data = read_regions(path, settings["by"], job.reading(usual))
    first = next(counts for counts in data.values() if isinstance(counts, Counts))
    if updating:
        data = _after_saved(data, job)
        say(*earlier.model.renewed()[1] if earlier else ())
    target = job.hub_target()
    if target:
        data = _ending_together(data)
    populations = (
        read_populations(settings["populations"], list(data), say)
        if "populations" in settings
        else {}
    )
    job.surveillance(
        **({"population": 1} if populations else {})
    )  # mistakes that every region would repeat

    def model(region: str) -> Surveillance:
        if populations and region not in populations:
            raise ValueError(f"{settings['populations']} has no population for {region!r}.")
        return job.surveillance(**({"population": populations[region]} if populations else {}))

    say(f"Read {len(data)} regions by {settings['by']!r}.")
    with open_executor(
        settings.get("scheduler"), options.pop("threads", None), len(data)
    ) as executor:
        job.remember(reports_of(first))
        result = fit_many(
            model,
            data,
            out=job.folder,
            horizon=job.output.get("horizon"),
            exact=job.output.get("exact", False),
            target=target,
            executor=executor,
            **options,
        )
    for region, message in result.failed.items():
        print(f"esmc2: {region}: {message}", file=sys.stderr)
    tally = ", ".join(
        f"{n} {status}" for status, n in result.summary["status"].value_counts().items()
    )
    say(
        f"Regions: {tally} (seed {result.seed}).",
        f"Wrote {job.folder / 'index.html'}, and tables beside it.",
    )
    if target and len(result.hubverse):
        write_submission(result.hubverse, job.output["hubverse"])
        say(f"Wrote {job.output['hubverse']}.")
    return 1 if result.failed else 0


def _saved(folder: Path, region: str) -> Request:
    return read_fit(folder / folder_name(region) / SAVED_FIT).request


def _any_saved(folder: Path) -> Request | None:
    for region in sorted(finished_regions(folder)):
        try:
            return _saved(folder, region)
        except (OSError, ValueError):  # that region will be reported as failed
            continue
    return None


def _after_saved(data: dict[str, Any], job: Job) -> dict[str, Any]:
    """Each region's saved counts with the new ones merged in. A region that the file lacks stays as it was."""
    joined: dict[str, Any] = {}
    folder = job.folder
    for region in sorted({*data, *finished_regions(folder)}):
        saved, new = folder / folder_name(region) / SAVED_FIT, data.get(region)
        try:
            if isinstance(new, Counts) and not saved.exists():
                joined[region] = counts_of(settle(_as_first_stated(reports_of(new).entries, job)))
            elif isinstance(new, Exception) or not saved.exists():
                joined[region] = new or ValueError("It has neither new rows nor a saved fit.")
            elif new is None:
                joined[region] = counts_of(
                    settle(_as_first_stated(_saved(folder, region).reports.entries.afresh(), job))
                )
                say(f"{region}: the file has no rows for it.")
            else:
                reports, notes = merged(_saved(folder, region).reports, new)
                joined[region] = counts_of(reports)
                say(*(f"{region}: {note}" for note in notes))
        except ValueError as error:
            joined[region] = error
    return joined


def _as_first_stated(entries: Entries, job: Job) -> Entries:
    """For a new region, or one in format 1, whose rows do not carry the first command's statements."""
    first = job.first_stated or {}
    stated = checked_statement(first.get("period"), first.get("gaps"))
    return replace(entries, statements=tuple(own.over(stated) for own in entries.statements))


def _ending_together(data: dict[str, Any]) -> dict[str, Any]:
    """A submission has one reference date, so a region whose last weeks are absent gets blanks."""
    read = {region: reports_of(c) for region, c in data.items() if isinstance(c, Counts)}
    last = max(reports.today for reports in read.values())
    return data | {
        region: counts_of(settle(reports.entries.through(last)))
        for region, reports in read.items()
        if reports.today < last
    }
