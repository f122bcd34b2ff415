"""The figure of `Fit.plot`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from esmc2._analysis.results import Results
from esmc2._analysis.simulation import Simulation
from esmc2._output.plots import posteriors, series
from esmc2._output.plots.style import new_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 3


def overview(fit: Results, truth: Simulation | None) -> Figure:
    from matplotlib.figure import Figure

    model, fits = fit.model, series.alone(fit)
    processes = [
        o.name
        for o in model.outputs
        if o.name not in (*model.compartments, "incidence", *model.derived)
    ]
    known = fit.request.model.known_streams(fit.timeline)
    unknown = [
        r.name for r in fit.request.model.ratios if not {r.numerator, r.denominator} <= set(known)
    ]
    variables = (
        [model.streams[s].name for s in known]
        + [v for v in model.derived if v not in ("incidence", "E", *unknown)]
        + processes
    )
    panels: list[Callable[..., Axes]] = [
        partial(series.states, fits, v, truth=truth) for v in variables
    ]
    sequential = fit.posterior.history is not None
    parameter = series.history if sequential else posteriors.posterior
    panels += [partial(parameter, fits, name, truth=truth) for name in fit.model.priors]
    panels += [partial(series.diagnostics, fit)] if sequential else []
    axes = [
        panel(ax=ax) for panel, ax in zip(panels, new_panels(len(panels), COLUMNS), strict=True)
    ]
    axes[0].legend(frameon=False, fontsize="small")
    figure = axes[0].figure
    assert isinstance(figure, Figure)
    figure.suptitle("Medians with 50, 75, 90 and 95% credible intervals", fontsize="medium")
    return figure
