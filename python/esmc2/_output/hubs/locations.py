"""A hub's codes for places, with their other names and their populations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from esmc2._base.checks import suggestion
from esmc2._output.hubs.us_states import US_NAMES
from esmc2._reading.spellings import bare
from esmc2._reading.table import listed

_NAME_COLUMNS = ("abbreviation", "location_name")


@dataclass(frozen=True)
class Locations:
    codes: tuple[str, ...] = ()
    spellings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The codes that each bare name may stand for."""
    populations: Mapping[str, float] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    """The longest of each code's."""

    def code_of(self, name: str) -> str:
        if name in self.codes:
            return name
        codes = self.spellings.get(bare(name), ())
        if len(codes) == 1:
            return codes[0]
        if codes:
            raise ValueError(f"{name!r} may be any of the hub's {listed(codes)}. Use its code.")
        raise ValueError(
            f"The hub has no location {name!r}.{suggestion(name, self.spellings)} Its codes are "
            f"{listed(self.codes, 4)}."
        )

    def has(self, name: str) -> bool:
        return name in self.codes or len(self.spellings.get(bare(name), ())) == 1

    def names_of(self, regions: Iterable[str]) -> dict[str, str]:
        return {own: self.names[self.code_of(own)] for own in regions if self.has(own)}

    def population_of(self, name: str) -> float | None:
        return self.populations.get(self.code_of(name)) if self.has(name) else None


def read_locations(codes: Iterable[str], path: Path | None) -> Locations:
    """`path` is where the hub's table would be."""
    names: dict[str, list[str]] = {code: [code] for code in codes}
    if "US" in names:
        for code in names.keys() & US_NAMES.keys():
            names[code] += US_NAMES[code]
    populations = {}
    by_bare = {bare(code): code for code in names}
    for row in _rows(path) if path and path.is_file() else ():
        given = row["location"]
        code = given if given in names else by_bare.get(bare(given), "")
        if code:
            names[code] += [row[column] for column in _NAME_COLUMNS if row.get(column)]
            if (size := float(pd.to_numeric(row.get("population", ""), errors="coerce"))) > 0:
                populations[code] = size
    spellings: dict[str, tuple[str, ...]] = {}
    for code, own in names.items():
        for name in dict.fromkeys(map(bare, own)):
            spellings[name] = (*spellings.get(name, ()), code)
    longest = {code: max(own[::-1], key=len) for code, own in names.items()}
    return Locations(tuple(names), spellings, populations, longest)


def _rows(path: Path) -> list[dict[str, str]]:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise ValueError(f"{path} cannot be read ({error}). Fetch it from the hub again.") from None
    if "location" not in table:
        raise ValueError(f"{path} lacks the column location, with the hub's codes.")
    return [dict(zip(table.columns, row, strict=True)) for row in table.to_numpy()]
