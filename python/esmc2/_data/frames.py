"""Turns a user's Series, DataFrame, array or list into entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esmc2._base.checks import choice, flag, integer
from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import describe_day, describe_days, from_index
from esmc2._data.date_column import indexed_by_date
from esmc2._data.entries import Entries, Statement
from esmc2._data.foreign import R_INTEGER_NA, as_pandas
from esmc2._data.labels import are_weekly

MOST_DAYS = 200_000
UNNAMED = "count"
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12, "A": 12}

Table: TypeAlias = "pd.DataFrame | pd.Series[Any] | NDArray[Any] | Sequence[float | None]"


class _Default(str):
    """Tells a default from the same word given by a user."""


MISSING_BY_DEFAULT: str = _Default("missing")


def checked_statement(period: int | None, gaps: str | None, absent: str | None = None) -> Statement:
    gaps = None if isinstance(gaps, _Default) else gaps
    if absent is not None and choice("absent", absent, ("missing", "zero")) == "missing":
        gaps = gaps or "missing"
    return Statement(
        None if period is None else Cadence(integer("period", period, 1, MOST_DAYS)),
        None if gaps is None else choice("gaps", gaps, ("missing", "accumulate")),
    )


def entries_of(
    data: Table, statement: Statement, cumulative: bool = False, row_days: int | None = None
) -> Entries:
    """`row_days` is the spacing of rows that are only numbered: by default, the stated period."""
    data, notes = indexed_by_date(as_pandas(data), cumulative)
    frame = _as_frame(data)
    row_days = row_days or (statement.cadence.days if statement.cadence else 0) or 1
    placed_by, first_label = "day", 0
    if not isinstance(data, pd.Series | pd.DataFrame):
        placed_by = "position"
    elif _is_numbered(frame.index, row_days):
        placed_by, first_label = "label", int(frame.index[0])
    if placed_by == "position" or (placed_by == "label" and row_days > 1):
        days, dated = row_days * np.arange(1, len(frame) + 1), False
    else:
        days, dated = from_index(frame.index)
    order = np.argsort(days, kind="stable")
    statement = Statement(statement.cadence or _own_cadence(frame.index), statement.gaps)
    streams = tuple(map(str, frame.columns))
    entries = entries_on(
        days[order], _as_numbers(frame)[order], streams, dated, statement, cumulative
    )
    moved = {"date_marks": "first"} if notes and are_weekly(days[order]) else {}
    return replace(
        entries, placed_by=placed_by, first_label=first_label, notes=notes, conventions=moved
    )


def entries_on(
    days: Ints,
    values: Floats,
    streams: tuple[str, ...],
    dated: bool,
    statement: Statement,
    cumulative: bool,
) -> Entries:
    """For rows that are in the order of their days."""
    _check_rows(days, values, dated)
    return Entries(
        days=days,
        values=values,
        known=days,
        stated=np.zeros(len(days), np.int64),
        statements=(statement,),
        streams=streams,
        dated=dated,
        cumulative=flag("cumulative", cumulative),
    )


def _is_numbered(index: pd.Index[Any], row_days: int) -> bool:
    if isinstance(index, pd.RangeIndex):
        return index.step == 1 and (row_days > 1 or index.name is None)
    # Selecting rows by a mask leaves their numbers in a plain index.
    plain = index.name is None and index.dtype.kind in "iu" and len(index) > 1
    return plain and row_days > 1 and bool((np.diff(index) == 1).all())


def _own_cadence(index: pd.Index[Any]) -> Cadence | None:
    """Pandas' weeks, months, quarters and years know their length."""
    if not isinstance(index, pd.PeriodIndex):
        return None
    length, unit = index.freq.n, index.freqstr.partition("-")[0].lstrip("0123456789")  # type: ignore[union-attr]
    if months := _MONTHS_IN.get(unit):
        return Cadence(months=length * months)
    days = length * {"W": 7, "D": 1}.get(unit, 0)
    return Cadence(days) if days > 1 else None


def _as_frame(data: Table) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        frame = data.to_frame(UNNAMED if data.name is None else data.name)
    elif isinstance(data, pd.DataFrame):
        frame = data
    elif isinstance(data, str) or np.asarray(data, dtype=object).ndim not in (1, 2):
        raise TypeError(
            f"data must be Counts, a series or a data frame, an array or a list; got {data!r:.60}."
        )
    else:
        if isinstance(data, np.ma.MaskedArray):
            data = np.where(np.ma.getmaskarray(data), np.nan, data)
        frame = pd.DataFrame(data)
        names = [f"{UNNAMED}{column + 1}" for column in range(frame.shape[1])]
        frame.columns = pd.Index([UNNAMED] if len(names) == 1 else names)
    if frame.size == 0:
        raise ValueError("data must hold at least one count; it is empty.")
    if frame.columns.has_duplicates:
        raise ValueError(f"data's columns must have distinct names; got {list(frame.columns)}.")
    return frame


def _as_numbers(frame: pd.DataFrame) -> Floats:
    columns = []
    for name, column in frame.items():
        numbers = pd.to_numeric(column, errors="coerce")
        wrong = column.notna() & (numbers.isna() | (column.dtype.kind in "mMc"))
        if wrong.any():
            raise ValueError(
                f"data's column {name!r} must hold numbers; got {column[wrong].iloc[0]!r}. "
                "Leave it out, or let esmc2.read_counts(data) choose the columns and rows."
            )
        columns.append(numbers.to_numpy(dtype=float, na_value=np.nan))
    values = np.column_stack(columns)
    return np.where(values == R_INTEGER_NA, np.nan, values)


def _check_rows(days: Ints, values: Floats, dated: bool) -> None:
    if (repeats := days[1:] == days[:-1]).any():
        repeated = np.unique(days[1:][repeats])
        raise ValueError(
            f"data must have one row for each date, but repeats {describe_days(repeated, dated)}. "
            "Select one series or sum the rows of each date; esmc2.read_counts(data) helps with both."
        )
    infinite = np.isinf(values).any(axis=1)
    if infinite.any():
        raise ValueError(
            f"data must be finite, but is infinite on {describe_days(days[infinite], dated)}. "
            "Use NaN for a count that was not observed."
        )
    check_span(int(days[0]), int(days[-1]), dated)


def check_span(first: int, last: int, dated: bool) -> None:
    if last - first > MOST_DAYS:
        span = f"{describe_day(first, dated)} to {describe_day(last, dated)}"
        raise ValueError(f"data must span at most {MOST_DAYS:,} days; got {span}.")
