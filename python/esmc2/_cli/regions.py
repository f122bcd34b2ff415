"""`esmc2 fit --by`, and its updates."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from esmc2._analysis.remarks import by_kind
from esmc2._cli import region_updates
from esmc2._cli.hub import HubFlags
from esmc2._cli.job import Job, as_source
from esmc2._cli.region_dates import ending_together, failing_jumps, readable
from esmc2._cli.region_outcome import print_outcome
from esmc2._cli.results import committed, print_warnings
from esmc2._cli.screening import stray_case_warnings
from esmc2._cli.streams import say
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.matching import adopted
from esmc2._data.reports import Reports, Stream
from esmc2._inference.posterior import Request
from esmc2._jobs.batch import Batch, run_batch
from esmc2._jobs.combined import Regions, all_failed, combined, stage_combined
from esmc2._jobs.contents import check_free, top_results
from esmc2._jobs.executors import open_executor
from esmc2._jobs.folder import ResultFolder, locked
from esmc2._jobs.hub import PlainEntry
from esmc2._jobs.layout import COMBINED_FILES, INDEX, JOB, SCENARIOS, files_of
from esmc2._jobs.places import Places
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.staleness import stale_regions
from esmc2._model.base import Definition
from esmc2._output.brief import Brief
from esmc2._reading.populations import read_populations
from esmc2._reading.regions import read_regions
from esmc2._reading.table import Table

_ANY_POPULATION = 1e6
_OF_THE_RUN = ("seed", "threads")
_NAMED_BY_MAP = "named_by_map"
_NEEDS_FILE = "An update never runs a model's file by itself: add --model FILE."


def fit_regions(
    paths: Sequence[str], job: Job, held: ResultFolder | None = None, force: bool = False
) -> int:
    """An update passes the folder that it holds."""
    settings, hub = job.regions, HubFlags.of(job)
    earlier = region_updates.any_saved(job.folder) if job.is_update else None
    usual = earlier.reports.row_cadence if earlier else None
    example = example_model(hub, earlier)
    streams = example.streams
    if "place" in job.output:
        raise ValueError(
            "--place is for one series. Regions take their names from a column; see --names."
        )
    Brief.checked(example, None, None, None, job.output.get("threshold"))
    data = read_regions(as_source(paths), settings["by"], job.reading(usual, streams), say)
    data = {region: _adopted(counts, streams) for region, counts in data.items()}
    file, joined = readable(data), region_updates.Joined(data)
    print_warnings(stray_case_warnings(job, file.values()))
    if job.is_update:
        joined = region_updates.joined_to_saved(data, job, paths, force)
        say(*(f"{region}: {note}" for region, own in joined.notes.items() for note in own))
        say(*earlier.model.renewed()[1] if earlier else ())
        print_warnings(by_kind(joined.warnings.items()))
    data = failing_jumps(joined.data, file)
    stale = stale_regions(readable(data), joined.last_before, joined.absent)
    if hub.plain:
        PlainEntry.of("", hub.plain, example)
        data = ending_together(data, file)
    models = models_of(hub, list(data), joined.models)
    shown = job.rare_labels.withheld(data, models)
    are_listed = "populations" in settings or hub.gives_populations
    print_warnings(job.rare_labels.warnings(data, shown, are_listed))
    batch = _batch(models, shown, hub)
    say(
        f"Read {len(data)} regions by {settings['by']!r}.",
        *job.namer.sources,
        *batch.places.remarks,
    )
    print_warnings(job.changed_lessons)
    with contextlib.nullcontext(held) if held else locked(job.folder) as folder:
        check_free(folder.path, (*COMBINED_FILES, JOB, *[SCENARIOS] * bool(batch.scenarios)))
        with open_executor(settings.get("scheduler"), job.fit.get("threads")) as executor:
            finished = run_batch(batch, executor, folder)
        stale = finished.among_fitted(stale)
        result = combined(batch, finished, stale, stale_status=True)
        with _committed(
            result,
            batch.places,
            folder,
            hub,
            max(file.values(), key=lambda reports: len(reports.streams)),
        ):
            print_outcome(result, finished.summaries, stale, hub.is_wanted)
            print_warnings([*result.overview["warnings"], *finished.notes, *finished.hub_notes])
    return 1 if result.failed else 0


def example_model(hub: HubFlags, earlier: Request | None) -> Definition:
    """Mistakes in the model that every region would repeat are raised here, once."""
    job = hub.job
    if not job.models.are_saved:
        has_own = "populations" in job.regions or hub.gives_populations
        return job.models.definition(_ANY_POPULATION if has_own else None)
    if earlier is None:
        raise ValueError(f"{job.folder} has no saved fit to take the model from. {_NEEDS_FILE}")
    return earlier.model


def _adopted(counts: Any, streams: Sequence[Stream]) -> Any:
    try:
        return (
            counts_of(adopted(reports_of(counts), streams))
            if isinstance(counts, Counts)
            else counts
        )
    except ValueError as error:
        return error


def models_of(
    hub: HubFlags, regions: list[str], saved: Mapping[str, Definition]
) -> Callable[[str], Definition]:
    job = hub.job
    if job.models.are_saved:
        return lambda region: job.models.with_exclusions(_saved_model(region, saved))
    path = job.regions.get("populations")
    job.check_remembered("The populations file", path, "--populations FILE")

    def name_them(table: Table, key: str) -> None:
        job.namer.look_at(table, job.regions["by"], "places", key)

    populations = read_populations(path, regions, say, name_them) if path else {}
    if hub.gives_populations:
        path, populations = "The hub", hub.populations(regions)
    if not path and "population" in job.model and len(regions) > 1:
        say(
            "Every region is taken to have the whole of --population. To give each its own, use "
            "--populations FILE."
        )

    def model(region: str) -> Definition:
        if path and region not in populations:
            raise ValueError(f"{path} has no population for {region!r}.")
        return job.models.definition(populations.get(region))

    return model


def _saved_model(region: str, saved: Mapping[str, Definition]) -> Definition:
    if region not in saved:
        raise ValueError(f"It has no saved fit to take the model from. {_NEEDS_FILE}")
    return saved[region]


def _batch(models: Any, data: dict[str, Any], hub: HubFlags) -> Batch:
    job = hub.job
    options = {name: value for name, value in job.fit_options.items() if name not in _OF_THE_RUN}
    horizon, exact = job.output.get("horizon"), job.output.get("exact", False)
    pooling = {name: job.regions[name] for name in ("pool", "total") if name in job.regions}
    seed = job.fit.get("seed")
    shown: dict[str, Any] = {name: job.output.get(name) for name in ("title", "threshold")}
    shown |= {
        "scenarios": job.scenarios,
        "places": _places(list(data), hub),
        "is_update": job.is_update,
    }
    return Batch(
        models, data, options, horizon, exact, hub.plain, seed, hub=hub.ruled, **pooling, **shown
    )


def _places(regions: list[str], hub: HubFlags) -> Places:
    job, path = hub.job, hub.job.regions.get("geojson")
    job.check_remembered("The map", path, "--geojson FILE")
    names, key = job.namer.of_regions(job.regions["by"]), job.regions.get("geojson_key")
    earlier, by_map = job.folder if job.is_update else None, job.regions.pop(_NAMED_BY_MAP, ())
    places = Places.of(regions, names, hub.ruled, path, key, earlier, by_map)
    if places.named_by_map:
        job.regions[_NAMED_BY_MAP] = places.named_by_map
    return places


@contextlib.contextmanager
def _committed(
    result: Regions, places: Places, folder: ResultFolder, hub: HubFlags, first: Reports
) -> Iterator[None]:
    job, superseded = hub.job, top_results(folder.path)
    if superseded and all_failed(result):
        yield
        say(f"The results in {job.folder} are as they were.")
        return
    if not job.is_update:  # an update keeps a failed region's fit, which holds its past
        fitted = set(result.summary.index) - set(result.failed)
        gone = {*finished_regions(folder.path), *result.failed} - fitted
        superseded += [name for region in gone for name in files_of(region, folder.path)]
    stage_combined(result, places, folder)
    table = result.hubverse if len(result.hubverse) else None
    with committed(folder, hub, first, superseded, INDEX, table):
        yield
