"""The self-contained report of one fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Projection
from esmc2._analysis.results import Results
from esmc2._base.native import INSTRUCTION_SET, VERSION
from esmc2._data.reports import Stream
from esmc2._output import sentences
from esmc2._output.pages.charts import of_fit
from esmc2._output.pages.charts.figure import STYLE, figure
from esmc2._output.pages.markup import Html, bullets, page, table, tag
from esmc2._output.shown import THRESHOLDS
from esmc2._surveillance.assumptions import COMPLETE

_BANDS = "Shading shows the 50, 75, 90 and 95% intervals."


def render(fit: Results, forecast: Projection, title: str | None) -> str:
    fit.prepare_all()  # so that the tables' notes are among the warnings
    now = fit.headline
    lead = [tag("p", tag("strong", now.verdict)), tag("p", now)] if now else []
    lead += [tag("p", sentences.describe_nowcast(paths)) for paths in forecast.nowcast.values()]
    lead += [tag("p", sentences.describe_forecast(paths)) for paths in forecast.streams.values()]
    request, sizes = fit.request, f"{len(fit.posterior.theta)} × {fit.posterior.inner.n_x}"
    settings = f"{request.method} with the {request.inner.name} filter, {sizes}"
    return page(
        title or f"Outbreak report: {', '.join(fit.reports.streams)}",
        tag("div", *lead, class_="lead"),
        *_warnings(fit, forecast),
        tag("h2", "Now and next"),
        tag("div", *_outlook(fit, forecast), class_="figures"),
        *(
            part
            for s in forecast.streams
            for part in (
                tag("h3", f"Forecast of {s}"),
                table(sentences.forecast_rows(forecast.of(s))),
            )
        ),
        *_late_reports(fit, forecast),
        tag("h2", "The whole series"),
        tag(
            "p",
            "The past is shown smoothed: each date's estimate also uses the reports that came after it.",
        ),
        tag("div", *_past(fit), class_="figures"),
        tag("h2", "Data and assumptions"),
        bullets(
            [
                *fit.reports.all_notes,
                sentences.describe_counts(fit.reports),
                *_remarks(fit),
                *_assumptions(fit),
            ]
        ),
        tag("h2", "Parameters"),
        table(_parameters(fit)),
        *_exactness(fit),
        tag("details", tag("summary", "The model's equations"), tag("pre", fit.model)),
        tag("footer", f"esmc2 {VERSION} ({INSTRUCTION_SET}); {settings}; seed {fit.request.seed}."),
        style=STYLE,
    )


def _warnings(fit: Results, forecast: Projection) -> list[Html]:
    items = [*fit.warnings_with(forecast), *map(str, fit.findings)]
    return [
        tag("h2", "Warnings and checks"),
        bullets(items, class_="warnings") if items else tag("p", "None was raised."),
    ]


def _assumptions(fit: Results) -> list[str]:
    return [
        text for text in fit.request.model.assumptions if text != COMPLETE or not fit.timeline.late
    ]


def _remarks(fit: Results) -> list[str]:
    assumed = " ".join(fit.request.model.assumptions)
    return [remark for remark in fit.timeline.remarks if remark not in assumed]


def _late_reports(fit: Results, forecast: Projection) -> list[Html]:
    parts = [tag("h2", "Late reports")] if fit.timeline.late else []
    for late in fit.timeline.late:
        name = fit.model.streams[late.stream].name
        caption = (
            f"The share of each period's final count of {name} that has been reported, by the days "
            f"since it ended. It was learnt from {late.n_looks} versions of the data. {_BANDS}"
        )
        parts.append(table(sentences.nowcast_rows(forecast.nowcast[name])))
        parts.append(figure(of_fit.delay_curve(late), caption))
    return parts


def _exactness(fit: Results) -> list[Html]:
    if fit.posterior.shifts is None:
        return []
    text = "This report shows the exact posterior. The shift is its distance from the approximate one, in sd."
    return [tag("h2", "Exact posterior"), tag("p", text), table(fit.posterior.shifts.reset_index())]


def _outlook(fit: Results, forecast: Projection) -> list[Html]:
    figures = []
    for name, paths in forecast.joined().streams.items():
        recent = paths.since(1 - 2 * sentences.periods_shown(forecast.nowcast.get(name, paths)))
        final = ", what they are expected to come to" * bool(paths.n_past)
        caption = f"Recent reports of {name}{final}, and their forecast. {_BANDS}{_scaling(fit)}"
        figures.append(figure(of_fit.fan(recent), caption))
    captions = {
        "r_eff": "R_eff is the number of people whom each case infects. Above 1, infections rise.",
        "growth_rate": "The growth rate of infections, per day. At 0.1 they double in a week; at −0.1 they halve.",
    }
    projected = " Hatching marks a projection." if fit.headline and fit.headline.days_behind else ""
    return figures + [
        figure(of_fit.recent(fit, name), f"{captions[name]} The past is smoothed.{projected}")
        for name in _headline_variables(fit)
    ]


def _headline_variables(fit: Results) -> list[str]:
    return [o.name for o in fit.model.outputs if o.name in THRESHOLDS]


def _scaling(fit: Results) -> str:
    """For a caption, if some reports are much longer than the others."""
    reports = fit.reports
    longer = any(
        (rows.lengths[~np.isnan(rows.value)] >= 2 * cadence.usual_days).any()
        for rows, cadence in zip(reports.rows, reports.cadences, strict=True)
    )
    return " A total over a longer time may be drawn as its average." if longer else ""


def _past(fit: Results) -> list[Html]:
    captions = {
        s.name: f"Reports of {s.name}{_as_drawn(s)} (dots), and the underlying level. {_BANDS}{_scaling(fit)}"
        for s in (fit.model.streams[k] for k in fit.request.model.known_streams(fit.timeline))
    }
    captions |= _ratio_captions(fit)
    names = {"r_eff": "R_eff", "growth_rate": "The growth rate"}
    captions |= {v: f"{names[v]} over the whole series." for v in _headline_variables(fit)}
    return [figure(of_fit.whole_series(fit, v), caption) for v, caption in captions.items()]


def _as_drawn(stream: Stream) -> str:
    if stream.law == "binomial":
        return " as a share of the trials"
    flow = ", at a constant flow" * ("flow" in dict(stream.beside))
    return flow + ", with those below the detection limit at 0" * (stream.law == "concentration")


def _ratio_captions(fit: Results) -> dict[str, str]:
    streams, captions = fit.model.streams, {}
    known = fit.request.model.known_streams(fit.timeline)
    for ratio in fit.request.model.ratios:
        if {ratio.numerator, ratio.denominator} <= set(known):
            upper, lower = (_daily(streams[s]) for s in (ratio.numerator, ratio.denominator))
            captions[ratio.name] = (
                f"The ratio of {upper} to {lower}, from the same infections. It moves when testing, "
                "reporting or severity does."
            )
    return captions


def _daily(stream: Stream) -> str:
    return stream.name + (" a day" if stream.is_total else " in percent" * (stream.law == "share"))


def _parameters(fit: Results) -> pd.DataFrame:
    summary = fit.summary(levels=(0.025, 0.5, 0.975)).drop(columns=["mean", "sd"]).reset_index()
    return summary.set_axis(["parameter", "2.5%", "median", "97.5%"], axis=1)
