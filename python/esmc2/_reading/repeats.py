"""Several rows for one date."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import describe_day, describe_days
from esmc2._reading import account, sums
from esmc2._reading.account import Account
from esmc2._reading.coded import Places
from esmc2._reading.date_columns import first_days, is_date_column
from esmc2._reading.keys import Keys
from esmc2._reading.offers import late_flag, late_offer
from esmc2._reading.options import Options
from esmc2._reading.parts import checked_sums
from esmc2._reading.table import Table, folded, listed, typed
from esmc2._reading.timing import Timing

_USUAL_REPEATS, _LONG_SERIES = 1.2, 20
"""With fewer rows a date in a series of this length, the repeats are slips."""


@dataclass(frozen=True)
class ByDate:
    days: Ints
    values: Floats
    rows: Floats
    """How many of the table's rows gave each day's counts."""

    def __getitem__(self, chosen: slice) -> ByDate:
        return ByDate(self.days[chosen], self.values[chosen], self.rows[chosen])


class Repeats:
    """Some rows of a table, and their days."""

    def __init__(
        self, table: Table, rows: Places, days: Places, timing: Timing, options: Options
    ) -> None:
        self._table, self._rows, self._days = table, rows, days
        self._timing, self._options = timing, options
        self._distinct, self._in_order = sums.distinct_days(days), sums.is_rising(days)
        self.exist = len(self._distinct) < len(days)
        self.are_usual = len(days) > _USUAL_REPEATS * len(self._distinct)
        self._keys: dict[tuple[str, ...], Keys] = {}
        self._named_totals: dict[str, str | None] = {}

    def one_row_a_date(
        self, values: Floats, columns: list[str], tally: Account, note: Callable[[str], None]
    ) -> ByDate:
        """`values` are the rows' counts in `columns`."""
        if self._options.sums and self.exist:
            return self._summed(values, columns, tally, note)
        self.check_answered(values, columns)
        if self._options.repeats == "mean":
            means = pd.DataFrame(values).groupby(self._days).mean().to_numpy(float)
            blank = np.isnan(values).all(axis=1)
            tally.leave_out(account.BLANK, blank.sum())
            return ByDate(self._distinct, means, sums.totals(self._distinct, self._days[~blank]))
        if not self._in_order:
            keep = "first" if self._options.repeats == "first" else "last"
            kept = np.flatnonzero(~pd.Index(self._days).duplicated(keep))  # type: ignore[arg-type]
            tally.leave_out(account.SUPERSEDED, len(values) - len(kept))
            values = values[kept[np.argsort(self._days[kept])]]
        reported = np.logical_or.reduce(~np.isnan(values), axis=1)
        tally.leave_out(account.BLANK, len(values) - np.count_nonzero(reported))
        return ByDate(self._distinct, values, reported.astype(float))

    def check_answered(self, values: Floats, columns: list[str]) -> None:
        if self.exist and not (self._options.repeats or self._options.line_list):
            raise ValueError(self._question(values, columns) + self._offer(columns))

    def check_no_total(self, values: Floats, columns: list[str]) -> None:
        if total := self._total_among_parts(values, columns):
            raise ValueError(
                f"--repeats sum would add {total[1]!r} to its own parts. "
                f"Choose rows instead, as in {typed('--where', '='.join(total))}. If it "
                "is a part like the others, name each of them with --where."
            )

    def _when(self, day: int) -> str:
        return describe_day(day, self._timing.dated)

    def _offer(self, columns: list[str]) -> str:
        names = (name for name in self.keys(*columns).varying if late_flag(name))
        return late_offer([n for n in names if is_date_column(self._table, n)], self._options)

    @cached_property
    def _rows_a_day(self) -> Floats:
        return sums.totals(self._distinct, self._days)

    @cached_property
    def _periods(self) -> Ints:
        return self._distinct.searchsorted(self._days)

    def keys(self, *columns: str) -> Keys:
        if columns not in self._keys:
            fullest = self._distinct[self._rows_a_day == self._rows_a_day.max()]
            taken = {*self._timing.columns, *columns}
            self._keys[columns] = Keys(self._table, self._rows, self._days, fullest, taken)
        return self._keys[columns]

    def _summed(
        self, values: Floats, columns: list[str], tally: Account, note: Callable[[str], None]
    ) -> ByDate:
        found, blanks = sums.sums_by_day(self._days, values), np.isnan(values)
        if not self._options.line_list:
            self.check_no_total(values, columns)
            if blanks.any() or np.ptp(self._rows_a_day):
                found = np.column_stack(
                    [
                        self._checked(*pair, columns, note)
                        for pair in zip(found.T, values.T, strict=True)
                    ]
                )
        blank = blanks.all(axis=1)
        rows = self._rows_a_day - sums.totals(self._distinct, self._days[blank])
        unknown = np.isnan(found).all(axis=1)
        tally.leave_out(account.BLANK, blank.sum())
        tally.leave_out(account.UNKNOWN_SUM, rows[unknown].sum())
        return ByDate(self._distinct, found, rows * ~unknown)

    def _checked(
        self, found: Floats, values: Floats, columns: list[str], note: Callable[[str], None]
    ) -> Floats:
        keys, dated = self.keys(*columns), self._timing.dated
        checked = checked_sums(found, keys.parts, self._periods, values, self._options)
        if checked.for_absent_rows.any():
            note(
                f"The sums of {describe_days(self._distinct[checked.for_absent_rows], dated)} are "
                "unknown, since a usual part has no row. If it had no case, use --absent zero."
            )
        if checked.ended:
            part, last = checked.ended[0], describe_day(self._distinct[checked.ended[1]], dated)
            note(
                f"{part[:60]!r} has no rows for a long time after {last}; the sums go on without it."
            )
        if checked.joined:
            part, first = checked.joined[0], describe_day(self._distinct[checked.joined[1]], dated)
            effect = "are unknown" if self._options.cumulative else "lack it"
            note(
                f"{part[:60]!r} has no rows before {first}, so the earlier sums {effect}. If it had "
                "no case until then, use --absent zero."
            )
        if checked.backdated:
            note(
                f"Parts come in on {describe_days(self._distinct[checked.backdated], dated)}, and "
                "their first totals were not counted as new. If they are new, use --absent zero."
            )
        cells = keys.parts.codes.astype(np.int64) * len(found) + self._periods
        again = np.unique(self._periods[pd.Index(cells).duplicated()])
        if keys.labels and 0 < 2 * len(again) < len(found):
            note(
                f"Some parts have several rows for {describe_days(self._distinct[again], dated)}, "
                "and all were added. If they are copies, remove them."
            )
        return checked.sums

    def _total_among_parts(self, values: Floats, columns: list[str]) -> tuple[str, str] | None:
        """A column that has a label such as "all ages" beside others, and that label."""
        chosen = {folded(name) for name in self._options.where or {}}
        keys = self.keys(*columns)
        for name in (n for n in self._table.names if n not in columns and folded(n) not in chosen):
            if total := self._named_total(name):
                return name, total
        for name, labels in keys.labels.items():
            if (
                folded(name) not in chosen
                and (total := sums.total_among(labels, self._periods, values[:, 0])) is not None
            ):
                return name, total
        return None

    def _named_total(self, name: str) -> str | None:
        """Remembered, since each column of a wide table asks it of all the others."""
        if name not in self._named_totals:
            total = next(filter(sums.WHOLE.fullmatch, self._table.words(name, self._rows)), None)
            alone = total and self._table.cells(name, self._rows).equal_to(total).all()
            self._named_totals[name] = None if alone else total
        return self._named_totals[name]

    def _question(self, values: Floats, columns: list[str]) -> str:
        keys, table = self.keys(*columns), self._table
        rows, labels = keys.rows_of_day, list(keys.labels)
        problem = f"{table.name} has {len(rows)} rows for {self._when(keys.day)}"
        adds_up = self._options.adds_up
        if not self.are_usual and len(self._days) >= _LONG_SERIES and not self._has_groups(keys):
            lines = " and ".join(str(table.line(row)) for row in rows[:3])
            return (
                f"{problem} ({table.unit}s {lines}), and one for most dates. If a date is wrong, "
                "correct it or choose other columns with --date. Else use "
                f"--repeats {'sum' if adds_up else 'mean'}, "
                "--repeats first or --repeats last."
            )
        adding = f"add up {listed(columns)} with --repeats sum"
        if not keys.tell_apart and not adds_up:
            return (
                f"{problem}, and no label tells them apart. If they are replicates, use --repeats mean. "
                "If they are copies, keep one with --repeats first or --repeats last."
            )
        if not keys.tell_apart:
            cases = "If each row is one case, use --line-list. " * (self._options.line_list is None)
            return (
                f"{problem}, and no label tells them apart. {cases}If they are parts, {adding}. "
                "If they are copies, keep one with --repeats first or --repeats last."
            )
        problem += f", one for each value of {' and '.join(map(repr, labels))}.\n"
        if len(labels) == 1 and is_date_column(table, labels[0]) and self._timing.columns:
            if_parts = f" If they are parts, {adding}." * adds_up
            return f"{problem}If they are versions, {self._newest(labels[0], rows)}.{if_parts}"
        example = {key: table.cell(key, rows[0]) for key in labels}
        if total := self._total_among_parts(values, columns):
            example = example | dict([total]) if len(labels) > 1 else dict([total])
        flags = " ".join(typed("--where", "=".join(pair)) for pair in example.items())
        return (
            f"{problem}Choose one with {flags}, {f'{adding}, ' * (adds_up and not total)}"
            f"or fit them all with {typed('--by', labels[0])}."
        )

    def _has_groups(self, keys: Keys) -> bool:
        """Whether some label names a few groups, as that of a rare subgroup does."""
        return any(2 * len(label.values) < len(self._distinct) for label in keys.labels.values())

    def _newest(self, name: str, rows: Places) -> str:
        for days in first_days(self._table, name, rows):
            for repeats, sign in (("last", 1), ("first", -1)):
                if (sign * np.diff(days) > 0).all():
                    return f"keep the newest with --repeats {repeats}"
        return f"sort the file by {name!r} and keep the newest with --repeats last"
