"""The names of a result folder's files."""

from __future__ import annotations

import hashlib
import json
import re

HIDDEN = ".esmc2"
JOB, SAVED_FIT, REPORT, RECEIPT = "job.json", "fit.esmc2", "report.html", "result.json"
SUMMARY, FORECASTS, INDEX, SEED = "summary.csv", "forecasts.csv", "index.html", "seed.txt"
SCORES = "scores.csv"
NOWCAST, NOWCASTS = "nowcast.csv", "nowcasts.csv"

TABLES = ("reported.csv", "states.csv", "smoothed.csv", "parameters.csv", "forecast.csv", NOWCAST)
SERIES_FILES = (SAVED_FIT, *TABLES, REPORT)
REGION_FILES = (*SERIES_FILES, RECEIPT)
COMBINED_FILES = (SUMMARY, FORECASTS, NOWCASTS, INDEX, SEED)

LATER_HEADERS = {
    NOWCAST: b"time,stream,horizon,reported,",
    NOWCASTS: b"region,time,stream,horizon,reported",
}
"""The first release wrote neither, so beside its results either may be the user's own."""

RECORDS_OF_A_RUN = {JOB, SAVED_FIT, REPORT, RECEIPT, SUMMARY, INDEX}
"""These tell of the run as well as its results, so they may differ when nothing has changed."""


def folder_name(region: str) -> str:
    """Safe on any file system, and distinct even where letter case is not."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", region).strip("-")[:40] or "region"
    return f"{readable}-{hashlib.sha256(json.dumps([region]).encode()).hexdigest()[:8]}"


def is_region_folder(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z0-9-]+-[0-9a-f]{8}", name) is not None


def files_of(region: str) -> list[str]:
    home = folder_name(region)
    return [f"{home}/{name}" for name in REGION_FILES]
