"""Chooses and groups rows by a label, however it is spelled."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from esmc2._base.checks import suggestion
from esmc2._base.types import Bools, Ints
from esmc2._reading.options import Options
from esmc2._reading.table import NotHereError, Table, folded, listed
from esmc2._reading.timing import Timing, joint_ranks

_CODE = re.compile(r"0*(\d+)(?:\.0+)?")
_ACCENTS = re.compile("(?<=[a-zα-ω])[\u0300-\u036f]+")


def loose(text: str) -> str:
    """Without letter case, spacing, or the zeros that a spreadsheet takes from a code."""
    words = folded(text)
    return code[1] if (code := _CODE.fullmatch(words)) else words


def bare(text: str) -> str:
    """Without accents either."""
    words = loose(text)
    return words if words.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFD", words))


def by_spelling(names: Collection[str], plain: Callable[[str], str] = bare) -> dict[str, str]:
    """Those that no other name resembles, by their plain form."""
    uses = Counter(map(plain, names))
    return {plain(name): name for name in names if uses[plain(name)] == 1}


class Spellings:
    """Like spellings are one label, unless each has its own row for the same dates."""

    def __init__(
        self, table: Table, timings: Sequence[Timing], options: Options, note: Callable[[str], None]
    ) -> None:
        """`timings` are the rows' dates, and those of their reports if they have any."""
        self._table, self._timings, self._options, self._note = table, timings, options, note
        # Where rows are summed, dates cannot tell Håbo from Habo.
        self._key = loose if options.sums else bare

    def where(self) -> Bools:
        chosen, likenesses = np.ones(len(self._table), bool), []
        for key, value in (self._options.where or {}).items():
            name = self._table.column(key, "--where")
            column = self._table.coded(name)
            present = [column.values[code] for code in pd.unique(column.codes[chosen]).tolist()]
            given = [str(v) for v in (value if isinstance(value, list | tuple | set) else [value])]
            self._remark_on_blanks(
                name, column.holds(lambda text: not text) & chosen, chosen, given
            )
            matches = {wanted: self._matches(name, wanted, present, given) for wanted in given}
            chosen &= column.holds({t for texts in matches.values() for t in texts}.__contains__)
            likenesses += [(column, given, texts) for texts in matches.values() if len(texts) > 1]
        for column, given, texts in likenesses:
            rows = {t: np.flatnonzero(chosen & column.holds(t.__eq__)) for t in texts}
            rows = {text: own for text, own in rows.items() if len(own)}
            if not self._are_one(rows) and not set(given).isdisjoint(rows):
                chosen &= ~column.holds((rows.keys() - given).__contains__)
        return chosen

    def _remark_on_blanks(self, name: str, blank: Bools, chosen: Bools, given: list[str]) -> None:
        if "" not in given and 2 * blank.sum() > chosen.sum():
            self._note(
                f"Most rows have no {name!r}, and were left out. If its cells were merged, fill them in."
            )

    def _matches(self, name: str, wanted: str, present: list[str], given: list[str]) -> list[str]:
        key, plainest = self._key(wanted), bare(wanted)
        alike = [text for text in present if bare(text) == plainest]
        matches = [text for text in alike if self._key(text) == key]
        # A hub's code is taken from --where, so it must have its zeros.
        if not matches or (key.isdigit() and folded(wanted) not in map(folded, matches)):
            hint = f" Did you mean {alike[0]!r}?" if alike else suggestion(wanted, present)
            raise NotHereError(
                f"{self._table.name} has no row with {name}={wanted}.{hint} "
                f"That column has {listed(present)}."
            )
        if others := [t for t in alike if self._key(t) not in map(self._key, given)]:
            self._note(
                f"{listed(others)} was not taken for {wanted!r}. To have both, repeat --where."
            )
        return matches

    def groups(self, name: str, chosen: Bools) -> Iterator[tuple[str, Ints]]:
        """Each label's chosen rows, under its first spelling."""
        groups = self._table.groups(name, chosen)
        if self._table.rows_have_every_date:
            yield from groups
            return
        labels: dict[str, dict[str, Ints]] = {}
        for text, rows in groups:
            labels.setdefault(self._key(text), {})[text] = rows
        for spellings in labels.values():
            if len(spellings) > 1 and self._are_one(spellings):
                first = min(spellings, key=lambda text: spellings[text][0])
                yield first, np.sort(np.concatenate(list(spellings.values())))
            else:
                yield from spellings.items()

    def _are_one(self, rows: dict[str, Ints]) -> bool:
        if len(rows) < 2:
            return True
        if not self._options.sums:
            days = [np.unique(joint_ranks(self._timings, own)) for own in rows.values()]
            shared = sum(map(len, days)) - len(np.unique(np.concatenate(days)))
            if 2 * shared > sum(sorted(map(len, days))[:-1]):
                return False
        self._note(f"{listed(rows)} were taken to be the same.")
        return True
