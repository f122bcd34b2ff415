"""Moves a plain frame's column of dates into its index."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from esmc2._data import labels
from esmc2._data.cadence import day_in_month, month_of
from esmc2._data.calendar import from_index, to_index
from esmc2._data.foreign import holds_dates

_MONTHS = {1: "M", 3: "Q", 12: "Y"}


def indexed_by_date(data: Any, cumulative: bool = False) -> tuple[Any, tuple[str, ...]]:
    """With a note, if the dates begin their weeks or months, as the reader would take them."""
    if not isinstance(data, pd.DataFrame) or data.columns.has_duplicates:
        return data, ()
    names = [name for name, c in data.items() if c.dtype.kind not in "iufb" and holds_dates(c)]
    if not names or not (_only_names_rows(data.index) or data.index.name in names):
        return data, ()
    if len(names) > 1:
        raise ValueError(
            f"data has several columns of dates: {', '.join(map(repr, names))}. Keep one, or "
            f"choose it with esmc2.read_counts(data, date={names[0]!r})."
        )
    frame = data.set_index(names[0])
    if not len(frame.columns):
        raise ValueError(
            "data has dates but no counts. If each row is one case, use "
            "esmc2.read_counts(data, line_list=True)."
        )
    if isinstance(frame.index, pd.PeriodIndex):
        return frame, ()
    days, name = from_index(frame.index)[0], str(names[0])
    index, unit = _by_last_days(name, days, cumulative)
    note = f"Each date was read as the first day of its {unit}; as an index, it would be the last."
    return frame.set_axis(index), (note,) if unit else ()


def _only_names_rows(index: pd.Index[Any]) -> bool:
    """Row numbers, or R's row names."""
    if index.dtype.kind in "iu":
        return True
    is_text = index.name is None and index.inferred_type == "string"
    return is_text and not holds_dates(pd.Series(index))


def _by_last_days(name: str, days: Any, cumulative: bool) -> tuple[pd.Index[Any], str]:
    distinct, index = np.unique(days), to_index(days, True)
    by_weekday = labels.begin_iso_weeks(name, distinct) and not cumulative
    if by_weekday or (labels.are_weekly(distinct) and labels.says_start(name)):
        return to_index(days + 6, True), "week"
    months = month_of(distinct)
    if len(months) > 1 and not cumulative and (distinct == day_in_month(months, 1)).all():
        unit = _MONTHS.get(int(np.diff(months).min()), "M")
        return pd.DatetimeIndex(index).to_period(unit), "period"
    return index, ""
