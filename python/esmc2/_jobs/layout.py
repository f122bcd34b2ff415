"""The names of a result folder's files."""

from __future__ import annotations

import hashlib
import json
import re
from pathlib import Path

HIDDEN = ".esmc2"
JOB, SAVED_FIT, REPORT, RECEIPT = "job.json", "fit.esmc2", "report.html", "result.json"
SUMMARY, FORECASTS, INDEX, SEED = "summary.csv", "forecasts.csv", "index.html", "seed.txt"
SCORES = "scores.csv"
NOWCAST, NOWCASTS = "nowcast.csv", "nowcasts.csv"
SCENARIOS, SUMMARY_JSON, SPARE_JSON = "scenarios.csv", "summary.json", "esmc2-summary.json"

TABLES = ("reported.csv", "states.csv", "smoothed.csv", "parameters.csv", "forecast.csv", NOWCAST)
SERIES_FILES = (SAVED_FIT, *TABLES, REPORT)
OPTIONAL_FILES = (SUMMARY_JSON, SPARE_JSON, SCENARIOS)
"""Of one series or of all regions. A run need not write each."""
REGION_FILES = (*SERIES_FILES, *OPTIONAL_FILES, RECEIPT)
COMBINED_FILES = (SUMMARY, FORECASTS, NOWCASTS, INDEX, SEED)

LATER_HEADERS: dict[str, bytes | tuple[bytes, ...]] = {
    NOWCAST: b"time,stream,horizon,reported,",
    NOWCASTS: b"region,time,stream,horizon,reported",
    SCENARIOS: (b"scenario,stream,quantity,time,", b"region,scenario,stream,quantity,time,"),
    **dict.fromkeys((SUMMARY_JSON, SPARE_JSON), b'{"format": "esmc2 '),
}
"""The first release wrote none of these, so beside its results each may be the user's own."""
_LONGER_THAN_A_HEADER = 1024

RECORDS_OF_A_RUN = {JOB, SAVED_FIT, REPORT, RECEIPT, SUMMARY, INDEX, SUMMARY_JSON, SPARE_JSON}
"""These tell of the run as well as its results, so they may differ when nothing has changed."""


def may_be_ours(path: Path) -> bool:
    if (header := LATER_HEADERS.get(path.name)) is None:
        return path.exists()
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(_LONGER_THAN_A_HEADER).startswith(header)


def summary_name(home: Path) -> str:
    """A program written for the first release may keep a summary.json of its own there."""
    path = home / SUMMARY_JSON
    return SPARE_JSON if path.exists() and not may_be_ours(path) else SUMMARY_JSON


def folder_name(region: str) -> str:
    """Safe on any file system, and distinct even where letter case is not."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", region).strip("-")[:40] or "region"
    return f"{readable}-{hashlib.sha256(json.dumps([region]).encode()).hexdigest()[:8]}"


def is_region_folder(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z0-9-]+-[0-9a-f]{8}", name) is not None


def files_of(region: str, folder: Path) -> list[str]:
    """Those that are there."""
    names = (f"{folder_name(region)}/{name}" for name in REGION_FILES)
    return [name for name in names if may_be_ours(folder / name)]
