"""Settles each location's entry, and tries the whole submission before anything is fitted."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._analysis.paths import N_PATHS, Paths
from esmc2._data.calendar import to_index, typed_day
from esmc2._output.hubs.checks import check
from esmc2._output.hubs.entry import Entry
from esmc2._output.hubs.order import Order
from esmc2._output.hubs.rows import Sheet, rows_of, submission_of
from esmc2._output.hubs.rules import WEEK
from esmc2._output.hubs.sites import Offer, Site


@dataclass(frozen=True)
class Lineup:
    round_id: str
    entries: dict[str, Entry]
    """By region."""
    strangers: dict[str, str]
    """Why each other region is none of the hub's locations."""


def lineup_of(order: Order, sites: Mapping[str, Site], today: int) -> Lineup:
    regions: dict[str, str] = {}
    strangers = {}
    for region in sites:
        try:
            code = order.hub.locations.code_of(region)
        except ValueError as error:
            strangers[region] = str(error)
            continue
        if regions.setdefault(code, region) != region:
            raise ValueError(
                f"{regions[code]!r} and {region!r} are both the hub's location {code!r}. Keep one."
            )
    if not regions:
        raise ValueError(next(iter(strangers.values())))
    rules, reference = order.round_for([sites[region] for region in regions.values()], today)
    entries = {
        name: order.entry(rules, reference, code, sites[name]) for code, name in regions.items()
    }
    return Lineup(typed_day(reference, True), entries, strangers)


def rehearsed(order: Order, sites: Mapping[str, Site], today: int) -> Lineup:
    lineup, sheets = lineup_of(order, sites, today), []
    for region, entry in lineup.entries.items():
        offers = sites[region].offers
        names = {source.stream for source in entry.sources.values()}
        sheets.append(rows_of({n: _blank_paths(offers[n], entry.last_day) for n in names}, entry))
    check_targets(order, next(iter(lineup.entries.values())), sheets)
    table = submission_of(sheet.table for sheet in sheets)
    check(table, order.hub, "Nothing was fitted for the hub's file", values=False)
    return lineup


def check_targets(order: Order, entry: Entry, sheets: Collection[Sheet]) -> None:
    """Some location must give each target that the hub requires or the user names."""
    remedy = "Name each signal's kind with --observed, or choose the targets with --target."
    required = [target.name for task, target in entry.rules.targets if task.requires(target)]
    for name in (*required, *order.named):
        if order.named and name not in order.named:
            raise ValueError(f"The hub requires {name!r}. Add it with --target, or name no target.")
        if name not in (target.name for _, target in entry.rules.targets):
            raise ValueError(f"The hub does not take {name!r} in this round.")
        if all(name in sheet.left_out for sheet in sheets):
            reason = next(iter(sheets)).left_out[name]
            which = f"The hub requires {name!r}, which" if name in required else repr(name)
            hint = " Name its kind with --observed." * ("of the kind" in reason)
            raise ValueError(f"{which} cannot be given: {reason}.{hint}")
    if all(sheet.table.empty for sheet in sheets):
        said = " ".join(next(iter(sheets)).remarks)
        raise ValueError(f"None of the hub's targets can be given. {said} {remedy}")


def _blank_paths(offer: Offer, last_day: int) -> Paths:
    """Laid out as the real ones will be."""
    last = np.arange(offer.last_report, max(last_day, offer.last_report + WEEK) + WEEK, WEEK)
    past = pd.Series(offer.rows.value, to_index(offer.rows.last, True))
    values = np.zeros((len(last), N_PATHS))
    return Paths(offer.stream, last - WEEK + 1, last, True, values, past, n_past=1)
