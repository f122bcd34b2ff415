"""Keeps a line list's stray cells, which may be patients' names, from being published as regions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from esmc2._reading.place_names import CASES_A_NAME
from esmc2._reading.spellings import bare
from esmc2._reading.table import Table, folded, listed


@dataclass
class RareLabels:
    """Those that too few cases share to be surely a place's."""

    places: dict[str, str] = field(default_factory=dict)
    """Where each first stands, by its plain spelling."""
    _seen: set[str] = field(default_factory=set)

    def look_at(self, table: Table, key: str) -> None:
        if table.name in self._seen:
            return
        self._seen.add(table.name)
        for column in (name for name in table.names if folded(name) == folded(key)):
            labels = table.coded(column).map(bare)
            _, firsts, sizes = np.unique(labels.codes, return_index=True, return_counts=True)
            totals: Counter[str] = Counter()
            for label, size in zip(labels.values, sizes.tolist(), strict=True):
                totals[label] += size
            for label, first in zip(labels.values, firsts.tolist(), strict=True):
                if totals[label] < CASES_A_NAME:
                    self.places.setdefault(label, table.place(first))

    def withheld(self, data: Mapping[str, Any], models: Callable[[str], object]) -> dict[str, Any]:
        """A rare label that fails, as for want of a population, does so under its line."""
        kept = {}
        for region, counts in data.items():
            place = self.places.get(bare(region))
            if place and (error := _failure(region, counts, models)):
                kept[place] = ValueError(
                    "So few rows have this region that it may be a slip, so its name is not shown. "
                    f"Correct the row if so. {str(error).replace(repr(region), 'it')}"
                )
            else:
                kept[region] = counts
        return kept

    def warnings(self, regions: Mapping[str, Any]) -> list[str]:
        """For the terminal alone, where no list of places vouches for the labels."""
        if not (rare := [region for region in regions if bare(region) in self.places]):
            return []
        return [
            f"Fewer than {CASES_A_NAME} rows have the region {listed(rare)}, first "
            f"{self.places[bare(rare[0])]}. The pages show it as a place. If it is a slip, such as a "
            "patient's name, correct it and run esmc2 fit again."
        ]


def _failure(region: str, counts: Any, models: Callable[[str], object]) -> Exception | None:
    if isinstance(counts, Exception):
        return counts
    try:
        models(region)
    except ValueError as error:
        return error
    return None
