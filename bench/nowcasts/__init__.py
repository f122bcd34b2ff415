"""Nowcasts with default settings: against two hubs, a baseline, and a known R."""

from bench import cases
from bench.harness import Report, process_pool
from bench.nowcasts import cost, dengue, german, sari, simulated


def run(report: Report, quick: bool) -> None:
    with process_pool() as pool:
        simulated.run(report, pool, 2 if quick else simulated.OUTBREAKS)
        if not cases.data_folder():
            print("\nThe real series are left out: set ESMC2_DATA to the public data's folder.")
            return
        for study in (sari, dengue, german):
            study.run(report, pool, quick)
    if not quick:
        cost.run(report)
