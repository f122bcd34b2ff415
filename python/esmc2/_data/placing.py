"""Where new rows belong among a fit's, when they carry no dates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.counts import Counts, Data, reports_of
from esmc2._data.entries import Entries, Statement, equal
from esmc2._data.frames import entries_of
from esmc2._data.reports import Reports

MOST = 0.5
_REMEDY = "Index them by date or day, to say where they belong."


def placed(old: Reports, data: Data) -> Entries:
    """New data on the days of the old."""
    before, cadence = old.entries, old.row_cadence
    if isinstance(data, Counts | Mapping):
        new = reports_of(data).entries
        if new.cumulative != before.cumulative:
            raise ValueError(
                f"The fit's data were read with cumulative={before.cumulative}; read the new data in the same way."
            )
    elif before.cumulative:
        raise ValueError(
            "The fit's data are running totals. Pass the new totals as Counts(data, cumulative=True)."
        )
    else:
        new = entries_of(data, Statement(), row_days=cadence.usual_days)
    if new.placed_by == "day" or (new.placed_by == "label" and new.first_label and old.dated):
        return new
    labelled_from_zero = not old.dated and before.days[0] == 0
    if new.placed_by == "label" and (new.first_label or labelled_from_zero):
        days = _by_label(old, new, cadence)
    else:
        new = _named_like(old, new)
        place = _as_whole_counts if isinstance(data, Counts) else _by_position
        days = place(old, new.values, cadence)
    return replace(new.on_days(days), dated=old.dated, placed_by="day")


def _by_label(old: Reports, new: Entries, cadence: Cadence) -> Ints:
    """A Series' row numbers count periods. For daily data they are day numbers too."""
    before, step = old.entries.latest(), cadence.usual_days
    labels = new.first_label + np.arange(len(new.days))
    if before.placed_by == "label":
        return np.asarray(before.days[0] + step * (labels - before.first_label))
    n, repeats = len(before.days), equal(new.values[:1], before.values[-1:, :1]).all()
    if step == 1 and not (before.placed_by == "position" and labels[0] == n and not repeats):
        return labels
    if step > 1 and labels[0] == n:
        return cadence.following(old.today, len(labels))
    if step > 1 and _share_repeated(before.values, new.values) > MOST:
        return _from_the_start(before.days, len(labels), cadence)
    raise ValueError(
        f"The new rows are numbered from {labels[0]}, but the fit's {n} rows had no such numbers. "
        f"{_REMEDY} If they are simply the next periods, pass their values alone with .to_numpy()."
    )


def _named_like(old: Reports, new: Entries) -> Entries:
    if set(new.streams) <= set(old.streams):
        return new
    if len(new.streams) != len(old.streams):
        raise ValueError(
            f"The new data need a column for each of {', '.join(old.streams)}; got {len(new.streams)}."
        )
    return replace(new, streams=old.streams)


def _by_position(old: Reports, values: Floats, cadence: Cadence) -> Ints:
    """Bare values are the next periods, unless they begin by repeating the old ones."""
    given = old.entries.latest()
    layouts = [(given.days, given.values)]
    layouts += [(days, old.values_on(days)) for days in (old.period_ends, old.edges[1:])]
    shares = [
        _share_repeated(earlier, values) if len(values) >= len(days) > 2 else 0
        for days, earlier in layouts
    ]
    if max(shares) == 1:
        return _from_the_start(layouts[shares.index(1)][0], len(values), cadence)
    if max(shares) > MOST:
        raise ValueError(f"The new values repeat most of the old ones but not all. {_REMEDY}")
    return cadence.following(old.today, len(values))


def _as_whole_counts(old: Reports, values: Floats, cadence: Cadence) -> Ints:
    """Undated `Counts` are the series from its start, unless they can only be what follows it."""
    given = old.entries.latest()
    if given.cumulative:
        earlier, later = (np.nan_to_num(totals).max(axis=1) for totals in (given.values, values))
        follows = later[0] >= earlier.max() > earlier[0]
    else:
        follows = len(values) < len(given.days) and _share_repeated(given.values, values) <= MOST
    if follows:
        return cadence.following(old.today, len(values))
    return _from_the_start(given.days, len(values), cadence)


def _share_repeated(earlier: Floats, values: Floats) -> float:
    n = min(len(earlier), len(values))
    if earlier.shape[1] != values.shape[1]:
        return 0
    return float(equal(values[:n], earlier[:n]).all(axis=1).mean())


def _from_the_start(days: Ints, n: int, cadence: Cadence) -> Ints:
    return np.append(days, cadence.following(int(days[-1]), max(n - len(days), 0)))[:n]
