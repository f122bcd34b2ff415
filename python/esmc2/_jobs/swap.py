"""Replaces many files of a folder in one step, so that a kill leaves all the old or all the new.

1. A journal names the files, and the old ones get hard links in `aside`.
2. Each visible name becomes a symbolic link through `current`, which points to `aside`.
3. `current` is turned to the new files. This one rename is the commit.
4. Each link is replaced by the file that it shows, and `aside` becomes `previous`.

Without links, the old files move to `aside` before any new one appears, and `current` is a mark.
`finish` ends a swap from any point: backward before the commit, and forward after it.
"""

from __future__ import annotations

import contextlib
import errno
import json
import os
import secrets
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from esmc2._base.files import replacing, write_text
from esmc2._jobs.layout import HIDDEN, is_region_folder

PREVIOUS = "previous"
_ASIDE, _CURRENT, _JOURNAL = "aside", "current", ".journal.json"


@dataclass(frozen=True)
class Change:
    """Names are relative to the folder, with / between their parts."""

    source: str
    """The hidden subfolder that holds the new files."""
    old: list[str]
    new: list[str]
    elsewhere: list[str]
    """Those that a link of the user's, or a mount, leads out of the folder. They are copied last."""
    undoable: bool
    """Whether the old files become the previous results."""

    @property
    def added(self) -> list[str]:
        return sorted(set(self.new) - set(self.old))

    @property
    def removed(self) -> list[str]:
        return sorted(set(self.old) - set(self.new))

    def here(self, names: Collection[str]) -> list[str]:
        return sorted(set(names) - set(self.elsewhere))


def swap(
    folder: Path, source: str, new: Collection[str], dropped: Collection[str], undoable: bool
) -> None:
    change = _planned(folder, source, new, dropped, undoable)
    aside = folder / HIDDEN / _ASIDE
    try:
        aside.mkdir()
        write_text(aside / _JOURNAL, json.dumps(vars(change)))
        _make_parents(aside, change.old)
        _make_parents(folder, change.new)
        for name in set(change.old) & set(change.elsewhere):
            shutil.copyfile(folder / name, aside / name)
        if _linked_aside(folder, change):
            _commit_by_links(folder, change)
        else:
            _commit_by_moves(folder, change)
    finally:
        finish(folder)


def finish(folder: Path) -> None:
    """Ends the swap that was begun, if there is one."""
    hidden = folder / HIDDEN
    aside = hidden / _ASIDE
    if not (aside / _JOURNAL).exists():
        return
    change = _read_change(aside)
    if not _is_committed(hidden / _CURRENT):
        _show(folder, aside, change.here(change.old), change.here(change.added))
        discard(aside, hidden)
        return
    _show(folder, hidden / change.source, change.here(change.new), change.removed)
    for name in change.elsewhere:
        if (file := hidden / change.source / name).exists():
            with replacing(folder / name) as copy:
                copy.write(file.read_bytes())
    discard(hidden / change.source, hidden)
    if change.undoable:
        discard(hidden / PREVIOUS, hidden)
        aside.replace(hidden / PREVIOUS)
    else:
        discard(aside, hidden)


def last_change(folder: Path) -> Change | None:
    """The swap whose old files are the previous results."""
    previous = folder / HIDDEN / PREVIOUS
    return _read_change(previous) if (previous / _JOURNAL).exists() else None


def discard(path: Path, hidden: Path) -> None:
    """Puts a folder out of use in one step. The next sweep deletes it."""
    if path.exists():
        path.replace(hidden / f"discarded-{secrets.token_hex(8)}")


def _read_change(place: Path) -> Change:
    try:
        change = Change(**json.loads((place / _JOURNAL).read_text("utf-8")))
        paths = [
            Path(name) for name in (change.source, *change.old, *change.new, *change.elsewhere)
        ]
        if any(path.anchor or ".." in path.parts for path in paths):
            raise ValueError("it names a file outside the folder")
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{place / _JOURNAL} is damaged ({error}). Move {place} away, and run esmc2 fit again."
        ) from None
    return change


def _planned(
    folder: Path, source: str, new: Collection[str], dropped: Collection[str], undoable: bool
) -> Change:
    paths = {name: folder / name for name in sorted({*new, *dropped})}
    for name in new:
        if paths[name].is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(paths[name]))
    for name in set(dropped) - set(new):  # an interrupted run may have left it there
        (folder / HIDDEN / source / name).unlink(missing_ok=True)
    away = {parent for parent in _parents(paths) if _leads_away(folder, parent)}
    old = [name for name, path in paths.items() if path.is_file()]
    elsewhere = [n for n, path in paths.items() if os.path.dirname(n) in away or path.is_symlink()]
    return Change(source, old, sorted(new), elsewhere, undoable)


def _leads_away(folder: Path, parent: str) -> bool:
    path = folder / parent
    if not path.exists():
        return False
    return path.resolve() != folder.resolve() / parent or path.stat().st_dev != folder.stat().st_dev


def _parents(names: Collection[str]) -> set[str]:
    return {os.path.dirname(name) for name in names}


def _make_parents(root: Path, names: Collection[str]) -> None:
    for parent in _parents(names):
        (root / parent).mkdir(parents=True, exist_ok=True)


def _linked_aside(folder: Path, change: Change) -> bool:
    if os.name == "nt":  # it cannot replace a link to a folder in one step
        return False
    aside = folder / HIDDEN / _ASIDE
    try:
        for name in change.here(change.old):
            os.link(folder / name, aside / name)
        os.symlink(_ASIDE, folder / HIDDEN / _CURRENT)
    except OSError:
        return False
    return True


def _commit_by_links(folder: Path, change: Change) -> None:
    hidden = folder / HIDDEN
    draft = hidden / "link"
    for name in change.here([*change.old, *change.new]):
        os.symlink(f"{'../' * name.count('/')}{HIDDEN}/{_CURRENT}/{name}", draft)
        os.replace(draft, folder / name)
    os.symlink(change.source, draft)
    os.replace(draft, hidden / _CURRENT)


def _commit_by_moves(folder: Path, change: Change) -> None:
    aside = folder / HIDDEN / _ASIDE
    for name in change.here(change.old):
        (aside / name).unlink(missing_ok=True)  # a rename onto its own hard link would do nothing
        os.replace(folder / name, aside / name)
    (folder / HIDDEN / _CURRENT).touch()


def _is_committed(current: Path) -> bool:
    return os.readlink(current) != _ASIDE if current.is_symlink() else current.exists()


def _show(folder: Path, source: Path, present: list[str], absent: list[str]) -> None:
    for name in present:
        if (file := source / name).exists():  # else it was moved before a kill, or never set aside
            os.replace(file, folder / name)
    for name in absent:
        (folder / name).unlink(missing_ok=True)
    for parent in filter(is_region_folder, _parents(absent)):
        with contextlib.suppress(OSError):  # it holds other files
            (folder / parent).rmdir()
