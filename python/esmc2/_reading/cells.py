"""A file's cells, kept as its bytes. Only those that are asked for become Python strings."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from esmc2._base.types import Bools, Ints
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Coded, Places, narrowed

Bytes: TypeAlias = NDArray[np.uint8]
Digests: TypeAlias = NDArray[np.uint64]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\u202a\u202c"))
_WRAPPED = re.compile(r"""=?"(.*)"|'(.*)'|“(.*)”|'(\d.*)""")
_NAME = re.compile(r"\D{4}")

BEGINS_CONTENT = np.zeros(256, bool)
"""The first bytes of characters that cleaning never removes: visible ASCII, and most alphabets."""
BEGINS_CONTENT[[*range(0x21, 0x7F), *range(0xC3, 0xE0), *range(0xE4, 0xEE)]] = True
BEGINS_CONTENT[list(b"='\"")] = False

_WORD = SPARE_BYTES = 8
_LONGEST_COMPARED = 8 * _WORD
# By a cell's length, ones over the bytes of a word that lie beyond it. No byte of UTF-8 is 0xFF.
_BEYOND = np.array([2**64 - 256**length for length in range(_WORD + 1)], np.uint64)


def cleaned(cell: str) -> str:
    """Without padding, invisible marks, and the wrappers that make a spreadsheet keep text."""
    text = cell
    if not cell.isascii():
        # Numbers and dates lose their typographic spaces and wide digits; names keep their spelling.
        text = unicodedata.normalize("NFC" if _NAME.match(cell) else "NFKC", cell)
        text = text if text.isprintable() else text.translate(_INVISIBLE)
    text = text.strip()
    if text[:1] in "='\"“" and (wrapped := _WRAPPED.fullmatch(text)):
        return next(group for group in wrapped.groups() if group is not None).strip()
    return text


def _mixed(digests: Digests, words: Digests) -> Digests:
    """Multiplying by an odd number and folding lose nothing, and spread each bit over the others."""
    product: Digests = (digests ^ words) * np.uint64(0x9E3779B97F4A7C15)
    return product ^ (product >> np.uint64(32))


class CellStore:
    """Cells in UTF-8, one after the other, each followed by one byte that is no part of it.

    `starts` ends with the place after the last, where `SPARE_BYTES` must follow. An empty cell is
    added there, to stand for those that a row lacks.
    """

    def __init__(self, text: Bytes, starts: Places) -> None:
        self.bytes, self.starts, self.absent = text, starts, len(starts) - 1
        self.words = np.ndarray(len(text) - _WORD + 1, "<u8", text, strides=(1,))
        """The eight bytes from each place on."""
        self.filled: Bools = np.zeros(len(starts), bool)
        """Whether anything is left of each cell once it is cleaned."""
        for block in slices(self.absent):
            self._mark_filled(block)

    @classmethod
    def of(cls, texts: Sequence[str]) -> CellStore:
        lengths = np.fromiter((len(text.encode()) + 1 for text in texts), np.int64, len(texts))
        text = "\n".join([*texts, " " * SPARE_BYTES]).encode()
        return cls(np.frombuffer(text, np.uint8), np.append(0, lengths.cumsum()))

    def _mark_filled(self, block: slice) -> None:
        bounds = self.starts[block.start : block.stop + 1]
        present = np.diff(bounds) > 1
        filled = present & BEGINS_CONTENT.take(self.bytes.take(bounds[:-1]))
        if len(unsure := np.flatnonzero(present & ~filled)):
            last = self.bytes[bounds[unsure + 1] - 2]
            filled[unsure] = True
            unsure = unsure[~BEGINS_CONTENT[last]]
            filled[unsure] = Cells(self, block.start + unsure).coded().holds(bool)
        self.filled[block.start : block.start + len(filled)] = filled


@dataclass(frozen=True)
class Cells:
    """Some of a store's cells. Their text is always given cleaned."""

    store: CellStore
    places: Places

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, chosen: slice | Places | Bools) -> Cells:
        return Cells(self.store, self.places[chosen])

    def __iter__(self) -> Iterator[str]:
        text = self.store.bytes.data
        for block in slices(len(self)):
            starts, stops = self[block].bounds()
            for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
                yield cleaned(str(text[start:stop], "utf-8"))

    @property
    def filled(self) -> Bools:
        return self.store.filled[self.places]

    def bounds(self) -> tuple[Ints, Ints]:
        """Where each cell starts and stops in the store's bytes."""
        starts = self.store.starts.take(self.places).astype(np.int64)
        return starts, np.maximum(self.store.starts.take(self.places + 1, mode="clip") - 1, starts)

    def coded(self) -> Coded[str]:
        known: dict[str, int] = {}
        codes = np.empty(len(self), np.int32)
        for block in slices(len(self)):
            kinds, examples = self[block]._kinds()
            codes[block] = np.array([known.setdefault(t, len(known)) for t in examples])[kinds]
        return Coded(narrowed(codes, len(known)), list(known))

    def equal_to(self, text: str) -> Bools:
        """Whether each cell is the text. Most are told apart by their first letter alone."""
        equal = np.zeros(len(self), bool)
        for block in slices(len(self)):
            first = self.store.bytes[self.store.starts[self.places[block]]]
            differs = BEGINS_CONTENT[first] & (first < 0x80) & self[block].filled
            # Cleaning may join an accent to that letter, so the text's is taken off.
            differs &= first != min(ord(unicodedata.normalize("NFD", text or " ")[0]), 0x80)
            unsure = block.start + np.flatnonzero(~differs)
            equal[unsure] = self[unsure].coded().holds(text.__eq__)
        return equal

    def examples(self) -> Iterator[str]:
        """Every text at least once, in order. Most repeats are passed over."""
        for block in slices(len(self)):
            yield from self[block]._kinds()[1]

    def digests(self) -> Digests:
        """A number for each cell's bytes, where too many differ to be made strings."""
        found = np.zeros(len(self), np.uint64)
        for block in slices(len(self)):
            starts, stops = self[block].bounds()
            lengths, own = stops - starts, found[block]
            for offset in range(0, lengths.max(), _WORD):
                longer = np.flatnonzero(lengths > offset)
                own[longer] = _mixed(
                    own[longer], self._word(starts[longer], lengths[longer], offset)
                )
        return found

    def _word(self, starts: Ints, lengths: Ints, offset: int) -> Digests:
        beyond = _BEYOND[np.minimum(lengths - offset, _WORD)]
        return np.asarray(self.store.words[starts + offset] | beyond)

    def _kinds(self) -> tuple[Ints, Cells]:
        """A number that only cells of the same bytes share, and a cell for each number."""
        starts, stops = self.bounds()
        lengths = stops - starts
        if not (longest := int(lengths.max())):
            return lengths, self[:1]

        def word(rows: slice | Ints, offset: int) -> tuple[Ints, int]:
            codes, distinct = pd.factorize(self._word(starts[rows], lengths[rows], offset))
            return codes, len(distinct)

        kinds, count = word(slice(None), 0)
        if longest > _WORD:
            for offset in range(_WORD, min(longest, _LONGEST_COMPARED), _WORD):
                longer = np.flatnonzero(lengths > offset)
                codes, n = word(longer, offset)
                codes, distinct = pd.factorize(kinds[longer] * n + codes)
                kinds[longer], count = count + codes, count + len(distinct)
            # Prose is quicker to decode than to compare word by word.
            prose = np.flatnonzero(lengths > _LONGEST_COMPARED)
            kinds[prose] = count + prose
            kinds, distinct = pd.factorize(kinds)
            count = len(distinct)
        examples = np.empty(count, self.places.dtype)
        examples[kinds] = self.places
        return kinds, Cells(self.store, examples)
