"""Days as whole numbers: since 1970 for dated series, as given for numbered ones."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.checks import integer
from esmc2._base.types import Ints


def to_index(days: Ints, dated: bool, name: str = "time") -> pd.Index[Any]:
    return pd.Index(
        days.astype("datetime64[D]").astype("datetime64[ns]") if dated else days, name=name
    )


def to_day(name: str, value: Any, dated: bool, first: bool = False) -> int:
    """A user's date, or day number for a series without dates.

    One of pandas' periods stands for its last day, or with `first` for its first.
    """
    if isinstance(value, pd.Period):
        value = value.start_time if first else value.end_time
    if not dated:
        if isinstance(value, datetime.date) or (isinstance(value, str) and "-" in value[1:]):
            raise TypeError(
                f"The series has no dates, so {name} must be a day number; got {value}."
            )
        return integer(
            name,
            int(value) if isinstance(value, str) and value.lstrip("-").isdigit() else value,
            -(10**9),
        )
    try:
        date = datetime.date.fromisoformat(value[:10]) if isinstance(value, str) else value
        if isinstance(date, datetime.date | np.datetime64):
            return int(np.datetime64(pd.Timestamp(date).date(), "D").astype(int))
    except (ValueError, TypeError):
        pass
    raise ValueError(f"{name} must be a date, such as 2024-01-31; got {value!r}.")


def all_days(*parts: Ints) -> Ints:
    """In order, and each once. On sorted parts, this is many times quicker than `np.unique`."""
    days = np.sort(np.concatenate(parts), kind="stable")
    return np.concatenate([days[:1], days[1:][days[1:] > days[:-1]]])


def typed_day(day: int, dated: bool) -> str:
    """As a flag takes it."""
    return str(np.datetime64(int(day), "D") if dated else day)


def describe_day(day: int, dated: bool) -> str:
    return typed_day(day, dated) if dated else f"day {day}"


def describe_time(time: Any) -> str:
    """Of an element of an index."""
    return str(time.date()) if isinstance(time, pd.Timestamp) else f"day {time}"


def describe_days(days: Ints, dated: bool, most: int = 5) -> str:
    shown = ", ".join(describe_day(day, dated) for day in days[:most])
    return shown if len(days) <= most else f"{shown} and {len(days) - most} more"


def from_index(index: pd.Index[Any]) -> tuple[Ints, bool]:
    """The day of each row, and whether the days are dates."""
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype)
    if isinstance(index, pd.PeriodIndex):
        index = index.end_time
    elif len(index) and all(isinstance(label, pd.Period) for label in index):
        index = pd.DatetimeIndex([label.end_time for label in index])
    elif len(index) and isinstance(index[0], str | datetime.date):
        try:
            index = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except ValueError:
            raise ValueError(
                f"data's index must hold dates or day numbers; got text such as {index[0]!r}. "
                "Convert it with pandas.to_datetime(..., format=...)."
            ) from None
    if index.nlevels > 1 or index.hasnans:
        raise ValueError(
            "data's index must have one level, with a date or a day number in every row."
        )
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64), True
    if not pd.api.types.is_numeric_dtype(index) or (index.to_numpy() % 1 != 0).any():
        raise ValueError(
            f"data's index must hold dates or whole day numbers; got {list(index[:3])}."
        )
    days = index.to_numpy().astype(np.int64)
    if index.name is None and (np.diff(days) != 1).any():
        raise ValueError(
            f"data's index ({', '.join(map(str, days[:4]))}, ...) has no name and is not "
            "consecutive, so it may hold row numbers rather than days. Index the data by date, "
            "name the index if these are days, or pass the values alone with .to_numpy()."
        )
    return days, False
