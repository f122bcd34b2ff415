"""Fan plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._analysis.scoring import Matches
from esmc2._output import shown
from esmc2._output.plots.style import REPORTS, axes_or_new, draw_bands, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def prior_fan(paths: Paths, ax: Axes | None = None) -> Axes:
    ax = axes_or_new(ax)
    draw_bands(ax, paths.quantiles().reset_index(), "C0", "from the priors")
    ax.plot(paths.past, **REPORTS, label="reported")
    if shown.suits_log_scale(paths):
        ax.set_yscale("symlog", linthresh=paths.past[paths.past > 0].min())
        ax.set_ylim(bottom=0)
    ax.set_title(title(paths.stream.name))
    ax.legend(frameon=False, fontsize="small")
    return ax


def fan(forecast: Paths, later: Matches | None = None, ax: Axes | None = None) -> Axes:
    ax = axes_or_new(ax)
    ax.plot(shown.reports_before(forecast), **REPORTS, label=shown.reports_label(forecast))
    ax.axvline(forecast.past.index[-1], color="grey", linewidth=0.8, linestyle=":")
    draw_bands(ax, shown.forecast_quantiles(forecast), "C4", shown.kind_of(forecast))
    if later is not None:
        per_period = pd.Series(later.observed / later.n_periods, forecast.index[later.rows])
        ax.plot(per_period.reindex(forecast.index), "C3.", markersize=3.5, label="reported later")
    ax.set_title(title(forecast.stream.name))
    ax.legend(frameon=False, fontsize="small")
    return ax
