"""Learnt priors, the calendar and pooling, against the US hubs' own forecasts."""

from bench import cases
from bench.harness import Report, process_pool
from bench.hubs import cost, covid, elsewhere, influenza, peaks


def run(report: Report, quick: bool) -> None:
    if not cases.data_folder():
        print("This study needs the public data: set ESMC2_DATA to its folder.")
        return
    with process_pool() as pool:
        years = influenza.YEARS[-1 if quick else 0 :]
        learnt = dict(
            zip(years, pool.map(influenza.learnt_before, years, [quick] * 2), strict=False)
        )
        replays = [
            influenza.replay(report, pool, *own, quick).reported(report) for own in learnt.items()
        ]
        replays.append(covid.replay(pool, quick).reported(report))
        for own in replays:
            report.table(f"{own.title}, by part", own.by_part())
        elsewhere.run(report, pool, quick)
        if not quick:
            peaks.run(report, pool, learnt)
    if not quick:
        cost.run(report)
