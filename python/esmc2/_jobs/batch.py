"""Runs many regions, skipping those whose results are at hand."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from esmc2._base.checks import flag, integer, seed_or_fresh
from esmc2._base.files import write_text
from esmc2._base.progress import with_progress
from esmc2._data.counts import reports_of
from esmc2._data.matching import adopted
from esmc2._data.reports import Reports, Stream
from esmc2._data.shares import like_others, shown_in_percent
from esmc2._delays.pooling import with_pooled_delays
from esmc2._inference.run import check_options
from esmc2._jobs.executors import outcomes
from esmc2._jobs.folder import ResultFolder
from esmc2._jobs.hub import HubJob, PlainEntry
from esmc2._jobs.jumps import common_end, lone_jumps
from esmc2._jobs.layout import SEED, folder_name
from esmc2._jobs.places import Places
from esmc2._jobs.pooling import pooled
from esmc2._jobs.receipts import read_receipt, write_receipt
from esmc2._jobs.series import Home
from esmc2._jobs.task import Summary, Task, digest
from esmc2._jobs.total import check_named_total
from esmc2._model.base import Definition, model_for
from esmc2._output.brief import Brief
from esmc2._output.hubs.sites import Site
from esmc2._output.sentences import default_horizon
from esmc2._reading.table import listed


@dataclass(frozen=True)
class Batch:
    """The members are the arguments of `fit_many`."""

    models: Any
    data: Any
    options: dict[str, Any]
    horizon: int | None = None
    exact: bool = False
    targets: Mapping[str, str | None] = field(default_factory=dict)
    """Those of a submission without a hub's rules, each perhaps with its signal."""
    seed: int | None = None
    threads: int | None = None
    progress: bool | None = None
    hub: HubJob | None = None
    pool: bool = False
    total: str | None = None
    title: str | None = None
    scenarios: Any = None
    threshold: Any = None
    places: Places = field(default_factory=Places)
    is_update: bool = False

    def __post_init__(self) -> None:
        check_options(self.options)
        flag("pool", self.pool)
        if not self.regions or len(set(self.regions)) != len(self.regions):
            raise ValueError("data must hold at least one region, and their names must differ.")
        if self.horizon is not None:
            integer("horizon", self.horizon, 1, 10_000)

    @property
    def regions(self) -> list[str]:
        return [str(name) for name, _ in self.data.items()]


@dataclass(frozen=True)
class Finished:
    summaries: list[Summary]
    seed: int
    reports: dict[str, Reports]
    """Of each region that could be read."""
    notes: list[str] = field(default_factory=list)
    strangers: dict[str, str] = field(default_factory=dict)
    """Why each of these regions is none of the hub's locations."""
    total: str | None = None
    """The region that holds the others, if the user named one or pooling found one."""

    @property
    def hub_notes(self) -> list[str]:
        """What the hub's file lacks, each thing once."""
        regions: dict[str, list[str]] = {}
        for summary in self.summaries:
            for note in summary.hub_notes:
                regions.setdefault(note, []).append(summary.region)
        n_given = sum(not s.failed and s.region not in self.strangers for s in self.summaries)
        notes = [n if len(own) == n_given else f"{listed(own)}: {n}" for n, own in regions.items()]
        if self.strangers:
            reason = next(iter(self.strangers.values()))
            notes.append(f"The hub's file lacks the regions {listed(self.strangers)}. {reason}")
        return notes

    def among_fitted(self, remarks: Mapping[str, str]) -> dict[str, str]:
        failed = {summary.region for summary in self.summaries if summary.failed}
        return {region: text for region, text in remarks.items() if region not in failed}


def run_batch(batch: Batch, executor: Any, folder: ResultFolder | None) -> Finished:
    """Stages each region's new results in the folder, which the caller commits."""
    seed = _base_seed(batch.seed, folder)
    threads = 1 if batch.threads is None and executor is not None else batch.threads
    batch = replace(batch, seed=seed, threads=threads)
    summaries: dict[str, Summary] = {}
    given = {name: _reports_or_error(data) for name, data in batch.data.items()}
    reports = {str(name): own for name, own in given.items() if isinstance(own, Reports)}
    if batch.options.get("nowcast", True):
        reports = with_pooled_delays(reports)
    notes: list[str] = []
    regions, percent = batch.regions, cache(lambda: _in_percent(batch.models, given))
    works: Iterable[Task | Summary] = (
        _work(batch, name, reports.get(str(name), own), percent) for name, own in given.items()
    )
    strangers: dict[str, str] = {}
    if batch.hub:
        works, strangers = _entered(list(works), batch.hub)
    pool = None
    if batch.pool:
        works = list(works)
        if ready := [work for work in works if isinstance(work, Task)]:
            pool = pooled(ready, _unread_models(batch, ready), batch.total, seed)
            works = [*(work for work in works if isinstance(work, Summary)), *pool.parts]
    elif batch.total is not None:
        people = {name: own.people for name, own in _unread_models(batch, []).items()}
        check_named_total(batch.total, {name: people.get(name) or 1 for name in regions})
    if batch.scenarios or batch.threshold is not None:
        works = list(works)
        _check_brief([work for work in works if isinstance(work, Task)], batch.is_update)
    bar = iter(with_progress(range(len(regions)), batch.progress, "region"))
    next(bar)

    def record(summary: Summary) -> None:
        summaries[summary.region] = summary
        next(bar, None)

    def tasks(some: Iterable[Task | Summary]) -> Iterator[Task]:
        for new in some:
            work = new
            if folder and isinstance(new, Task):
                work = _after_earlier_runs(new, folder, batch.is_update)
            if isinstance(work, Task):
                yield work
            else:
                record(work)

    def run(some: Iterable[Task | Summary]) -> None:
        with contextlib.closing(outcomes(tasks(some), executor, notes)) as finished:
            for task, summary in finished:
                if folder and task.folder and not summary.failed:
                    write_receipt(task.folder, task, summary)
                    folder.stage_region(task.region)
                record(summary)

    run(works)
    if pool and pool.total:
        run(pool.total_after(summaries))
    total = pool.total.region if pool and pool.total else batch.total
    in_order = [summaries[region] for region in regions]
    return Finished(in_order, seed, reports, notes, strangers, total)


def _check_brief(tasks: list[Task], is_update: bool) -> None:
    """On the first region whose data suit its model. A mistake would fail them all, after their fits."""
    for task in tasks:
        try:
            problem = task.model.resolve(task.reports)
        except ValueError:
            continue
        task.brief.check_against(problem, is_update)
        return


def _unread_models(batch: Batch, ready: list[Task]) -> dict[str, Definition]:
    found, regions = {}, {task.region for task in ready}
    for name, _ in batch.data.items():
        with contextlib.suppress(ValueError, TypeError, KeyError):  # it has failed already
            if str(name) not in regions:
                found[str(name)] = model_for(batch.models, name)
    return found


def _reports_or_error(data: Any) -> Reports | Exception:
    try:  # the command passes on the error of a region that it could not read
        return data if isinstance(data, Exception) else reports_of(data)
    except (ValueError, TypeError, KeyError) as error:
        return error


def _in_percent(models: Any, given: Mapping[Any, Reports | Exception]) -> set[Stream]:
    found: set[Stream] = set()
    for name, reports in given.items():
        with contextlib.suppress(ValueError, TypeError, KeyError):  # that region fails by itself
            if isinstance(reports, Reports):
                streams = model_for(models, name).streams
                found |= shown_in_percent(adopted(reports, streams), streams)
    return found


def _work(
    batch: Batch,
    name: Any,
    reports: Reports | Exception,
    percent: Callable[[], set[Stream]],
) -> Task | Summary:
    """A region's task, or its summary if there is nothing to run."""
    region = str(name)
    if isinstance(reports, Exception):
        return Summary.of_failure(region, reports)
    try:
        model = model_for(batch.models, name)
        reports = like_others(adopted(reports, model.streams), model.streams, percent)
        place = batch.places.names.get(region, region)
        title = batch.title and f"{batch.title}: {place}"
        return Task(
            region=region,
            model=model,
            reports=reports,
            seed=int(digest(batch.seed, region)[:12], 16),
            options=batch.options,
            horizon=int(batch.horizon) if batch.horizon else default_horizon(reports),
            exact=flag("exact", batch.exact),
            entry=PlainEntry.of(region, batch.targets, model) if batch.targets else None,
            threads=batch.threads,
            brief=Brief.checked(model, title, place, batch.scenarios, batch.threshold),
        )
    except (ValueError, TypeError, KeyError) as error:
        return Summary.of_failure(region, error)


def _entered(
    works: list[Task | Summary], hub: HubJob
) -> tuple[list[Task | Summary], dict[str, str]]:
    """With each task's entry for the hub, once all have passed a rehearsal. Also the strangers."""
    sites, reports = {}, {}
    for k, task in enumerate(works):
        try:
            if isinstance(task, Task):
                sites[task.region] = Site.of(task.model, task.reports)
                reports[task.region] = task.reports
        except ValueError as error:
            works[k] = Summary.of_failure(task.region, error)
    if not sites:
        return works, {}
    # Neither a mistyped date nor a place that the hub lacks may choose the round.
    dating = {r: reports[r] for r in reports.keys() - lone_jumps(reports).keys()}
    dating = {r: own for r, own in dating.items() if hub.order.hub.locations.has(r)} or dating
    lineup = hub.rehearsed(sites, common_end(dating, dating))
    return [
        replace(work, entry=lineup.entries.get(work.region)) if isinstance(work, Task) else work
        for work in works
    ], lineup.strangers


def _after_earlier_runs(task: Task, folder: ResultFolder, is_update: bool) -> Task | Summary:
    try:
        name, fingerprint = folder_name(task.region), task.fingerprint
    except (ValueError, TypeError, KeyError) as error:  # its model cannot be saved
        return Summary.of_failure(task.region, error)
    shown, staged = (read_receipt(place / name) for place in (folder.path, folder.staged))
    if shown and shown.vouches_for(fingerprint, folder.path / name):
        return replace(shown.summary, row=shown.summary.row | {"status": "unchanged"})
    if staged and staged.vouches_for(fingerprint, folder.staged / name):
        folder.resume_region(task.region)
        return staged.summary
    return replace(
        task,
        folder=folder.workspace / name,
        home=Home(folder.path / name, is_update),
        resumable=shown is not None and shown.recipe == task.recipe,
    )


def _base_seed(seed: int | None, folder: ResultFolder | None) -> int:
    if folder is None:
        return seed_or_fresh(seed)
    # An interrupted first run can be resumed only with the seed that it drew.
    notes = [note for note in (folder.path / SEED, folder.staged / SEED) if note.exists()]
    if seed is None and notes:
        text = notes[0].read_text("utf-8", "replace").strip()
        if not text.isdecimal():
            raise ValueError(f"{notes[0]} holds no seed. Give one with --seed, or remove the file.")
        seed = int(text)
    chosen = seed_or_fresh(seed)
    write_text(folder.stage(SEED), f"{chosen}\n")
    return chosen
