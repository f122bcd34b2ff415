"""The commands that studies time, and their time and memory."""

from __future__ import annotations

import re
import subprocess
import sys
import time
from pathlib import Path

from bench import cases


def mpox_arguments() -> list[str]:
    counts = cases.data_folder() / "paper/mpox_us_cdc.csv"
    return ["fit", str(counts), "--population", "330e6", "--disease", "mpox"]


def hub_arguments(submission: Path) -> list[str]:
    folder = cases.data_folder() / "flusight"
    flags = {
        "--by": "location",
        "--populations": folder / "locations.csv",
        "--disease": "influenza",
        "--observed": "admissions",
        "--from": "2023-08-01",
        "--to": "2024-01-06",
        "--n-theta": 300,
        "--hubverse": submission,
    }
    return [
        "fit",
        str(folder / "admissions.csv"),
        *(str(word) for pair in flags.items() for word in pair),
    ]


def command(*arguments: str, python: str | Path = sys.executable) -> tuple[float, float]:
    """Seconds, and the peak of the memory of the command and its workers together, in MB."""
    started, peak = time.perf_counter(), 0.0
    with subprocess.Popen(
        [python, "-m", "esmc2", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        while process.poll() is None:
            peak = max(peak, _resident_mb(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"esmc2 {' '.join(arguments)} failed")
    return time.perf_counter() - started, peak


def _resident_mb(pid: int) -> float:
    try:
        own = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
        children = [
            int(child)
            for file in Path(f"/proc/{pid}/task").glob("*/children")
            for child in file.read_text().split()
        ]
    except OSError:  # it has just ended
        return 0.0
    return (int(own[1]) / 1e3 if own else 0) + sum(map(_resident_mb, children))
