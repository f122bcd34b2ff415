"""A folder of results, which one run at a time holds, and changes as a set."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from esmc2._base.files import PathLike, remove_drafts, replacing
from esmc2._jobs import swap
from esmc2._jobs.layout import (
    COMBINED_FILES,
    HIDDEN,
    JOB,
    OPTIONAL_FILES,
    RECORDS_OF_A_RUN,
    REGION_FILES,
    SCORES,
    SERIES_FILES,
    files_of,
    folder_name,
    is_region_folder,
)

_LOCK, _STAGED = "lock", "staged"
_WAIT_SECONDS = 1.0  # enough for a killed holder to be gone


@contextlib.contextmanager
def locked(path: Path) -> Iterator[ResultFolder]:
    """The folder, made if need be, with what a killed run left in it set right."""
    path.mkdir(parents=True, exist_ok=True)
    (path / HIDDEN).mkdir(exist_ok=True)
    lock = FileLock(path / HIDDEN / _LOCK)
    try:
        lock.acquire(timeout=_WAIT_SECONDS)
    except Timeout:
        raise BlockingIOError(
            f"Another esmc2 run is using {path}. Try again when it has ended, or use another folder."
        ) from None
    try:
        _tidy(path)
        try:
            yield ResultFolder(path.resolve())
        finally:
            _tidy(path)
    finally:
        lock.release()


class ResultFolder:
    """New files are staged out of sight, and `commit` shows them all at once."""

    def __init__(self, path: Path) -> None:
        self.path, self._hidden = path, path / HIDDEN
        self.staged = self._hidden / _STAGED
        """Only the lock's holder writes here. Finished regions outlive a kill."""
        self.workspace = self._hidden / f"work-{secrets.token_hex(8)}"
        """Where workers write. No later run reads it, so one that outlives this run does no harm."""
        self._names: set[str] = set()
        self._outdated: set[str] = set()
        self.staged.mkdir(exist_ok=True)
        self.workspace.mkdir()

    def stage(self, name: str) -> Path:
        """Where to write the file that the commit is to show under this name."""
        self._names.add(name)
        (self.staged / name).parent.mkdir(parents=True, exist_ok=True)
        return self.staged / name

    def drop(self, name: str) -> None:
        """The commit takes this file away, and an undo brings it back."""
        self._outdated.add(name)

    def name_of(self, path: PathLike) -> str | None:
        """None for a path outside the folder."""
        file = Path(path).resolve()
        return file.relative_to(self.path).as_posix() if self.path in file.parents else None

    def stage_region(self, region: str) -> None:
        """Takes over a worker's finished files."""
        name = folder_name(region)
        swap.discard(self.staged / name, self._hidden)
        (self.workspace / name).replace(self.staged / name)
        self.resume_region(region)

    def resume_region(self, region: str) -> None:
        """Takes over the files that an interrupted run staged."""
        self._names.update(files_of(region, self.staged))
        self._outdated.update(files_of(region, self.path))

    def revise(self, name: str, edit: Callable[[bytes], bytes]) -> None:
        """Edits a region's file, as staged or else as shown. It is staged only if that changes it."""
        is_new = name in self._names
        content = ((self.staged if is_new else self.path) / name).read_bytes()
        if (edited := edit(content)) == content:
            return
        if not is_new:  # what an interrupted run staged there is of other data
            swap.discard((self.staged / name).parent, self._hidden)
        with replacing(self.stage(name)) as file:
            file.write(edited)

    def commit(self, superseded: Collection[str]) -> bool:
        """Whether this changed the results. If so, the old ones become the previous results.

        Args:
            superseded: Files that go, even if none is staged in their place.
        """
        going = self._outdated.union(superseded) - self._names
        dropped = [name for name in going if (self.path / name).is_file()]
        names = [*self._names, *dropped]
        changed = bool(dropped) or any(map(self._changes_results, self._names))
        for parent in filter(is_region_folder, {os.path.dirname(name) for name in names}):
            remove_drafts(self.path / parent, REGION_FILES)
        swap.swap(self.path, _STAGED, self._names, dropped, undoable=changed)
        return changed

    @property
    def has_previous(self) -> bool:
        change = swap.last_change(self.path)
        return change is not None and bool(change.old)

    def undo(self) -> None:
        """The previous results and the present ones change places."""
        change, previous = swap.last_change(self.path), self._hidden / swap.PREVIOUS
        if change is None or not change.old:
            raise ValueError(f"{self.path} has no previous results, so there is nothing to undo.")
        if lost := [name for name in change.old if not (previous / name).exists()]:
            raise ValueError(
                f"The previous results lack {previous / lost[0]}, so they cannot be restored. "
                "Run esmc2 fit on the earlier file."
            )
        swap.discard(self.staged, self._hidden)
        swap.swap(self.path, swap.PREVIOUS, change.old, change.added, undoable=True)

    def _changes_results(self, name: str) -> bool:
        old = self.path / name
        if old.name in RECORDS_OF_A_RUN:
            return not old.is_file() and old.name == JOB
        return not old.is_file() or old.read_bytes() != (self.staged / name).read_bytes()


def _tidy(path: Path) -> None:
    swap.finish(path)
    hidden = path / HIDDEN
    resumable = any(is_region_folder(entry.name) for entry in (hidden / _STAGED).glob("*"))
    kept = {_LOCK, swap.PREVIOUS, _STAGED} if resumable else {_LOCK, swap.PREVIOUS}
    for entry in [entry for entry in hidden.iterdir() if entry.name not in kept]:
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry, ignore_errors=True)  # a killed run's worker may still write there
        else:
            entry.unlink()
    remove_drafts(path, (JOB, SCORES, *SERIES_FILES, *COMBINED_FILES, *OPTIONAL_FILES))
