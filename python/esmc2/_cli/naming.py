"""The names of places, from the tables that a command reads anyway."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from esmc2._reading.place_names import (
    RowKind,
    closeness,
    for_regions,
    is_code,
    is_of_places,
    names_in,
    of_another_level,
)
from esmc2._reading.table import Table

NONE = "none"


@dataclass
class Namer:
    """Is shown each table. The column that is closest to the codes' has its way, or else the first."""

    column: str | None = None
    """The user's choice."""
    names: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each column of codes."""
    _chosen: dict[str, tuple[str, str]] = field(default_factory=dict)
    _seen: set[tuple[str, str]] = field(default_factory=set)

    def look_at(self, table: Table, key: str, rows: RowKind, own_key: str | None = None) -> None:
        """`own_key` is this table's column for the codes, if that is not `key`."""
        if self.column == NONE or (table.name, key) in self._seen:
            return
        self._seen.add((table.name, key))
        column, found = names_in(table, own_key or key, self.column, rows)
        if not found:
            return
        earlier, _ = self._chosen.get(key, ("", ""))
        if not earlier or closeness(column, key) > closeness(earlier, key):
            self.names[key], self._chosen[key] = found, (column, table.name)
        elif not of_another_level(column, earlier):
            self.names[key] = found | self.names[key]

    @property
    def sources(self) -> list[str]:
        return [f"Named the regions by {own!r} in {file}." for own, file in self._chosen.values()]

    def of_regions(self, key: str) -> dict[str, str] | None:
        if self.column == NONE:
            return None
        if self.column is not None and not self.names.get(key):
            raise ValueError(
                f"Neither the data nor the populations file has a column {self.column!r} with one name "
                "for each region. Correct --names, or give --names none."
            )
        return self.names.get(key, {})

    def of_series(self, where: dict[str, Any]) -> str | None:
        """The place that the conditions choose, if they do."""
        parts = []
        for key, value in place_conditions(where).items():
            name = for_regions(self.names.get(key, {}), [value]).get(value, value)
            parts.append(f"{key} {name}" if is_code(name) and not name.isalpha() else name)
        return ", ".join(parts) or None


def place_conditions(where: dict[str, Any]) -> dict[str, str]:
    """Nothing if several places are summed."""
    values = {k: v if isinstance(v, list) else [v] for k, v in where.items() if is_of_places(k)}
    single = all(len(own) == 1 for own in values.values())
    return {key: str(own[0]) for key, own in values.items() if single and str(own[0])}
