"""Each kind of signal, and several together: against a known R, a hub, and each other."""

from bench import cases
from bench.harness import Report, process_pool
from bench.signals import cost, hub, simulated, wastewater


def run(report: Report, quick: bool) -> None:
    with process_pool() as pool:
        simulated.run(report, pool, quick)
        if cases.data_folder():
            wastewater.run(report, pool, quick)
            hub.run(report, pool, quick)
        else:
            print("\nThe real series are left out: set ESMC2_DATA to the public data's folder.")
    if not quick:
        cost.run(report)
