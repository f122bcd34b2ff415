"""A submission without a hub's rules: the quantiles and samples that the US CDC's hubs take."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._base.checks import integer
from esmc2._data.calendar import typed_day
from esmc2._output.hubs.entry import Entry, Source
from esmc2._output.hubs.meaning import LeftOutError, Shape, meaning_of
from esmc2._output.hubs.rows import rows_of
from esmc2._output.hubs.rules import (
    OUTPUT_COLUMNS,
    WEEK,
    Choices,
    ModelTask,
    Output,
    Round,
    Samples,
    Target,
)
from esmc2._output.hubs.sample_ids import USUAL_SAMPLES
from esmc2._output.hubs.sites import signal_for

TASK_COLUMNS = ("reference_date", "target", "horizon", "location", "target_end_date")
COLUMNS = (*TASK_COLUMNS, *OUTPUT_COLUMNS)
LEVELS = (0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99)
_SATURDAY, _LONGEST_ID = 5, 15
_SAMPLES = {"covid": 200, "rsv": 200}
"""What the hubs for these diseases require."""


def plain_signal(target: str, kinds: Mapping[str, str], chosen: str | None = None) -> str:
    """The one that gives a target, if a name is enough to say what the target is."""
    _check_cell("target", target)
    own = Target(target, {})
    if meaning_of(own).shape is not Shape.WEEKLY:
        raise ValueError(
            f"{target!r} is not a week's value, so it needs the hub's own rules. Add --hub (in "
            "Python, hub=) with the hub's folder or its tasks.json."
        )
    try:
        return signal_for(own, kinds, True, chosen)
    except LeftOutError as reason:
        raise ValueError(
            f"The hub's {target!r} cannot be given: {reason}. Choose another --target, or name the "
            "kind with --observed."
        ) from None


def plain_rows(
    forecast: Paths, location: str, target: str, samples: int | None = None
) -> pd.DataFrame:
    """Horizon 0 is the forecast's first week."""
    _check_weeks(forecast)
    _check_cell("location", location)
    own, n_paths = Target(target, {"target": target}), forecast.values.shape[1]
    usual = _SAMPLES.get(meaning_of(own).disease or "", USUAL_SAMPLES)
    n = integer("samples", usual if samples is None else samples, 0, n_paths)
    ends = tuple(typed_day(day, True) for day in forecast.last)
    horizons = tuple(map(str, range(len(ends))))
    cells = (ends[:1], (target,), horizons, (location,), ends)
    ids = {name: Choices(own) for name, own in zip(TASK_COLUMNS, cells, strict=True)}
    levels = Choices(tuple(f"{level:g}" for level in LEVELS))
    outputs = {"quantile": Output(levels), "sample": Output(samples=Samples(n, n))}
    rules = Round("reference_date", ends[:1], (ModelTask(ids, outputs, (own,)),))
    entry = Entry(rules, int(forecast.last[0]), location, None, {target: Source("")})
    table = rows_of({"": forecast}, entry).table
    drawn, spare = table["output_type"] == "sample", _LONGEST_ID - len(f"_{n}")
    if len(location) > spare:
        table.loc[drawn, "output_type_id"] = (
            location[:spare] + table.loc[drawn, "output_type_id"].str[len(location) :]
        )
    return table


def _check_weeks(forecast: Paths) -> None:
    if forecast.n_past:
        raise ValueError(
            "Without hub=, a hub's table is of a forecast alone. Make it from fit.forecast()."
        )
    index = forecast.index
    saturdays = isinstance(index, pd.DatetimeIndex) and index[0].weekday() == _SATURDAY
    if (forecast.lengths != WEEK).any() or not saturdays:
        raise ValueError(
            f"A hub takes weeks that end on Saturday; this forecast's periods last "
            f"{forecast.lengths[0]} days and the first ends on {str(index[0])[:10]}. Fit totals over "
            "MMWR weeks."
        )


def _check_cell(name: str, text: str) -> None:
    if not text or text.lstrip()[:1] in tuple("=+-@"):
        raise ValueError(
            f"A hub's {name} cannot be empty or start like a spreadsheet's formula; got {text!r}."
        )
