"""Which of a folder's files are results. A name alone proves nothing: the folder may be the user's."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from esmc2._jobs.layout import (
    COMBINED_FILES,
    JOB,
    LATER_HEADERS,
    OPTIONAL_FILES,
    SEED,
    SERIES_FILES,
    may_be_ours,
)
from esmc2._jobs.receipts import finished_regions


def saved_job(folder: Path) -> dict[str, Any] | None:
    """The settings of the command that made the results, by section."""
    try:
        job = json.loads((folder / JOB).read_text("utf-8"))["job"]
        return job if isinstance(job["regions"], dict) and isinstance(job["model"], dict) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def top_results(folder: Path) -> list[str]:
    """The results that lie in the folder itself, and not in a region's."""

    def all_there(names: tuple[str, ...]) -> bool:
        return all((folder / name).exists() for name in names if name not in LATER_HEADERS)

    job, names = saved_job(folder), []
    if job:
        names += [JOB, *(COMBINED_FILES if job["regions"] else SERIES_FILES)]
    if all_there(SERIES_FILES):
        names += SERIES_FILES
    if all_there(COMBINED_FILES) or any(finished_regions(folder)):
        names += COMBINED_FILES
    names += OPTIONAL_FILES * bool(names)
    return [name for name in dict.fromkeys(names) if may_be_ours(folder / name)]


def check_free(folder: Path, names: Iterable[str], option: str = "--out") -> None:
    """Refuses to write results under names that the user's own files have."""
    ours = set(top_results(folder))
    if ours:  # a new fit is the remedy for damaged settings
        ours.add(JOB)
    if _is_seed(folder / SEED):  # the first release wrote it before any result
        ours.add(SEED)
    if theirs := [name for name in names if name not in ours and (folder / name).is_file()]:
        raise ValueError(
            f"The results would overwrite {', '.join(theirs)} in {folder}, where no esmc2 run is "
            f"known to have written them. Choose another folder with {option}, or move those files."
        )


def _is_seed(path: Path) -> bool:
    return path.is_file() and path.read_text("utf-8", "replace").strip().isdecimal()
