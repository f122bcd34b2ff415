"""A hub's table from one forecast that has been made already."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from esmc2._analysis.paths import Paths, Projection
from esmc2._base.checks import choice
from esmc2._model.base import Definition
from esmc2._output.hubs.checks import check, for_some_locations
from esmc2._output.hubs.order import Order, named_targets
from esmc2._output.hubs.plain import plain_rows, plain_signal
from esmc2._output.hubs.rehearsal import check_targets, lineup_of
from esmc2._output.hubs.rows import Sheet, rows_of, stacked
from esmc2._output.hubs.sites import Site, kind_by_law
from esmc2._output.hubs.weeks import with_nowcasts


def plain_table(
    forecast: Projection,
    model: Definition | None,
    location: str,
    target: str | Sequence[str],
    samples: int | None,
    stream: str | None,
) -> pd.DataFrame:
    kinds = {
        name: model.kinds[name] if model else kind_by_law(paths.stream)
        for name, paths in forecast.streams.items()
        if stream is None or name == choice("stream", stream, forecast.streams)
    }
    return stacked(
        plain_rows(forecast.of(plain_signal(name, kinds, signal)), location, name, samples)
        for name, signal in named_targets(target).items()
    )


def ruled_sheet(
    forecast: Projection,
    model: Definition | None,
    location: str,
    order: Order,
    stream: str | None,
    population: float | None,
) -> Sheet:
    streams, site = with_nowcasts(forecast), Site.of_forecast(forecast, model)
    _check_paths(streams, model)
    if stream is not None:
        site = replace(site, offers={stream: site.offers[choice("stream", stream, site.offers)]})
    entry = lineup_of(order, {location: site}, forecast.reports.today).entries[location]
    sheet = rows_of(streams, replace(entry, population=population or entry.population))
    check_targets(order, entry, [sheet])
    check(sheet.table, for_some_locations(order.hub), "There is no table")
    return sheet


def _check_paths(streams: dict[str, Paths], model: Definition | None) -> None:
    remedy = "Make it with fit.nowcast(horizon=4), or a longer horizon."
    if any(paths.n_past == len(paths.last) for paths in streams.values()):
        raise ValueError(f"A hub's table needs a forecast, and this is a nowcast alone. {remedy}")
    stated = zip(model.streams, model.completeness, strict=False) if model else ()
    for stream, shares in stated:
        if (
            min(shares, default=1) < 1
            and stream.name in streams
            and not streams[stream.name].n_past
        ):
            raise ValueError(
                f"The last reports of {stream.name} are incomplete, so a hub's table needs their "
                f"nowcast. {remedy}"
            )
