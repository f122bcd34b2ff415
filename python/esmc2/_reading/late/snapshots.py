"""Adds up the rows of each snapshot, of which some may stand from earlier ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Ints
from esmc2._data.entries import equal
from esmc2._reading.account import Account
from esmc2._reading.late.rows import Rows
from esmc2._reading.options import Options
from esmc2._reading.repeats import Repeats
from esmc2._reading.sums import MATERIAL, NEVER_ZERO
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_NEVER = np.iinfo(np.int64).max


def summed_parts(
    rows: Rows,
    parts: Ints,
    table: Table,
    timing: Timing,
    options: Options,
    columns: list[str],
    note: Callable[[str], None],
) -> Rows:
    """Each row gets its date's sum, as the table stood then. The rows are in order."""
    until, sums = _replaced_on(rows, parts, table, options), rows.values.copy()
    looks = np.unique(rows.reported)
    for look in looks:
        standing = (rows.reported <= look) & (look < until)
        repeats = Repeats(table, rows.places[standing], rows.days[standing], timing, options)
        heard = note if look == looks[-1] else lambda text: None
        found = repeats.one_row_a_date(rows.values[standing], columns, Account(0), heard)
        new = rows.reported == look
        sums[new] = found.values[found.days.searchsorted(rows.days[new])]
    return replace(rows, values=sums)


def _replaced_on(rows: Rows, parts: Ints, table: Table, options: Options) -> Ints:
    """A whole snapshot replaces all of a date's parts. One of changes replaces those it lists."""
    keys = rows.days * (parts.max() + 1) + parts
    by_date, by_part = _next_listing(rows.days, rows.reported), _next_listing(keys, rows.reported)
    if np.array_equal(by_date, by_part):
        return by_date
    order = np.lexsort((rows.reported, keys))
    again = (np.diff(keys[order]) == 0) & (np.diff(rows.reported[order]) > 0)
    unchanged = equal(rows.values[order[1:][again]], rows.values[order[:-1][again]]).all(axis=1)
    if not unchanged.any():
        return by_part
    if options.absent:
        return by_date if options.absent == "zero" else by_part
    if unchanged.mean() > 0.5:
        return by_date
    raise ValueError(
        f"Some snapshots in {table.name} list a date without all of its earlier parts. If such a "
        "part keeps its value, use --absent missing. If it has no case any more, use --absent zero."
    )


def _next_listing(keys: Ints, looks: Ints) -> Ints:
    """For each row, the next look that has a row with its key."""
    order = np.lexsort((looks, keys))
    new_key = np.append(True, np.diff(keys[order]) != 0)
    begins: Bools = new_key | np.append(True, np.diff(looks[order]) != 0)
    following = np.append(np.where(new_key[begins], _NEVER, looks[order][begins])[1:], _NEVER)
    found = np.empty(len(keys), np.int64)
    found[order] = following[begins.cumsum() - 1]
    return found


def counted_lists(rows: Rows, looks: Ints) -> Rows:
    """Each row of several line lists gets its date's sum. A date that the next list lacks gets a 0."""
    begins = rows.begins_pair
    pairs = begins.cumsum() - 1
    sums = pd.DataFrame(rows.values).groupby(pairs).sum(min_count=1).to_numpy()
    firsts = rows[begins]
    following = np.append(looks, _NEVER)[looks.searchsorted(firsts.reported, "right")]
    gone = following < _next_listing(firsts.days, firsts.reported)
    zeros = replace(
        firsts, reported=following, values=np.zeros_like(sums), counted=np.zeros(len(sums), bool)
    )[gone]
    joined = zip(
        vars(replace(rows, values=sums[pairs])).values(), vars(zeros).values(), strict=True
    )
    return Rows(*map(np.concatenate, joined)).in_order()


def first_partial_list(rows: Rows, looks: Ints) -> int | None:
    """The date of a line list that has lost its early cases or half of them all, or of a last one
    that is cut short."""
    lists = pd.Series(rows.days).groupby(rows.reported).agg(["size", "min", "max"])
    lists = lists.reindex(looks).fillna({"size": 0, "min": np.inf, "max": -np.inf})
    cases = pd.Series(rows.days).groupby([rows.days, rows.reported]).size()
    days, listed_on = (cases.index.get_level_values(k) for k in (0, 1))
    before = 0
    for look, size, first, _ in lists.itertuples():
        lost = cases[(days < first) & (listed_on < look)].groupby(level=0).max().sum()
        if lost > max(MATERIAL * size, NEVER_ZERO) or before - size > max(size, NEVER_ZERO):
            return int(look)
        before = size
    previous = looks[-2:][0]  # cases dated after it were slips, which may have been put right
    cut_off = (listed_on == previous) & (lists["max"].iloc[-1] < days) & (days <= previous)
    return int(looks[-1]) if cases[cut_off].sum() > NEVER_ZERO else None
