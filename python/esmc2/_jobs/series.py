"""The files that hold one fit's results."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from esmc2._analysis.comparison import made_exact
from esmc2._analysis.prospects import Prospects, prospects_of
from esmc2._analysis.results import Results
from esmc2._base.files import write_text
from esmc2._inference.posterior import Posterior
from esmc2._jobs.layout import REPORT, SAVED_FIT, SCENARIOS, TABLES, summary_name
from esmc2._output.brief import Brief
from esmc2._output.editions import is_same_series, read_editions, with_editions
from esmc2._output.pages.report import render_report
from esmc2._output.saved.fits import write_fit
from esmc2._output.summary import Plain, as_json, reports_by_signal, scenario_rows, summary_of
from esmc2._output.tables import csv_text, forecast_table, nowcast_table


@dataclass(frozen=True)
class Home:
    """The folder whose results the new ones will replace."""

    path: Path
    is_update: bool
    """Otherwise it may hold those of another series."""


def results_to_show(
    posterior: Posterior, exact: bool, horizon: int | None, brief: Brief
) -> tuple[Results, Prospects]:
    shown = Results(made_exact(Results(posterior)) if exact else posterior)
    return shown, prospects_of(shown.posterior, horizon, brief.scenarios)


def continued_summary(
    shown: Results, prospects: Prospects, brief: Brief, home: Home | None
) -> Plain:
    if home:
        shown.prepare_all()
    reported = reports_by_signal(shown)
    summary = summary_of(shown, prospects, brief, reported)
    editions: list[Plain] = []
    if home and (path := home.path / summary_name(home.path)).exists():
        try:
            editions = read_editions(path)
        except ValueError as error:
            if home.is_update:
                summary["warnings"].append(f"{error} The record of earlier forecasts starts anew.")
        if editions and not (home.is_update or is_same_series(editions[-1], summary, reported)):
            editions = []
    return with_editions(summary, editions, reported)


def write_series(
    posterior: Posterior,
    shown: Results,
    prospects: Prospects,
    summary: Plain,
    home: Path,
    place: Callable[[str], Path],
) -> None:
    """`place` gives the path for a file's name, until it goes to `home`."""
    forecast = prospects.forecast
    tables = (
        csv_text(shown.reports.to_pandas().reset_index()),
        csv_text(shown.states(), digits=7),
        csv_text(shown.states(smooth=True), digits=7),
        csv_text(shown.summary().reset_index(), digits=7),
        csv_text(forecast_table(forecast)),
        csv_text(nowcast_table(forecast)),
    )
    texts = dict(zip(TABLES, tables, strict=True))
    texts |= {REPORT: render_report(shown, forecast, summary), summary_name(home): as_json(summary)}
    if summary["scenarios"]:
        texts[SCENARIOS] = csv_text(pd.DataFrame(scenario_rows(summary)))
    write_fit(posterior, place(SAVED_FIT))
    for name, text in texts.items():
        write_text(place(name), text)
