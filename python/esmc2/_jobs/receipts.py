"""What each region's folder was made from, so that a rerun can skip or resume it."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path

from esmc2._base.files import write_text
from esmc2._jobs.folder import OWN_FILES, SAVED_FIT
from esmc2._jobs.task import Summary, Task

_RECEIPT = "result.json"


def finished_regions(folder: Path) -> list[str]:
    """Those that an earlier run left results for."""
    regions = []
    for receipt in folder.glob(f"*/{_RECEIPT}"):
        with contextlib.suppress(ValueError, KeyError):
            regions.append(json.loads(receipt.read_text("utf-8"))["summary"]["row"]["region"])
    return regions


def earlier_result(task: Task) -> tuple[Summary | None, bool]:
    """The summary if nothing has changed, and whether the saved fit can be updated."""
    if task.folder is None:
        return None, False
    fingerprint, receipt = task.fingerprint, {}
    with contextlib.suppress(OSError, ValueError):  # without a sound receipt, the region is redone
        receipt = json.loads((task.folder / _RECEIPT).read_text("utf-8"))
    if receipt.get("fingerprint") == fingerprint and all(
        (task.folder / name).exists() for name in (*OWN_FILES, SAVED_FIT)
    ):
        summary = Summary(**receipt["summary"])
        summary.row["status"] = "unchanged"
        return summary, False
    # The worker is about to replace the files that this receipt vouches for.
    (task.folder / _RECEIPT).unlink(missing_ok=True)
    return None, receipt.get("recipe") == task.recipe


def retired(summary: Summary, folder: Path | None) -> Summary:
    if folder:
        (folder / _RECEIPT).unlink(missing_ok=True)
    return summary


def recorded(task: Task, summary: Summary) -> Summary:
    if task.folder and summary.row["status"] == "fitted":
        task.folder.mkdir(parents=True, exist_ok=True)
        receipt = {
            "fingerprint": task.fingerprint,
            "recipe": task.recipe,
            "summary": vars(summary),
        }
        write_text(task.folder / _RECEIPT, json.dumps(receipt))
    return summary
