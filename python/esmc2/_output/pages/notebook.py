"""How a notebook shows results. They need no script, so that a saved notebook shows them too."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from esmc2._analysis.paths import Projection
from esmc2._analysis.prior_check import PriorDraws, comparison
from esmc2._analysis.results import Results
from esmc2._analysis.scenarios import averted
from esmc2._base.summaries import amount, chance
from esmc2._data.describing import describe_counts
from esmc2._html.charts.chart import TimeChart
from esmc2._html.rendering import render
from esmc2._html.tables import Table
from esmc2._html.words import day_in_words
from esmc2._output import shown
from esmc2._output.pages import figures, wording
from esmc2._output.pages.index import lead_of, rows_of
from esmc2._output.pages.report import parameter_table
from esmc2._output.pages.sections import forecast_tables
from esmc2._output.summary import Plain, headline_record, outlook_record, quantile_rows

_MOST_ROWS = 14


def display(title: str, **parts: Any) -> str:
    nothing: dict[str, Any] = {"paragraphs": [], "charts": [], "tables": []}
    return render("_html/templates/notebook.html", title=title, **(nothing | parts))


def fit_display(fit: Results) -> str:
    fit.prepare_all()
    findings, now = list(map(str, fit.findings)), fit.headline
    return display(
        f"Fit by {fit.request.method}, seed {fit.request.seed}",
        tiles=wording.headline_tiles(headline_record(now) if now else None),
        paragraphs=[describe_counts(fit.reports)],
        warnings=[*fit.posterior.warnings, *fit.notes, *findings],
        charts=[replace(figures.r_chart(fit), start=None)] if now else [],
        tables=list(filter(None, [parameter_table(fit)])),
    )


def forecast_display(forecast: Projection) -> str:
    charts: list[TimeChart] = []
    tables, paragraphs = [], []
    for name, paths in forecast.streams.items():
        signal = outlook_record(forecast, name) | {"name": name, "kind": "", "nowcast": []}
        chart = figures.forecast_chart(signal, paths)
        label = shown.kind_of(paths).capitalize()
        fans = [replace(fan, label=label) for fan in chart.fans]
        if forecast.baseline:
            without = figures.fan_of_rows(
                "Baseline", "forecast", quantile_rows(forecast.baseline.of(name))
            )
            fans = [without, *(replace(fan, label="Scenario", style="scenario") for fan in fans)]
            paragraphs += [
                f"Averted {name}, {'up to' if paths.stream.additive else 'on'} {day_in_words(row['last'])}: "
                f"{wording.sized(row['q50'], signal)} (95% interval {wording.between(row, signal)})."
                for row in quantile_rows(averted(forecast, name, paths.stream.additive))[-1:]
            ]
        dots = figures.dots_of(shown.reports_before(paths), shown.reports_label(paths).capitalize())
        charts.append(replace(chart, fans=tuple(fans), dots=dots))
        tables += [
            _cut(replace(own, caption=f"{label} of {name}")) for own in forecast_tables(signal)
        ]
    return display(
        "Forecast", paragraphs=paragraphs, warnings=forecast.notes, charts=charts, tables=tables
    )


def prior_display(draws: PriorDraws) -> str:
    charts, tables = [], []
    for name, paths in draws.streams.items():
        fan = figures.fan_of_rows("From the priors", "estimate", quantile_rows(paths))
        scale: Any = "log" if shown.suits_log_scale(paths) else "signed"
        caption = "The bands are 50% and 95% intervals." + " Zeros lie on the axis." * (
            scale == "log"
        )
        charts.append(
            TimeChart(name, paths.dated, (fan,), figures.dots_of(paths.past), caption, scale=scale)
        )
        rows = [
            [feature.capitalize(), amount(reported), _spread(*quantiles), chance(rank)]
            for feature, reported, *quantiles, rank in comparison(paths).itertuples()
        ]
        header = ["Report", "In the data", "From the priors (95% interval)", "Paths that are lower"]
        tables.append(Table(f"Features of {name}", header, rows))
    return display("Prior predictive check", warnings=draws.notes, charts=charts, tables=tables)


def _spread(low: float, median: float, high: float) -> str:
    return f"{amount(median)} ({amount(low)} to {amount(high)})"


def regions_display(overview: Plain) -> str:
    rows = [
        [
            row.region["name"],
            row.trend + " (stale)" * (row.region["status"] == "stale"),
            wording.r_in_words(row.region["headline"]["r_eff"]) if row.trend else "",
            *(row.cells[name] for name in ("pace", "peak")),
            len(row.region["warnings"]),
        ]
        for row in rows_of(overview)
    ]
    header = ["Region", "Trend", "Reproduction number", "At that rate", "Peak passed", "Warnings"]
    failed = [
        f"{own['name']}: {own['reason']}"
        for own in overview["regions"]
        if own["status"] == "failed"
    ]
    return display(
        overview["title"],
        paragraphs=[" ".join(lead_of(overview))],
        warnings=[*overview["warnings"], *failed[:_MOST_ROWS]],
        tables=[_cut(Table("Those most likely to be rising first", header, rows))],
    )


def _cut(table: Table) -> Table:
    more = f" (the first {_MOST_ROWS} of {len(table.rows):,})" * (len(table.rows) > _MOST_ROWS)
    return Table(table.caption + more, table.header, table.rows[:_MOST_ROWS])
