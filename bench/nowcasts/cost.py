"""The time and memory of one German state, beside the same counts taken as final."""

from __future__ import annotations

import tempfile

import numpy as np

from bench.commands import command
from bench.harness import Report, interleave
from bench.nowcasts import german
from bench.nowcasts.scoring import quiet_fit

STATE, ROUNDS = "DE-SN", 5
READING = "--date date --report-date report_date --count count"


def run(report: Report) -> None:
    model, counts = german.state(STATE)
    known = counts.as_of(german.DATES[-1])
    calls = {
        "fit and nowcast": lambda seed: quiet_fit(model, known, seed, threads=None).nowcast(),
        "fit, as if final": lambda seed: quiet_fit(model, known, seed, threads=None, nowcast=False),
    }
    rows = [{"work": k, "s": np.median(s)} for k, s in interleave(calls, ROUNDS)[0].items()]
    with tempfile.TemporaryDirectory() as folder:
        table = german.table("triangle").query("location == @STATE")
        table[table["report_date"] <= str(german.DATES[-1].date())].to_csv(
            f"{folder}/t.csv", index=False
        )
        flags = (
            f"{READING} --disease covid-19 --observed admissions --population {model.population}"
        )
        words = ["fit", f"{folder}/t.csv", *flags.split(), "--out", f"{folder}/out"]
        calls = {
            "esmc2 fit": lambda seed: command(*words, f"--seed={seed}"),
            "esmc2 fit --no-nowcast": lambda seed: command(
                *words, f"--seed={seed}", "--no-nowcast"
            ),
        }
        for name, results in interleave(calls, ROUNDS)[1].items():
            seconds, peak = np.median(results, axis=0)
            rows.append({"work": name, "s": seconds, "MB": peak})
    report.table(f"{STATE} on the hub's last day, with {len(known)} days of counts", rows)
