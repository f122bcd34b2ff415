"""What all plots share: bands, labels and the time axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from esmc2._output.shown import BANDS, band_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TRUTH: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.1, "label": "truth"}
REPORTS: dict[str, Any] = {"color": "black", "linestyle": "", "marker": ".", "markersize": 3.5}

_SYMBOLS = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "nu": "ν",
    "phi": "φ",
    "rho": "ρ",
    "growth_rate": "growth rate",
}


def plain(text: str) -> str:
    """Matplotlib would read the text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def title(name: str) -> str:
    return r"$R_\mathrm{eff}$" if name == "r_eff" else _SYMBOLS.get(name, plain(name))


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_panels(n: int, columns: int) -> list[Axes]:
    import matplotlib.pyplot as plt

    rows = -(-n // columns)
    figure = plt.figure(figsize=(4.2 * columns, 2.9 * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(n)]


def draw_bands(
    ax: Axes, table: pd.DataFrame, color: str, label: str | None, bands: Sequence[float] = BANDS
) -> None:
    """The median and central intervals of a table with `time` and quantile columns."""
    for band in bands:
        low, high = band_ends(table, band)
        ax.fill_between(table["time"], low, high, color=color, alpha=0.17, linewidth=0)
    ax.plot(table["time"], table["q50"], color=color, linewidth=1.4, label=label)
    format_time(ax, table["time"])


def format_time(ax: Axes, times: pd.Series[Any]) -> None:
    if pd.api.types.is_datetime64_any_dtype(times):
        import matplotlib.dates as mdates

        locator = mdates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        ax.set_xlabel("day")
