"""The whole commands: learning from three seasons of 51 locations, and a week's pooled submission."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from bench import cases
from bench.harness import Report
from bench.hubs import influenza
from bench.signals.hub import table


def timed(job: str, arguments: list[Any], folder: str) -> dict[str, Any]:
    """The memory is that of the largest process."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "esmc2", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{job} ended with status {process.returncode}")
    return {"job": job, "seconds": time.perf_counter() - started, "MB": usage.ru_maxrss / 1024}


def run(report: Report) -> None:
    data, counts = cases.data_folder(), table("seasons/admissions.csv")
    model = ["--by=location", "--disease=influenza", "--observed=admissions", "--seed=1"]
    model += ["--populations", data / "flusight/locations.csv"]
    week = ["--as-of=as_of", "--date=date", "--count=value", "--from=2024-08-01", "--no-cumulative"]
    week += ["--hub", data / "hubs/flusight_tasks.json", "--target=wk inc flu hosp"]
    with tempfile.TemporaryDirectory() as folder:
        counts[counts["location"].isin(influenza.states())].to_csv(
            Path(folder, "past.csv"), index=False
        )
        known = table("seasons/vintages.csv").query("as_of <= '2025-02-01'")
        known.to_csv(Path(folder, "known.csv"), index=False)
        jobs = {
            "learn 2022-23 to 2024-25": ["learn", "past.csv", *model, "--from=2022-08-01"],
            "53 locations, pooled": [
                "fit",
                "known.csv",
                *model,
                *week,
                "--learnt=learnt.json",
                "--pool",
            ],
            "53 locations, each alone": ["fit", "known.csv", *model, *week, "--out=alone"],
        }
        report.table("Whole commands", [timed(*job, folder) for job in jobs.items()])
