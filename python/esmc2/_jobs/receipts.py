"""What each region's folder was made from, so that a rerun can skip or resume it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from esmc2._base.files import write_text
from esmc2._jobs.layout import RECEIPT, SERIES_FILES, folder_name
from esmc2._jobs.task import Summary, Task


@dataclass(frozen=True)
class Receipt:
    fingerprint: str
    recipe: str
    summary: Summary

    def vouches_for(self, fingerprint: str, home: Path) -> bool:
        return self.fingerprint == fingerprint and all((home / n).exists() for n in SERIES_FILES)


def read_receipt(home: Path) -> Receipt | None:
    """None unless it is sound, and lies in its own region's folder. The region is then redone."""
    try:
        saved = json.loads((home / RECEIPT).read_text("utf-8"))
        receipt = Receipt(saved["fingerprint"], saved["recipe"], Summary(**saved["summary"]))
        return receipt if folder_name(receipt.summary.region) == home.name else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def write_receipt(home: Path, task: Task, summary: Summary) -> None:
    receipt = {"fingerprint": task.fingerprint, "recipe": task.recipe, "summary": vars(summary)}
    write_text(home / RECEIPT, json.dumps(receipt))


def finished_regions(folder: Path) -> Iterator[str]:
    """Those that an earlier run left results for."""
    for path in folder.glob(f"*/{RECEIPT}"):
        if receipt := read_receipt(path.parent):
            yield receipt.summary.region
