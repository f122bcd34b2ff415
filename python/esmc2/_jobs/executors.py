"""Where regions run."""

from __future__ import annotations

import concurrent.futures
import contextlib
import multiprocessing
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from esmc2._base.checks import thread_count
from esmc2._base.native import core
from esmc2._jobs.task import Summary, Task, run_task


@contextlib.contextmanager
def open_executor(scheduler: str | None, threads: int | None, n_regions: int) -> Iterator[Any]:
    if scheduler:
        try:
            import distributed
        except ImportError:
            raise ValueError('--scheduler needs the extra: pip install ".[dask]"') from None
        with distributed.Client(scheduler, timeout=20) as client:  # type: ignore[no-untyped-call]
            yield client
        return
    # One single-threaded fit a core. A forked child would inherit OpenMP's and matplotlib's state.
    workers = min(n_regions, core.usable_threads(thread_count(threads)))
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield pool


@contextlib.contextmanager
def running(
    tasks: Iterable[tuple[Task, bool]], executor: Any
) -> Iterator[tuple[int, Iterator[tuple[Task, Summary]]]]:
    """How many tasks there are, and each with its summary as it ends.

    Workers begin on the first while the others are still being made.
    """
    if executor is None:
        pending = list(tasks)
        yield len(pending), ((task, run_task(task, resumable)) for task, resumable in pending)
        return
    distributed = sys.modules.get("distributed")
    on_dask = distributed is not None and isinstance(executor, distributed.Client)
    extra = {"pure": False} if on_dask else {}
    as_completed = (distributed if distributed and on_dask else concurrent.futures).as_completed
    futures: dict[Any, Task] = {}

    def finished() -> Iterator[tuple[Task, Summary]]:
        for future in as_completed(list(futures)):
            task = futures.pop(future)
            try:
                summary = future.result()
            except Exception as error:  # the worker itself was lost
                summary = Summary.of_failure(task.region, error)
            yield task, summary

    try:
        for task, resumable in tasks:
            futures[executor.submit(run_task, task, resumable, **extra)] = task
        yield len(futures), finished()
    finally:
        for future in futures:
            future.cancel()
