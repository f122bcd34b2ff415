"""The forecast skill of `Surveillance` with its defaults, on real reports."""

from bench import cases
from bench.forecasts import daily, flusight, peaks
from bench.harness import Report, process_pool


def run(report: Report, quick: bool) -> None:
    if not cases.data_folder():
        raise SystemExit("This study needs the public data: set ESMC2_DATA to their folder.")
    daily.mpox(report)
    if quick:
        return
    with process_pool() as pool:
        flusight.against_the_hub(report, pool)
        flusight.other_places_and_season(report, pool)
        daily.covid(report, pool)
        peaks.run(report, pool)
    daily.crossings(report)
