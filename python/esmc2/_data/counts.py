"""`Counts`: the public face of reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._data.calendar import describe_day, to_day, to_index
from esmc2._data.describing import counts_display
from esmc2._data.frames import MISSING_BY_DEFAULT, Table, checked_statement, entries_of
from esmc2._data.parts import as_of, each, first_known, of_named, parts_of, renamed
from esmc2._data.periods.absences import sparse_cadence, with_zeros
from esmc2._data.periods.settle import settle
from esmc2._data.reports import Reports


class Counts:
    """One or more streams of reports, each value the total of a period that ends on its date.

    Args:
        data: A pandas Series or DataFrame indexed by date or day number; a frame of pandas, polars
            or pyarrow with one column of dates; an xarray array; or an array or list with one row
            a period. NaN is "not observed". Or a mapping from each signal's name to one of these, or
            to its own Counts, which then keeps its own dates and versions.
        period: The length of a period in days. By default it comes from the index, or is 1.
        gaps: "missing" if a blank or absent row was never reported, "accumulate" if the next
            count includes it. If you say neither, it is missing unless the data show otherwise.
        cumulative: Whether the values are running totals. Their gaps always accumulate, and the
            first is dropped, since its period is unknown.
        absent: "zero" if a period without a row had no case.
    """

    _reports: Reports

    def __init__(
        self,
        data: Table | Mapping[str, Counts | Table],
        *,
        period: int | None = None,
        gaps: str = MISSING_BY_DEFAULT,
        cumulative: bool = False,
        absent: str | None = None,
    ) -> None:
        if isinstance(data, Mapping):
            stated: dict[str, Any] = {"period": period, "gaps": gaps, "absent": absent}
            given = {
                str(name): own
                if isinstance(own, Counts)
                else Counts(own, cumulative=cumulative, **stated)
                for name, own in data.items()
            }
            self._reports = of_named({name: reports_of(own) for name, own in given.items()})
            return
        entries = entries_of(data, checked_statement(period, gaps, absent), cumulative)
        if absent == "zero":
            days = entries.days
            cadence = entries.last_statement.cadence or sparse_cadence(days, entries.dated)
            entries = with_zeros(entries, cadence, int(days[0]), int(days[-1]))
        self._reports = settle(entries)

    @property
    def streams(self) -> tuple[str, ...]:
        """The name of each column."""
        return self._reports.streams

    @streams.setter
    def streams(self, names: Sequence[str]) -> None:
        self._reports = renamed(self._reports, names)

    @property
    def period(self) -> int | None:
        """The days between rows, or None when they vary, as months do."""
        grid = self._reports.grid
        return (grid.days or None) if grid else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What `read_counts` read, and each convention that was settled."""
        return self._reports.all_notes

    @notes.setter
    def notes(self, notes: Sequence[str]) -> None:
        entries = replace(self._reports.entries, notes=tuple(notes))
        self._reports = replace(self._reports, entries=entries, notes=())

    def to_pandas(self) -> pd.DataFrame:
        """One column a stream, of new counts per period, indexed by each period's last day."""
        return self._reports.to_pandas()

    @property
    def periods(self) -> pd.DataFrame:
        """The `first` and `last` day of each row of `to_pandas()`."""
        reports = self._reports
        last = reports.period_ends
        first = np.append(reports.edges[0], last[:-1]) + 1
        columns = {"first": to_index(first, reports.dated), "last": to_index(last, reports.dated)}
        return pd.DataFrame(columns, index=self.to_pandas().index)

    def as_of(self, date: Any) -> Counts:
        """What was known on a day, with the history of late reports up to then."""
        entries = self._reports.entries
        day = to_day("date", date, entries.dated)
        first = min(first_known(part.entries) for part in parts_of(self._reports))
        if day < first:
            raise ValueError(
                f"Nothing was known on {describe_day(day, entries.dated)}. The first report is of "
                f"{describe_day(first, entries.dated)}."
            )
        return counts_of(each(self._reports, lambda part: as_of(part, day)))

    def __len__(self) -> int:
        return len(self._reports.period_ends)

    def __repr__(self) -> str:
        return str(self._reports)

    def _repr_html_(self) -> str:
        return counts_display(self._reports)


Data: TypeAlias = "Counts | Table | Mapping[str, Counts | Table]"


def as_counts(data: Data) -> Counts:
    return data if isinstance(data, Counts) else Counts(data)


def reports_of(data: Data) -> Reports:
    return as_counts(data)._reports


def counts_of(reports: Reports) -> Counts:
    counts = Counts.__new__(Counts)
    counts._reports = reports
    return counts
