"""The commands that work on one series."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from esmc2._analysis.prospects import Prospects
from esmc2._analysis.results import Results
from esmc2._api.backtest import backtest_and_notes
from esmc2._base.checks import thread_count
from esmc2._base.files import write_text
from esmc2._cli.hub import HubFlags
from esmc2._cli.job import Job, as_source, no_fit_in, undo_command
from esmc2._cli.regions import fit_regions
from esmc2._cli.results import committed, print_warnings
from esmc2._cli.screening import NewFile, screened, stray_case_warnings
from esmc2._cli.streams import say
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import to_day
from esmc2._data.counts import Counts, Data, counts_of, reports_of
from esmc2._data.describing import describe_counts
from esmc2._data.matching import adopted
from esmc2._data.placing import placed
from esmc2._data.reports import Reports, Stream
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import Plan, plan, plan_again
from esmc2._jobs import layout
from esmc2._jobs.contents import check_free, top_results
from esmc2._jobs.folder import ResultFolder, locked
from esmc2._jobs.hub import AnyEntry, sheet_of
from esmc2._jobs.jumps import jump_of
from esmc2._jobs.receipts import finished_regions
from esmc2._jobs.series import Home, continued_summary, results_to_show, write_series
from esmc2._model.base import Definition
from esmc2._output import sentences
from esmc2._output.brief import Brief
from esmc2._output.pages.scenarios import answers_in
from esmc2._output.pages.wording import peak_in_full
from esmc2._output.saved.fits import read_fit
from esmc2._output.summary import Plain
from esmc2._output.tables import csv_text
from esmc2._reading.read import read_with
from esmc2._reading.table import listed
from esmc2.examples import example1

_IF_MISTYPED = "If that date is mistyped, correct it and run esmc2 fit again."


def read(arguments: argparse.Namespace) -> None:
    job = Job().overlay(arguments)
    streams = job.models.streams() if "observed" in job.model else ()
    reports = _read(job, arguments.file, streams)
    reports.check_settled()
    print(*reports.all_notes, describe_counts(reports), sep="\n", file=sys.stderr)
    print_warnings(reports.warnings)
    sys.stdout.write(csv_text(reports.to_pandas().reset_index()))


def fit(arguments: argparse.Namespace) -> int:
    job = Job().overlay(arguments)
    if "by" in job.regions:
        _check_not_overwritten(job, arguments.file)
        return fit_regions(arguments.file, job)
    _check_one_series(job)
    hub = HubFlags.of(job)
    planned = _planned(arguments.file, hub)
    entry = hub.entry(planned.request.model, planned.request.reports)
    with locked(job.folder) as folder:
        _fit_series(planned, hub, entry, folder)
    return 0


def _check_one_series(job: Job) -> None:
    if job.regions:
        raise ValueError(
            f"--{next(iter(job.regions))} is for many regions. Name their column with --by"
            f"{' in esmc2 fit' * job.is_update}."
        )


def update(arguments: argparse.Namespace) -> int:
    path = Path(arguments.folder)
    if not any((path / name).exists() for name in (layout.JOB, layout.HIDDEN)):
        raise no_fit_in(path)
    with locked(path) as folder:
        if arguments.undo:
            folder.undo()
            print(f"Restored the previous results. To take that back: {undo_command(path)}")
            return 0
        job = Job.recalled(path).overlay(arguments)
        if "by" in job.regions:
            _check_not_overwritten(job, arguments.file)
            return fit_regions(arguments.file, job, folder, arguments.force)
        _check_one_series(job)
        if arguments.learnt and not arguments.model:
            raise ValueError(
                "A saved fit keeps its priors. For others, run esmc2 fit with --learnt."
            )
        _update_series(arguments.file, job, folder, arguments.force)
    return 0


def _update_series(paths: list[str], job: Job, folder: ResultFolder, force: bool) -> None:
    hub = HubFlags.of(job)
    old = read_fit(job.folder / layout.SAVED_FIT, thread_count(job.fit.get("threads")))
    before, own_file = old.request.reports, "model" in job.model
    model = job.models.definition() if own_file else job.models.with_exclusions(old.request.model)
    if own_file and (learnt := job.fit_options.get("learnt")):
        model = model.with_lessons(learnt)
    data = _newer_data(paths, job, before, model)
    if isinstance(data, Counts) and (before.parts or reports_of(data).parts):
        file = NewFile.of(paths, [reports_of(data)], force)
    else:
        file = NewFile(paths, {"": int(placed(before, data).days[-1])}, force)
    verdict = screened(before, data, file, model.streams)
    if verdict.objection:
        raise verdict.objection.error(file)
    print_warnings(filter(None, [verdict.warning]))
    after = verdict.joined
    entry = hub.entry(model, after)
    planned = plan_again(old, model, after, None, verdict.notes)
    brief = _brief(planned, hub, folder)
    new = planned.run()
    say(f"The fit now has {len(after.period_ends)} periods; it had {len(before.period_ends)}.")
    _present(new, brief, hub, entry, folder)


def _newer_data(paths: list[str], job: Job, before: Reports, model: Definition) -> Data:
    if "to" in job.data and to_day("--to", job.data["to"], before.dated) < before.today:
        raise ValueError(
            f"--to {job.data['to']} is before the end of the saved fit. To go back, run esmc2 fit."
        )
    reports = read_for(job, paths, model, before.row_cadence)
    if before.parts and (absent := [n for n in before.streams if n not in reports.streams]):
        say(f"There is nothing new of {listed(absent)}.")
    if not job.by_row or reports.parts:
        return counts_of(reports)
    values = reports.entries.values
    return Counts(values, cumulative=True) if before.entries.cumulative else values


def _planned(paths: Sequence[str | Path], hub: HubFlags) -> Plan:
    job, model = hub.job, hub.definition()
    return plan(model, read_for(job, paths, model), **job.fit_options)


def _fit_series(
    planned: Plan, hub: HubFlags, entry: AnyEntry | None, folder: ResultFolder
) -> Results:
    check_free(folder.path, (*layout.SERIES_FILES, layout.JOB))
    brief = _brief(planned, hub, folder)
    say(*planned.request.problem.timeline.remarks)
    started = time.perf_counter()
    posterior = planned.run()
    say(f"Fitted in {time.perf_counter() - started:.1f} s, with seed {planned.request.seed}.")
    return _present(posterior, brief, hub, entry, folder)


def _brief(planned: Plan, hub: HubFlags, folder: ResultFolder) -> Brief:
    brief = hub.brief(planned.request)
    check_free(folder.path, [layout.SCENARIOS] * bool(brief.scenarios))
    return brief


def _read(
    job: Job, paths: Sequence[str | Path], streams: tuple[Stream, ...], usual: Cadence | None = None
) -> Reports:
    reports = reports_of(read_with(as_source(paths), job.reading(usual, streams)))
    return adopted(reports, streams) if streams else reports


def read_for(
    job: Job, paths: Sequence[str | Path], model: Definition, usual: Cadence | None = None
) -> Reports:
    """Also checks, before any long work, that the results can be written."""
    reports = _read(job, paths, model.streams, usual)
    say(*reports.all_notes, describe_counts(reports))
    print_warnings(stray_case_warnings(job, [reports]))
    job.horizon(reports)
    _check_not_overwritten(job, paths)
    return reports


def _check_not_overwritten(job: Job, paths: Sequence[str | Path]) -> None:
    names = (*layout.SERIES_FILES, *layout.COMBINED_FILES, layout.JOB, layout.SCORES)
    written = [job.folder / name for name in names]
    taken = [Path(file).resolve() for file in (*written, job.output.get("hubverse", ""))]
    if clash := next((path for path in paths if Path(path).resolve() in taken), None):
        raise ValueError(f"The results would overwrite {clash}. Give them another place.")


def _present(
    posterior: Posterior, brief: Brief, hub: HubFlags, entry: AnyEntry | None, folder: ResultFolder
) -> Results:
    job, reports = hub.job, posterior.request.reports
    exact = job.output.get("exact", False)
    shown, prospects = results_to_show(posterior, exact, job.horizon(reports), brief)
    sheet = sheet_of(entry, posterior, shown, prospects.forecast) if entry else None
    summary = continued_summary(shown, prospects, brief, Home(folder.path, job.is_update))
    write_series(posterior, shown, prospects, summary, folder.path, folder.stage)
    regions = [
        name for r in finished_regions(folder.path) for name in layout.files_of(r, folder.path)
    ]
    superseded = [*top_results(folder.path), *regions]
    with committed(folder, hub, reports, superseded, layout.REPORT, sheet.table if sheet else None):
        _print_results(shown, prospects, summary)
        print_warnings(sheet.remarks if sheet else ())
        if jump := jump_of(reports):
            print_warnings([f"{jump}, and the forecast starts after it. {_IF_MISTYPED}"])
    return shown


def _print_results(shown: Results, prospects: Prospects, summary: Plain) -> None:
    forecast = prospects.forecast
    if (shifts := shown.posterior.shifts) is not None:
        say("Moved to the exact posterior, in sd:")
        print(shifts.to_string(float_format="{:.3g}".format))
    print_warnings(summary["warnings"])
    if now := shown.headline:
        say("", now, now.verdict)
    for paths in forecast.nowcast.values():
        say("", sentences.describe_nowcast(paths))
        print(sentences.nowcast_rows(paths).to_string(index=False))
    for signal, (stream, paths) in zip(summary["signals"], forecast.streams.items(), strict=True):
        rows = sentences.forecast_rows(paths).to_string(index=False)
        print(f"\nForecast of {stream}", rows, sep="\n")
        say(*filter(None, [" ".join(peak_in_full(signal))]))
    say(*answers_in(summary), "")


def backtest(arguments: argparse.Namespace) -> None:
    job = Job().overlay(arguments)
    model = HubFlags(job, None, {}).definition()
    reports, dates = read_for(job, arguments.file, model), arguments.dates
    dates, horizon = dates and dates.split(","), job.horizon(reports)
    with locked(job.folder):
        result, notes = backtest_and_notes(model, reports, horizon, dates, job.fit_options)
        write_text(job.folder / layout.SCORES, csv_text(result.scores, digits=7))
    print_warnings(notes)
    say(
        "",
        f"Mean scores of forecasts from {len(result.forecasts['model'])} dates (seed "
        f"{result.fit.seed}). Lower MAE and WIS are better.",
    )
    print(
        result.summary()[["mae", "wis", "relative_wis", "coverage50", "coverage95"]].to_string(
            float_format=_score
        )
    )
    if len(result.nowcast_scores):
        groups = ["forecaster", *["stream"] * (len(reports.streams) > 1)]
        means = result.nowcast_scores.groupby(groups, sort=False)
        say("", "Mean scores of the nowcasts, beside multiplication factors:")
        print(
            means[["mae", "wis", "coverage50", "coverage95"]].mean().to_string(float_format=_score)
        )
    say("", f"Wrote {job.folder / layout.SCORES}.")


def _score(value: float) -> str:
    """Those of a proportion are tiny."""
    return f"{value:.2g}" if 0 < abs(value) < 0.1 else f"{value:.2f}"


def demo(arguments: argparse.Namespace) -> None:
    example = example1
    outbreak = example.simulate(seed=arguments.seed, start="2024-01-01")
    model = {"population": example.model.population, "latent_days": 2, "infectious_days": 7}
    job = Job(model=model, fit={"seed": arguments.seed}, output={"out": arguments.out})
    path = job.folder / "cases.csv"
    if path.exists() and not path.read_text("utf-8", "replace").startswith(_DEMO_MARK):
        raise ValueError(f"The demo would overwrite {path}. Choose another folder with --out.")
    with locked(job.folder) as folder:
        staged = folder.stage(path.name)
        write_text(staged, _DEMO_MARK + csv_text(outbreak.counts.to_pandas().reset_index()))
        say(
            f"Simulated an outbreak. This now runs: esmc2 fit {path} --population 500000 "
            "--latent-days 2 --infectious-days 7",
            "",
        )
        hub = HubFlags.of(job)
        result = _fit_series(_planned([staged], hub), hub, None, folder)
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
