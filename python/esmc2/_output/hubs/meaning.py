"""What a target is of. tasks.json gives its units and type, and the rest only in words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto

from esmc2._output.hubs.rules import Target

_OUTCOMES = {"hosp": "admissions", "admission": "admissions", "death": "deaths", "case": "cases"}
_DISEASES = {"flu": "influenza", "influenza": "influenza", "covid": "covid", "rsv": "rsv"}
_SHARE_WORDS = {
    "prop": 1,
    "proportion": 1,
    "pct": 100,
    "perc": 100,
    "percent": 100,
    "percentage": 100,
}
_NUMERIC_TYPES = ("continuous", "discrete")
_UNSUPPORTED_WORDS = {"cum", "cumulative", "category", "onset"}


class Shape(Enum):
    WEEKLY = auto()
    RATE_CHANGE = auto()
    PEAK_SIZE = auto()
    PEAK_WEEK = auto()


class LeftOutError(ValueError):
    """A target cannot be given for a location. The text is a clause that says why."""


@dataclass(frozen=True)
class Meaning:
    shape: Shape | None
    """None for what cannot be made from weekly paths."""
    kind: str | None
    """Of the signal that it needs. None is any count."""
    whole: float | None = None
    """What a share is out of, or the people that a rate is for, if the target says."""
    disease: str | None = None


def meaning_of(target: Target) -> Meaning:
    words, units = words_of(target.name), words_of(target.units)
    shape, disease = _shape(target, words), disease_in(target.name)
    if shape is not Shape.RATE_CHANGE:
        said = words if units in ([], ["count"]) else units
        if wholes := [_SHARE_WORDS[word] for word in said if word in _SHARE_WORDS]:
            return Meaning(shape, "share", wholes[0], disease)
        if "rate" in said or "per" in said:
            return Meaning(shape, "rate", _people_in(target.units), disease)
    described = (*words, *words_of(target.title))
    kinds = (
        kind for word in described for stem, kind in _OUTCOMES.items() if word.startswith(stem)
    )
    return Meaning(shape, next(kinds, None), None, disease)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def disease_in(name: str) -> str | None:
    return next((_DISEASES[word] for word in words_of(name) if word in _DISEASES), None)


def _shape(target: Target, words: list[str]) -> Shape | None:
    if "change" in words or "trend" in words:
        return Shape.RATE_CHANGE
    if "peak" in words:
        is_date = target.type == "date" or "peak week" in " ".join(words)
        return Shape.PEAK_WEEK if is_date else Shape.PEAK_SIZE
    weekly = target.type in _NUMERIC_TYPES and target.time_unit == "week"
    return Shape.WEEKLY if weekly and _UNSUPPORTED_WORDS.isdisjoint(words) else None


def _people_in(units: str) -> float | None:
    if not (found := re.search(r"per (\d[\d,]*)(k?)", units.casefold())):
        return None
    return float(found[1].replace(",", "")) * (1000 if found[2] else 1)
