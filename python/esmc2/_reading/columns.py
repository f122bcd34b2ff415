"""What a column's name and values say about it."""

from __future__ import annotations

import re

import numpy as np

from esmc2._base.types import Floats
from esmc2._reading.table import folded

_DATE_PART = re.compile(r"(mmwr ?|epi ?|iso ?)?(year|month|week|day)|column \d+|unnamed.*")
_LABEL = re.compile(
    r"\b(population|pop|id|code|fips|location|lat|latitude|long|lon|longitude|index|age)\b"
)
_CUMULATIVE = re.compile(r"\b(cum|[ck]umul\w*|ytd)\b")
_DERIVED = re.compile(r"\b(average|avg|mean|rate|ratio|percent|pct|inzidenz|per \d\w*)\b|%")
_SPAN = re.compile(r"\b(\d\w*|days?|weeks?|daily|weekly|rolling|moving|new|total)\b")
_NEW = re.compile(
    r"\b(new (case|death|adm|hosp|conf|inf|pos)|daily|weekly|inciden|nuovi\b|neue\b|nouveaux|nuevos)"
)


def is_date_part(name: str) -> bool:
    return bool(_DATE_PART.fullmatch(folded(name)))


def likely_counts(names: list[str], cumulative: bool) -> list[str]:
    """Drops labels, and averages or totals of the one column that remains. Any other doubt stays."""
    measures = [
        name for name in names if not is_date_part(name) and not _LABEL.search(folded(name))
    ]

    def is_derived(name: str) -> bool:
        return (
            bool(_DERIVED.search(folded(name)))
            or bool(_CUMULATIVE.search(folded(name))) != cumulative
        )

    def subject(name: str) -> set[str]:
        return set(_SPAN.sub("", _CUMULATIVE.sub("", _DERIVED.sub("", folded(name)))).split())

    plain = [name for name in measures if not is_derived(name)]
    if len(plain) == 1 and all(subject(name) <= subject(plain[0]) for name in measures):
        return plain
    return measures or [
        name for name in names if _DATE_PART.fullmatch(folded(name)) and name.startswith("column")
    ]


def looks_cumulative(name: str, values: Floats) -> bool:
    """A name can lower the bar, or say that a steady rise is of new counts after all."""
    values = values[~np.isnan(values)]
    if np.count_nonzero(values[1:] > values[:-1]) < 9 * np.count_nonzero(values[1:] < values[:-1]):
        return False
    with np.errstate(all="ignore"):  # infinite counts are refused later
        changes, words = np.diff(values), folded(name)
    rises, falls = changes[changes > 0], changes[changes < 0]
    says_so = bool(_CUMULATIVE.search(words))
    enough = 2 if says_so else 5 if "total" in words else 9
    steady = len(rises) >= enough and (says_so or -falls.sum() < 0.2 * rises.sum())
    return bool(steady and (says_so or not _NEW.search(words)))
