"""`esmc2 fit --by`, and its updates."""

from __future__ import annotations

import contextlib
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from esmc2._cli import region_updates
from esmc2._cli.job import Job, say
from esmc2._cli.results import committed, print_warnings
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports
from esmc2._jobs.batch import Batch, Finished, run_batch
from esmc2._jobs.combined import Regions, all_failed, combined, stage_combined
from esmc2._jobs.contents import top_results
from esmc2._jobs.executors import open_executor
from esmc2._jobs.folder import ResultFolder, locked
from esmc2._jobs.layout import INDEX, files_of
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.task import Summary
from esmc2._reading.populations import read_populations
from esmc2._reading.regions import read_regions
from esmc2._reading.table import listed
from esmc2._surveillance.model import Surveillance


def fit_regions(path: str, job: Job, held: ResultFolder | None = None, force: bool = False) -> int:
    """An update passes the folder that it holds."""
    settings = job.regions
    earlier = region_updates.any_saved(job.folder) if job.is_update else None
    usual = earlier.reports.row_cadence if earlier else None
    data = read_regions(path, settings["by"], job.reading(usual), say)
    first = next(counts for counts in data.values() if isinstance(counts, Counts))
    stale: dict[str, str] = {}
    if job.is_update:
        data = region_updates.under_saved_names(data, job.folder)
        data = region_updates.without_blanks(data, job.folder)
        joined = region_updates.after_saved(data, job)
        joined = joined if force else region_updates.without_rewrites(joined, data, path)
        data, stale = joined.data, region_updates.stale(joined, data)
        say(*(f"{region}: {note}" for region, own in joined.notes.items() for note in own))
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
    batch = _batch(model, data, job, target)
    with contextlib.nullcontext(held) if held else locked(job.folder) as folder:
        with open_executor(settings.get("scheduler"), job.fit.get("threads")) as executor:
            finished = run_batch(batch, executor, folder)
        result = combined([_marked(s, stale) for s in finished.summaries], finished.seed)
        with _committed(result, folder, job, reports_of(first)):
            _print_outcome(result, finished, stale, target)
    return 1 if result.failed else 0


def _batch(models: Any, data: dict[str, Any], job: Job, target: str | None) -> Batch:
    options = {name: value for name, value in job.fit.items() if name not in ("seed", "threads")}
    horizon, exact = job.output.get("horizon"), job.output.get("exact", False)
    return Batch(models, data, options, horizon, exact, target, seed=job.fit.get("seed"))


def _marked(summary: Summary, stale: dict[str, str]) -> Summary:
    if summary.failed or summary.region not in stale:
        return summary
    message = f"{stale[summary.region]} {summary.row['message']}".rstrip()
    return replace(summary, row=summary.row | {"status": "stale", "message": message})


def _print_outcome(
    result: Regions, finished: Finished, stale: dict[str, str], target: str | None
) -> None:
    regions_by_warning = defaultdict(list)
    for summary in finished.summaries:
        if summary.failed:
            print(f"esmc2: {summary.region}: {summary.row['message']}", file=sys.stderr)
            continue
        if summary.region in stale:
            in_hub = " Its forecast for the hub runs on from there." if target else ""
            say(f"{summary.region} is stale. {stale[summary.region]}{in_hub}")
        if summary.row["message"]:
            regions_by_warning[summary.row["message"]].append(summary.region)
    print_warnings(f"{listed(regions)}: {text}" for text, regions in regions_by_warning.items())
    counts = result.summary["status"].value_counts()
    tally = ", ".join(f"{n} {status}" for status, n in counts.items())
    say(f"Regions: {tally} (seed {result.seed}).")


@contextlib.contextmanager
def _committed(result: Regions, folder: ResultFolder, job: Job, first: Reports) -> Iterator[None]:
    superseded = top_results(folder.path)
    if superseded and all_failed(result):
        yield
        say(f"The results in {job.folder} are as they were.")
        return
    if not job.is_update:  # an update keeps a failed region's fit, which holds its past
        fitted = set(result.summary.index) - set(result.failed)
        gone = {*finished_regions(folder.path), *result.failed} - fitted
        superseded += [name for region in gone for name in files_of(region)]
    stage_combined(result, folder)
    hub = result.hubverse if len(result.hubverse) else None
    with committed(folder, job, first, superseded, INDEX, hub):
        yield


def _ending_together(data: dict[str, Any]) -> dict[str, Any]:
    """A submission has one reference date, so a region whose last weeks are absent gets blanks."""
    read = {region: reports_of(c) for region, c in data.items() if isinstance(c, Counts)}
    last = max((reports.today for reports in read.values()), default=0)
    return data | {
        region: counts_of(settle(reports.entries.through(last)))
        for region, reports in read.items()
        if reports.today < last
    }
