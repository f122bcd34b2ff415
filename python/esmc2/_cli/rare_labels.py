"""Keeps a line list's stray cells, which may be patients' names, from being published as regions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd

from esmc2._reading.place_names import CASES_A_NAME
from esmc2._reading.spellings import bare
from esmc2._reading.table import Table, folded, listed
from esmc2._reading.timing import Timing


@dataclass
class RareLabels:
    """Those that too few cases share to be surely a place's."""

    places: dict[str, str] = field(default_factory=dict)
    """Where each first stands, by its plain spelling."""
    _seen: set[str] = field(default_factory=set)

    def look_at(self, table: Table, key: str, snapshots: Timing | None) -> None:
        """A case counts once, however many snapshots list it."""
        if table.name in self._seen:
            return
        self._seen.add(table.name)
        for column in (name for name in table.names if folded(name) == folded(key)):
            labels = table.coded(column)
            plain, kinds = np.unique([*map(bare, labels.values)], return_inverse=True)
            own = pd.DataFrame(
                {"label": kinds[labels.codes], "list": snapshots.codes if snapshots else 0}
            )
            most = own.value_counts().groupby("label").max()
            firsts = own["label"].drop_duplicates()
            for row, k in firsts[firsts.map(most) < CASES_A_NAME].items():
                self.places.setdefault(str(plain[k]), table.place(cast(int, row)))

    def withheld(self, data: Mapping[str, Any], models: Callable[[str], object]) -> dict[str, Any]:
        """A rare label that fails, as for want of a population, does so under its line."""
        kept = {}
        for region, counts in data.items():
            place = self.places.get(bare(region))
            if place and (error := _failure(region, counts, models)):
                kept[place] = ValueError(
                    "So few rows have this region that it may be a slip, so the pages do not name it. "
                    + str(error).replace(repr(region), "it")
                )
            else:
                kept[region] = counts
        return kept

    def warnings(
        self, read: Mapping[str, Any], shown: Mapping[str, Any], are_listed: bool
    ) -> list[str]:
        """For the terminal alone. If the places `are_listed`, that vouches for those that are shown."""
        rare = [region for region in read if bare(region) in self.places]
        texts = {
            "The pages give only the line. If it is a slip, correct it.": [
                region for region in rare if region not in shown
            ],
            "The pages show it as a place. If it is a slip, such as a patient's name, correct it and "
            "run esmc2 fit again.": [
                region for region in rare if region in shown and not are_listed
            ],
        }
        return [
            f"Fewer than {CASES_A_NAME} rows have the region {listed(own)}, first "
            f"{self.places[bare(own[0])]}. {text}"
            for text, own in texts.items()
            if own
        ]


def _failure(region: str, counts: Any, models: Callable[[str], object]) -> Exception | None:
    if isinstance(counts, Exception):
        return counts
    try:
        models(region)
    except ValueError as error:
        return error
    return None
