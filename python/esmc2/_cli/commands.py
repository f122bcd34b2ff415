"""The commands that work on one series."""

from __future__ import annotations

import argparse
import sys
import textwrap
import time
import warnings
from collections.abc import Iterable
from pathlib import Path

from esmc2._analysis.projection import project
from esmc2._api import backtest as backtests
from esmc2._api import fitting
from esmc2._api.fit import Fit, results_of
from esmc2._base.errors import FitWarning
from esmc2._base.files import write_text
from esmc2._cli.job import Job, say
from esmc2._cli.regions import fit_regions
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import to_day
from esmc2._data.counts import Counts, Data, reports_of
from esmc2._jobs.folder import OWN_FILES, SAVED_FIT, write_results
from esmc2._output import hubs, sentences
from esmc2._output.tables import csv_text
from esmc2._reading.read import read_with
from esmc2.examples import example1


def read(arguments: argparse.Namespace) -> None:
    reports = reports_of(read_with(arguments.file, Job().overlay(arguments).reading()))
    reports.check_settled()
    print(*reports.all_notes, sentences.describe_counts(reports), sep="\n", file=sys.stderr)
    _warn(reports.warnings)
    sys.stdout.write(csv_text(reports.to_pandas().reset_index()))


def fit(arguments: argparse.Namespace) -> int:
    job = Job().overlay(arguments)
    if "by" in job.regions:
        return _fit_regions(arguments.file, job)
    if job.regions:
        raise ValueError(
            f"--{next(iter(job.regions))} is for many regions. Name their column with --by."
        )
    fit_file(arguments.file, job)
    return 0


def _fit_regions(path: str, job: Job, updating: bool = False) -> int:
    _check_not_overwritten(job, path)
    return fit_regions(path, job, updating)


def update(arguments: argparse.Namespace) -> int:
    job = Job.recalled(Path(arguments.folder)).overlay(arguments)
    if job.regions:
        return _fit_regions(arguments.file, job, updating=True)
    old = fitting.load(job.folder / SAVED_FIT, threads=job.fit.get("threads"))
    before = reports_of(old.data)
    if "to" in job.data and to_day("--to", job.data["to"], before.dated) < before.today:
        raise ValueError(
            f"--to {job.data['to']} is before the end of the saved fit. To go back, run esmc2 fit."
        )
    counts = read_for(job, arguments.file, before.row_cadence)
    data: Data = counts
    if job.by_row:
        values = reports_of(counts).entries.values
        data = Counts(values, cumulative=True) if before.entries.cumulative else values
    new = old.update(data, exclude=job.model.get("exclude"))
    say(f"The fit now has {len(new.data)} periods; it had {len(old.data)}.")
    present(new, job)
    return 0


def fit_file(path: str | Path, job: Job) -> Fit:
    model, counts = job.surveillance(), read_for(job, path)
    started = time.perf_counter()
    result = fitting.fit(model, counts, **job.fit)
    say(f"Fitted in {time.perf_counter() - started:.1f} s, with seed {result.seed}.")
    present(result, job)
    return result


def read_for(job: Job, path: str | Path, usual: Cadence | None = None) -> Counts:
    """Also checks, before any long work, that the results can be written."""
    counts = read_with(path, job.reading(usual))
    say(*counts.notes, sentences.describe_counts(reports_of(counts)))
    job.horizon(reports_of(counts))
    if job.hub_target():
        job.hub_location()
    _check_not_overwritten(job, path)
    job.folder.mkdir(parents=True, exist_ok=True)
    return counts


def _check_not_overwritten(job: Job, path: str | Path) -> None:
    written = [
        job.folder / name for name in (*OWN_FILES, "scores.csv", "summary.csv", "forecasts.csv")
    ]
    if Path(path).resolve() in [
        Path(file).resolve() for file in (*written, job.output.get("hubverse", ""))
    ]:
        raise ValueError(f"The results would overwrite {path}. Give them another place.")


def present(result: Fit, job: Job) -> None:
    result.save(job.folder / SAVED_FIT)
    job.remember(reports_of(result.data))
    if job.output.get("exact"):
        result = result.exact()
        say("Moved to the exact posterior, in sd:")
        print(result.shifts().to_string(float_format="{:.3g}".format))
    shown = results_of(result)
    forecast = project(shown.posterior, job.horizon(shown.reports))
    write_results(shown, forecast, job.folder)
    _warn([*result.warnings, *map(str, result.check())])
    if now := shown.headline:
        say("", now, now.verdict)
    for stream, paths in forecast.streams.items():
        print(
            f"\nForecast of {stream}",
            sentences.forecast_rows(paths).to_string(index=False),
            sep="\n",
        )
    say("", f"Wrote {job.folder / 'report.html'}, and tables beside it.")
    if target := job.hub_target():
        table = hubs.submission(forecast.of(None), job.hub_location(), target, hubs.SAMPLES)
        hubs.write_submission(table, job.output["hubverse"])
        say(f"Wrote {job.output['hubverse']}.")


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(textwrap.fill(f"Warning: {note}", 100, break_on_hyphens=False), file=sys.stderr)


def backtest(arguments: argparse.Namespace) -> None:
    job = Job().overlay(arguments)
    model, counts = job.surveillance(), read_for(job, arguments.file)
    dates = arguments.dates and arguments.dates.split(",")
    horizon = job.horizon(reports_of(counts))
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", FitWarning)
        result = backtests.backtest(model, counts, horizon=horizon, dates=dates, **job.fit)
    write_text(job.folder / "scores.csv", csv_text(result.scores, digits=7))
    _warn(str(warning.message) for warning in raised)
    say(
        "",
        f"Mean scores of forecasts from {len(result.forecasts['model'])} dates (seed "
        f"{result.fit.seed}). Lower MAE and WIS are better.",
    )
    print(
        result.summary()[["mae", "wis", "relative_wis", "coverage50", "coverage95"]]
        .round(2)
        .to_string()
    )
    say("", f"Wrote {job.folder / 'scores.csv'}.")


def demo(arguments: argparse.Namespace) -> None:
    example = example1
    outbreak = example.simulate(seed=arguments.seed, start="2024-01-01")
    model = {"population": example.model.population, "latent_days": 2, "infectious_days": 7}
    job = Job(model=model, fit={"seed": arguments.seed}, output={"out": arguments.out})
    job.folder.mkdir(parents=True, exist_ok=True)
    path = job.folder / "cases.csv"
    text = csv_text(outbreak.counts.to_pandas().reset_index())
    if path.exists() and not path.read_text(errors="replace").startswith(_DEMO_MARK):
        raise ValueError(f"The demo would overwrite {path}. Choose another folder with --out.")
    write_text(path, _DEMO_MARK + text)
    say(
        f"Simulated an outbreak. This now runs: esmc2 fit {path} --population 500000 "
        "--latent-days 2 --infectious-days 7",
        "",
    )
    result = fit_file(path, job)
    estimates = (
        result.states(smooth=True)
        .query("variable == 'r_eff'")
        .set_index("time")[["q2.5", "q50", "q97.5"]]
    )
    print(
        "\nSmoothed R_eff beside the truth",
        estimates.assign(truth=outbreak.states["r_eff"]).iloc[9::10].round(2).to_string(),
        sep="\n",
    )


_DEMO_MARK = "# Simulated by esmc2 demo\n"
