"""Worker processes that each hold one region at a time, so that a death is laid to that region."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing import connection, resource_tracker
from typing import Any

from esmc2._jobs.task import Outcome, Summary, Task, run_task

ATTEMPTS = 3
_MOST_ON_WINDOWS = 61  # it cannot wait on more pipes at once
_WATCHER = "esmc2-parent-watcher"


@dataclass(frozen=True)
class LocalWorkers:
    count: int
    context: Any = None
    """Of `multiprocessing`. By default "spawn", as a forked child inherits OpenMP's state."""
    initializer: Callable[..., object] | None = None
    initargs: tuple[Any, ...] = ()

    def run(self, tasks: Iterator[Task]) -> Iterator[Outcome]:
        """Each task as it ends. Closing the iterator ends the workers at once."""
        workers: list[_Worker] = []
        most = min(self.count, _MOST_ON_WINDOWS) if sys.platform == "win32" else self.count
        waiting = next(tasks, None)
        try:
            while waiting or any(worker.task for worker in workers):
                idle = next((worker for worker in workers if not worker.task), None)
                if waiting and not idle and len(workers) < most:
                    workers.append(idle := _Worker(self))
                if waiting and idle:
                    idle.take(waiting)
                    waiting = next(tasks, None)
                else:
                    yield from _next_outcomes(workers)
        finally:
            for worker in workers:
                worker.stop()


def _next_outcomes(workers: list[_Worker]) -> list[Outcome]:
    busy = {worker.pipe: worker for worker in workers if worker.task}
    outcomes = (busy[pipe].listen() for pipe in connection.wait(list(busy)))
    return [outcome for outcome in outcomes if outcome]


class _Worker:
    """A place for one process, which is started anew whenever it has died."""

    def __init__(self, settings: LocalWorkers) -> None:
        self._settings, self._deaths = settings, 0
        self._process: Any = None
        self.pipe: Any = None
        self.task: Task | None = None

    def take(self, task: Task) -> None:
        self.task, self._deaths = task, 0
        if self._process:
            self._send()
        else:
            self._start()

    def listen(self) -> Outcome | None:
        """Deals with the process's next message, or its death."""
        try:
            summary = self.pipe.recv()
        except (EOFError, OSError):
            summary = self._retried()
        else:
            if summary is None:  # it has started; a send before that could block for a second
                self._send()
        if summary is None or self.task is None:
            return None
        task, self.task = self.task, None
        return task, summary

    def stop(self) -> int:
        """The process's exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        process.kill()
        process.join()
        self.pipe.close()
        return int(process.exitcode)

    def _start(self) -> None:
        settings = self._settings
        context = settings.context or multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        arguments = (theirs, settings.initializer, settings.initargs)
        process = context.Process(target=_serve, args=arguments, daemon=True)
        with theirs, _interrupts_held():
            process.start()
            self._process = process

    def _send(self) -> None:
        with contextlib.suppress(OSError):  # it has died, which `listen` will find
            self.pipe.send(self.task)

    def _retried(self) -> Summary | None:
        assert self.task
        self._process.join(1)  # so that the exit code is its own, and not that of our kill
        code, self._deaths = self.stop(), self._deaths + 1
        if self._deaths < ATTEMPTS:
            self._start()
            return None
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        message = (
            f"Its worker process died {ATTEMPTS} times, last with {cause}. If memory ran out, "
            "use fewer workers (--threads) or fewer particles (--n-theta)."
        )
        return Summary.of_failure(self.task.region, ValueError(message))


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot make it print a traceback while it starts."""
    if sys.platform == "win32":  # it has no masks
        yield
        return
    resource_tracker.ensure_running()  # whose own start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, initializer: Callable[..., object] | None, initargs: tuple[Any, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    end_with_parent()
    if initializer:
        initializer(*initargs)
    with contextlib.suppress(EOFError, ConnectionError):  # the parent has gone
        pipe.send(None)
        while True:
            pipe.send(run_task(pipe.recv()))


def end_with_parent() -> None:
    """From now on, this worker exits as soon as the process that started it has ended."""
    parent = multiprocessing.parent_process()
    if parent is None or any(thread.name == _WATCHER for thread in threading.enumerate()):
        return

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, name=_WATCHER, daemon=True).start()
