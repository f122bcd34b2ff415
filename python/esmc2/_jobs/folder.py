"""The files that hold one fit's results."""

from __future__ import annotations

from pathlib import Path

from esmc2._analysis.paths import Projection
from esmc2._analysis.results import Results
from esmc2._base.files import write_text
from esmc2._output.pages.report import render
from esmc2._output.tables import csv_text, forecast_table

SAVED_FIT = "fit.esmc2"
OWN_FILES = (
    "reported.csv",
    "states.csv",
    "smoothed.csv",
    "parameters.csv",
    "forecast.csv",
    "report.html",
)


def write_results(
    fit: Results, forecast: Projection, folder: Path, title: str | None = None
) -> None:
    fit.prepare_all()
    # All is computed before anything is replaced.
    texts = (
        csv_text(fit.reports.to_pandas().reset_index()),
        csv_text(fit.states(), digits=7),
        csv_text(fit.states(smooth=True), digits=7),
        csv_text(fit.summary().reset_index(), digits=7),
        csv_text(forecast_table(forecast)),
        render(fit, forecast, title),
    )
    for name, text in zip(OWN_FILES, texts, strict=True):
        write_text(folder / name, text)
