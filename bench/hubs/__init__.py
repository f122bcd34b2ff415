"""Learnt priors, the calendar and pooling, against the US hubs' own forecasts."""

from bench import cases
from bench.harness import Report, process_pool
from bench.hubs import cost, covid, elsewhere, influenza, peaks


def run(report: Report, quick: bool) -> None:
    if not cases.data_folder():
        print("This study needs the public data: set ESMC2_DATA to its folder.")
        return
    with process_pool() as pool:
        learnt = influenza.run(report, pool, quick)
        covid.run(report, pool, quick)
        elsewhere.run(report, pool, quick)
        if not quick:
            peaks.run(report, pool, learnt)
    if not quick:
        cost.run(report)
