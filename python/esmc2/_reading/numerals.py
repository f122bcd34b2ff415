"""Reads a column's plainest numbers straight from its bytes, and leaves the rest to their text."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from esmc2._base.types import Bools, Floats
from esmc2._reading.blocks import slices
from esmc2._reading.cells import Bytes, Cells
from esmc2._reading.coded import Coded

_LONGEST = 15
"""With no more digits than this, the arithmetic is exact and rounds as `float` does."""
_POWERS = 10.0 ** np.arange(_LONGEST + 1)
_FROM_END = np.arange(1, _LONGEST + 1, dtype=np.uint8)[:, None]
_ZERO, _POINT, _COMMA = b"0.,"
_WHOLE, _OTHER = 0, 1
_NO_TEXTS: Coded[str] = Coded(np.zeros(0, np.uint8), [])


class Numerals:
    """A numeral is digits, with at most one mark among them that cannot be one for thousands."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._numbers = np.empty(len(cells))
        self._kinds = np.empty(len(cells), np.uint8)
        """`_WHOLE`, `_OTHER`, or a numeral's mark."""
        for block in slices(len(cells)):
            self._numbers[block], self._kinds[block] = _read(cells[block])
        self.others = _NO_TEXTS
        """The cells that are no numerals."""
        self.examples: list[str] = []
        """The texts of the others, the largest whole numeral, and one with each mark."""
        self._marks = ""
        if self._kinds.any():
            self.others = cells[self._kinds == _OTHER].coded()
            self._marks = "".join(mark for mark in ".," if (self._kinds == ord(mark)).any())
            self.examples = self.others.values + [f"0{mark}0" for mark in self._marks]
        if (largest := self._numbers.max(where=self._kinds == _WHOLE, initial=-1)) >= 0:
            self.examples.append(f"{largest:.0f}")

    def __getitem__(self, chosen: slice | Bools) -> Numerals:
        whole_column = isinstance(chosen, slice) and chosen == slice(None)
        return self if whole_column else Numerals(self.cells[chosen])

    @property
    def has_marks(self) -> bool:
        return any("." in text or "," in text for text in self.examples)

    def values(
        self,
        point: str,
        parse: Callable[[list[str]], Sequence[float] | Floats],
        besides: Sequence[str] = (),
    ) -> Floats:
        """`parse` gets the distinct texts, in order, of the others, of numerals whose mark is
        not `point`, and of any that are among `besides`."""
        if not (self.others.values or self._marks.strip(point) or besides):
            return self._numbers
        by_text, texts = self._kinds == _OTHER, self.others
        if self._marks.strip(point) or besides:
            by_text = (self._kinds != _WHOLE) & (self._kinds != ord(point))
            for text in besides:
                by_text |= self.cells.equal_to(text)
            texts = self.cells[by_text].coded()
        numbers = self._numbers.copy()
        numbers[by_text] = np.asarray(parse(texts.values), float)[texts.codes]
        return numbers


def _read(cells: Cells) -> tuple[Floats, Bytes]:
    """Each cell's number, if it is a numeral, and its kind."""
    starts, stops = cells.bounds()
    lengths = np.minimum(stops - starts, _LONGEST + 1).astype(np.uint8)
    from_end = _FROM_END[: max(int(lengths.max()), 1)]
    # A row for each place from the end of the cells, with zeros before their starts.
    letters = cells.store.bytes.take(stops - from_end.astype(np.int64), mode="clip")
    digits = (letters - _ZERO) * (from_end <= lengths)
    strange = digits > 9
    fits = (lengths > 0) & (lengths <= _LONGEST)
    if not strange.any():
        return _number(digits), (~fits).view(np.uint8)
    numbers = _number(digits * ~strange)
    count = strange.sum(axis=0, dtype=np.uint8)
    kinds = (~fits | (count > 0)).view(np.uint8)
    marked = np.flatnonzero(fits & (count == 1))
    decimals = strange[:, marked].argmax(axis=0)
    marks = letters[decimals, marked]
    between_digits = (decimals > 0) & (decimals < lengths[marked] - 1)
    plain = ((marks == _POINT) | (marks == _COMMA)) & between_digits & (decimals != 3)
    marked, scale = marked[plain], _POWERS[decimals[plain]]
    # The mark was read as a zero, which made the digits before it ten times too large.
    before, after = np.divmod(numbers[marked], 10 * scale)
    numbers[marked], kinds[marked] = (before * scale + after) / scale, marks[plain]
    return numbers, kinds


def _number(digits: Bytes) -> Floats:
    """From a row for each place, the last first."""
    number = digits[-1].astype(np.uint32 if len(digits) < 10 else np.int64)
    for digit in digits[-2::-1]:
        number *= 10
        number += digit
    return np.asarray(number, float)
