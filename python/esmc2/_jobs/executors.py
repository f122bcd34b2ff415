"""Where regions run."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import sys
from collections.abc import Generator, Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import Any

from esmc2._base.checks import thread_count
from esmc2._base.native import core
from esmc2._jobs.task import Outcome, Summary, Task, run_task
from esmc2._jobs.workers import LocalWorkers, end_with_parent


@contextlib.contextmanager
def open_executor(scheduler: str | None, threads: int | None) -> Iterator[Any]:
    if not scheduler:
        yield LocalWorkers(_worker_count(thread_count(threads)))
        return
    try:
        import distributed
    except ImportError:
        raise ValueError('--scheduler needs the extra: pip install ".[dask]"') from None
    with distributed.Client(scheduler, timeout=20) as client:  # type: ignore[no-untyped-call]
        yield client


def _worker_count(threads: int) -> int:
    """A build without OpenMP, as Apple's compiler makes, has one thread but can have many processes."""
    return core.usable_threads(threads) if core.OPENMP else threads or os.cpu_count() or 1


def outcomes(
    tasks: Iterator[Task], executor: Any, notes: list[str]
) -> Generator[Outcome, None, None]:
    """Each task with its summary, as it ends. Workers begin while later tasks are still being made.

    `notes` is told of a pool that broke.
    """
    if executor is None:
        yield from ((task, run_task(task)) for task in tasks)
    elif isinstance(executor, LocalWorkers):
        yield from executor.run(tasks)
    elif unfinished := (yield from _submitted(tasks, executor)):
        notes.append(
            f"A worker's death broke the executor, so {len(unfinished)} regions were run in new "
            "processes. Make a new executor for any further work."
        )
        yield from _workers_like(executor).run(iter(unfinished))


def _submitted(tasks: Iterator[Task], executor: Any) -> Generator[Outcome, None, list[Task]]:
    """Returns the tasks that a broken pool could not finish."""
    distributed = sys.modules.get("distributed")
    on_dask = distributed is not None and isinstance(executor, distributed.Client)
    extra = {"pure": False} if on_dask else {}
    as_completed = (distributed if distributed and on_dask else concurrent.futures).as_completed
    run = _run_in_child if isinstance(executor, ProcessPoolExecutor) else run_task
    futures: dict[Any, Task] = {}
    unfinished = []
    try:
        for task in tasks:
            try:
                futures[executor.submit(run, task, **extra)] = task
            except BrokenProcessPool:
                unfinished.append(task)
        for future in as_completed(list(futures)):
            task = futures.pop(future)
            try:
                summary = future.result()
            except BrokenProcessPool:
                unfinished.append(task)
                continue
            except Exception as error:  # the task could not be sent, or a cluster gave it up
                summary = Summary.of_failure(task.region, error)
            yield task, summary
    finally:
        for future in futures:
            future.cancel()
    return unfinished


def _run_in_child(task: Task) -> Summary:
    end_with_parent()
    return run_task(task)


def _workers_like(pool: Any) -> LocalWorkers:
    """A pool has no public way to tell how it was made."""
    return LocalWorkers(
        getattr(pool, "_max_workers", 1),
        getattr(pool, "_mp_context", None),
        getattr(pool, "_initializer", None),
        getattr(pool, "_initargs", ()),
    )
