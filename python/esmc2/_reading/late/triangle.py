"""A table with a column a delay, such as value_0w, value_1w and value_>1w."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.types import Bools, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.frames import UNNAMED
from esmc2._data.kinds import CUMULATIVE
from esmc2._reading.account import Account
from esmc2._reading.columns import likely_counts, words_of
from esmc2._reading.late.periods import Periods
from esmc2._reading.late.rows import Rows
from esmc2._reading.late.schedule import Schedule, every_look
from esmc2._reading.lengthening import LongTable
from esmc2._reading.numbers import is_count_like, missing_words
from esmc2._reading.options import Options, as_names
from esmc2._reading.table import WrittenTable, folded
from esmc2._reading.timing import Timing

_OPEN = r"\+| ?plus| or more"
_DELAY = re.compile(
    rf"(?P<stem>.*?)[ .]?(?P<over>>=?|≥)? ?(?P<number>\d+)(?P<more>{_OPEN})?"
    rf" ?(?P<unit>d|days?|w|wks?|weeks?)?(?P<further>{_OPEN})?"
)
_SAYS_DELAY = re.compile(r"(^|[ .])(d|delay|verzug)$")
_UNIT_DAYS = {"d": 1, "w": 7}
_FEWEST_COLUMNS = 2


@dataclass(frozen=True)
class _Column:
    name: str
    delay: int
    open_ended: bool


class Triangle(LongTable):
    """Seen as a table with a row for each date and delay."""

    def __init__(self, wide: WrittenTable, columns: list[_Column], stem: str, unit: str) -> None:
        self.delays = [column.name for column in columns]
        self.open_ended = columns[-1].open_ended
        self.step = Cadence(_UNIT_DAYS[unit]) if unit else None
        """From one delay to the next, if that is not a period."""
        labels = [name for name in wide.names if name not in self.delays]
        shared = folded(re.split(r"0\D*$", self.delays[0])[0])
        alike = re.compile(rf"{re.escape(shared)}(\W*\d|later?\b|rest\b|more\b|over|gt)")
        self.named_alike = [name for name in labels if alike.match(folded(name))]
        """Columns that may be delays too, in a form that is not known."""
        taken = set(map(folded, wide.names))
        self.delay = "delay" if "delay" not in taken else "delay of the column"
        self.stream = stem if folded(stem) not in taken else f"{stem} by delay"
        texts = {column.name: str(column.delay) for column in columns}
        super().__init__(wide, labels, texts, self.delay, self.stream)
        self.rows_have_every_date = False

    def account(self) -> Account:
        return replace(super().account(), unit="cells under delays")

    @property
    def timing(self) -> Timing:
        delays = np.arange(len(self.delays), dtype=float)
        return Timing((self.delay,), self.coded(self.delay).codes, delays, dated=False)


def find_triangle(table: WrittenTable, options: Options) -> Triangle | None:
    """The only one, or the one whose stem --count names."""
    wanted = [folded(name) for name in as_names(options.count)]
    if options.line_list or as_names(options.date) == ["none"]:
        return None
    found = [
        Triangle(table, columns, _stream_name(stem), unit)
        for (stem, unit), columns in _by_stem(table).items()
        if _are_delays(columns) and _are_the_counts(table, columns, options)
    ]
    found = [one for one in found if wanted in ([], [folded(one.stream)])]
    return found[0] if len(found) == 1 else None


def _by_stem(table: WrittenTable) -> dict[tuple[str, str], list[_Column]]:
    groups: dict[tuple[str, str], list[_Column]] = {}
    for name in table.names:
        parts = _DELAY.fullmatch(folded(name))
        if parts and (parts["unit"] or _SAYS_DELAY.search(parts["stem"])):
            delay = int(parts["number"]) + (parts["over"] == ">")
            column = _Column(name, delay, any(parts.group("over", "more", "further")))
            groups.setdefault((parts["stem"], (parts["unit"] or "")[:1]), []).append(column)
    return {key: sorted(own, key=lambda c: (c.delay, c.open_ended)) for key, own in groups.items()}


def _stream_name(stem: str) -> str:
    return _SAYS_DELAY.sub("", stem).replace(" ", "_") or UNNAMED


def _are_delays(columns: list[_Column]) -> bool:
    """Each from 0 on. An open end may repeat the number before it, as in 10w and 10w+."""
    *closed, last = columns
    steps = [column.delay for column in closed if not column.open_ended]
    ends = last.delay == len(closed) or (last.open_ended and last.delay == len(closed) - 1)
    return len(columns) >= _FEWEST_COLUMNS and steps == list(range(len(closed))) and ends


def _are_the_counts(table: WrittenTable, columns: list[_Column], options: Options) -> bool:
    """Rather than labels, such as ages in weeks, or averages beside the counts."""
    names = [column.name for column in columns]
    totals = [n for n in table.names if n not in names and CUMULATIVE.search(words_of(n))]
    likely = likely_counts([*names, *totals], bool(options.cumulative))
    numeric = any(map(is_count_like, table.distinct(names[0], len(missing_words(options)) + 1)))
    return numeric and set(names) <= set(likely)


class Delays(Schedule):
    """Column K is known K steps after its period's last day."""

    def __init__(self, triangle: Triangle, events: Timing, options: Options, running: bool) -> None:
        self._step, self._dated = triangle.step, events.dated
        self._n_closed = len(triangle.delays) - triangle.open_ended
        cells, shape = triangle.coded(triangle.stream), (len(triangle.delays), -1)
        blanks, dated = missing_words(options), events.is_day[events.codes]
        filled = (dated & cells.holds(lambda text: text.casefold() not in blanks)).reshape(shape)
        adds = filled & cells.holds(re.compile("[1-9]").search).reshape(shape)
        if running:
            adds[1:] &= np.diff(cells.codes.reshape(shape).astype(np.int64), axis=0) != 0
        days = events.whole_days[events.codes].reshape(shape)[0].astype(np.int64)
        self.days = np.unique(days[filled.any(axis=0)]) if filled.any() else events.distinct_days
        # A 0 may only pad its row, so it is no sign that its day has come.
        delays = [k for k in range(self._n_closed) if adds[k].any()]
        self._last_added = np.array([days[adds[k]].max() for k in delays], np.int64)
        self._delays_added = np.array(delays, np.int64)

    def _due(self, labels: Ints, delays: Ints, periods: Periods) -> Ints:
        step, days = self._step or periods.cadence, periods.last_days(labels)
        if step.days:
            return days + step.days * delays
        for k in range(delays.max(initial=0)):
            days = np.where(delays > k, step.after(days), days)
        return days

    def _last(self, periods: Periods) -> int:
        added = self._due(self._last_added, self._delays_added, periods)
        return int(added.max(initial=periods.last_days(self.days[-1:])[0]))

    def known(self, rows: Rows, periods: Periods) -> Ints:
        due = self._due(rows.days, rows.reported, periods)
        open_ended: Bools = (rows.reported == self._n_closed) & (rows.values[:, 0] != 0)
        return np.where(open_ended & rows.counted, np.minimum(due, self._last(periods)), due)

    def looks(self, periods: Periods) -> Ints:
        delays = np.arange(self._n_closed + 1)
        due = self._due(np.repeat(self.days, len(delays)), np.tile(delays, len(self.days)), periods)
        return every_look(np.unique(due[due <= self._last(periods)]), self._dated)
