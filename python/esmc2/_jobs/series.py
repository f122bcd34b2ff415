"""The files that hold one fit's results."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from esmc2._analysis.comparison import made_exact
from esmc2._analysis.nowcast import lateness_of
from esmc2._analysis.paths import N_PATHS, Projection
from esmc2._analysis.projection import nowcast, project
from esmc2._analysis.results import Results
from esmc2._base.files import write_text
from esmc2._inference.posterior import Posterior
from esmc2._jobs.layout import REPORT, SAVED_FIT, TABLES
from esmc2._output.pages.report import render
from esmc2._output.saved.fits import write_fit
from esmc2._output.tables import csv_text, forecast_table, nowcast_table


def results_to_show(
    posterior: Posterior, exact: bool, horizon: int | None
) -> tuple[Results, Projection]:
    shown = Results(made_exact(Results(posterior)) if exact else posterior)
    forecast = project(shown.posterior, horizon)
    late = [shown.model.streams[own.stream].name for own in lateness_of(shown.posterior)]
    if stated := [name for name in late if name not in forecast.nowcast]:
        found = nowcast(shown.posterior, None, N_PATHS, None).streams
        forecast = replace(forecast, nowcast={**forecast.nowcast, **{n: found[n] for n in stated}})
    return shown, forecast


def write_series(
    posterior: Posterior,
    shown: Results,
    forecast: Projection,
    place: Callable[[str], Path],
    title: str | None = None,
) -> None:
    """`place` gives the path for a file's name."""
    shown.prepare_all()
    texts = (
        csv_text(shown.reports.to_pandas().reset_index()),
        csv_text(shown.states(), digits=7),
        csv_text(shown.states(smooth=True), digits=7),
        csv_text(shown.summary().reset_index(), digits=7),
        csv_text(forecast_table(forecast)),
        csv_text(nowcast_table(forecast)),
        render(shown, forecast, title),
    )
    write_fit(posterior, place(SAVED_FIT))
    for name, text in zip((*TABLES, REPORT), texts, strict=True):
        write_text(place(name), text)
