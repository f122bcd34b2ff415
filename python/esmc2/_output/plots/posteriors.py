"""Plots of the final posterior."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from esmc2._analysis.simulation import Simulation
from esmc2._base.checks import choice
from esmc2._output.plots.series import Fits, overlay
from esmc2._output.plots.style import TRUTH, axes_or_new, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWS = 2000


def posterior(
    fits: Fits, parameter: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    ax = axes_or_new(ax)
    priors = [fit.model.priors[choice("parameter", parameter, fit.model.priors)] for _, fit in fits]
    reach = np.array(
        [fit.summary(levels=(0.001, 0.999)).loc[parameter].iloc[2:] for _, fit in fits]
    )
    margin = 0.25 * np.ptp(reach)
    edges = np.linspace(
        max(reach.min() - margin, priors[0].low), min(reach.max() + margin, priors[0].high), 36
    )
    grid = np.linspace(edges[0], edges[-1], 200)[1:-1]
    ax.plot(grid, np.exp(priors[0].logpdf(grid)), color="grey", linestyle="-.", label="prior")
    if truth is not None and parameter in truth.theta:
        ax.axvline(truth.theta[parameter], **TRUTH)
    for fit, color, label, _ in overlay(fits, ax):
        draws = fit.draws()
        density = np.histogram(draws[parameter], edges, weights=draws["weight"])[0] / np.diff(edges)
        ax.stairs(density, edges, color=color, label=label)
        ax.stairs(density, edges, color=color, fill=True, alpha=0.15)
    ax.set(title=title(parameter), ylabel="density")
    ax.legend(frameon=False, fontsize="small")
    return ax


def pair(
    fits: Fits, x: str, y: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    from scipy import stats

    ax = axes_or_new(ax)
    for fit, color, label, _ in overlay(fits, ax):
        points = (
            fit.draws(DRAWS)[[choice("parameter", name, fit.model.priors) for name in (x, y)]]
            .to_numpy()
            .T
        )
        if x == y or len(np.unique(points[0])) < 10:
            raise ValueError(
                "Contours need two different parameters, and at least 10 distinct draws of them."
            )
        density = stats.gaussian_kde(points)
        grid = np.stack(
            np.meshgrid(
                *(np.linspace(v.min() - 0.3 * v.std(), v.max() + 0.3 * v.std(), 60) for v in points)
            )
        )
        levels = np.quantile(density(points), [0.05, 0.2, 0.5])
        ax.contour(
            *grid,
            density(grid.reshape(2, -1)).reshape(grid.shape[1:]),
            levels=levels,
            colors=color,
            linewidths=1.1,
        )
        ax.plot([], [], color=color, label=label)
    if truth is not None and x in truth.theta and y in truth.theta:
        ax.plot(truth.theta[x], truth.theta[y], "kx")
    elif truth is not None:
        for name, line in ((x, ax.axvline), (y, ax.axhline)):
            if name in truth.theta:
                line(truth.theta[name], **TRUTH)
    ax.set(xlabel=title(x), ylabel=title(y))
    return ax
