"""Plots against time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from esmc2._analysis.results import Results
from esmc2._analysis.simulation import Simulation
from esmc2._base.checks import choice
from esmc2._output import shown
from esmc2._output.plots.style import (
    REPORTS,
    TRUTH,
    axes_or_new,
    draw_bands,
    format_time,
    new_panels,
    plain,
    title,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fits: TypeAlias = Sequence[tuple[str, Results]]
"""Each with its label."""


def alone(fit: Results) -> Fits:
    return [(fit.request.method, fit)]


def overlay(fits: Fits, ax: Axes) -> Iterator[tuple[Results, str, str, Sequence[float]]]:
    """Each fit with its colour, label and bands. Several fits get the 95% band and a legend."""
    for index, (label, fit) in enumerate(fits):
        yield fit, f"C{index}", plain(label), shown.BANDS if len(fits) == 1 else shown.BANDS[:1]
    if len(fits) > 1:
        ax.legend(frameon=False, fontsize="small")


def states(
    fits: Fits,
    variable: str = "r_eff",
    *,
    smooth: bool = False,
    truth: Simulation | None = None,
    ax: Axes | None = None,
) -> Axes:
    ax, first = axes_or_new(ax), fits[0][1]
    if truth is not None and variable in truth.states:
        ax.plot(truth.states[variable], **TRUTH, zorder=3)
    streams = [stream.name for stream in first.model.streams]
    if variable in streams:
        reports = shown.reports(first, streams.index(variable))
        ax.plot(reports, **REPORTS, label="reported", zorder=3)
    for fit, color, label, bands in overlay(fits, ax):
        draw_bands(ax, shown.state_quantiles(fit, variable, smooth=smooth), color, label, bands)
    if variable in shown.THRESHOLDS:
        ax.axhline(shown.THRESHOLDS[variable], color="grey", linewidth=0.8)
        if stretch := shown.projected_stretch(first):
            ax.axvspan(*stretch, fill=False, hatch="//", color="0.75", linewidth=0, zorder=0)
    ax.set_title(title(variable))
    return ax


def compartments(
    fits: Fits, *, truth: Simulation | None = None, axes: Sequence[Axes] | None = None
) -> list[Axes]:
    names = fits[0][1].model.compartments
    panels = (
        new_panels(len(names), columns=2 if len(names) <= 4 else 4)
        if axes is None
        else list(np.ravel(np.asarray(axes)))
    )
    if len(panels) < len(names):
        raise ValueError(
            f"axes must have room for the {len(names)} compartments; got {len(panels)}."
        )
    return [states(fits, name, truth=truth, ax=ax) for name, ax in zip(names, panels, strict=False)]


def predictions(fit: Results, stream: str | None = None, *, ax: Axes | None = None) -> Axes:
    ax, table, names = axes_or_new(ax), fit.predictions, [s.name for s in fit.model.streams]
    name = names[0] if stream is None else choice("stream", stream, names)
    rows = table[table["stream"] == name]
    draw_bands(ax, rows, "C2", "predicted")
    ax.plot(rows["time"], rows["observed"], **REPORTS, label="reported")
    ax.set_title(title(name))
    return ax


def history(
    fits: Fits, parameter: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    ax = axes_or_new(ax)
    if truth is not None and parameter in truth.theta:
        ax.axhline(truth.theta[parameter], **TRUTH, zorder=3)
    for fit, color, label, bands in overlay(fits, ax):
        choice("parameter", parameter, fit.model.priors)
        table = fit.history()
        draw_bands(ax, table[table["parameter"] == parameter], color, label, bands)
    ax.set_title(title(parameter))
    return ax


def diagnostics(fit: Results, *, ax: Axes | None = None) -> Axes:
    table = fit.posterior.diagnostics
    if "time" not in table:
        raise fit.posterior.cannot_give("diagnostics over time")
    ax = axes_or_new(ax)
    ax.plot(
        table["time"],
        table["ess"] / len(fit.posterior.theta),
        linewidth=1.2,
        label="ESS / particles",
    )
    if "acceptance" in table:
        ax.plot(
            table["time"], table["acceptance"], "o", color="C1", markersize=4, label="acceptance"
        )
    ax.set(title="sampler", ylim=(0, 1.02))
    ax.legend(frameon=False, fontsize="small", loc="lower left", ncols=2)
    format_time(ax, table["time"])
    return ax
