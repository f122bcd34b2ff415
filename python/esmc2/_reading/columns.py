"""What a column's name and values say about it."""

from __future__ import annotations

import re

from esmc2._data.kinds import CUMULATIVE
from esmc2._reading.date_columns import DAY, MONTH, QUARTER, YEAR
from esmc2._reading.table import folded

_DATE_PART = re.compile(
    r"(mmwr ?|epi ?|iso ?)?(year|month|week|day|year ?week)|column \d+|unnamed.*"
)
_LABEL = re.compile(
    r"\b(population|pop|u?id|objectid|code3?|fips|location|lat|latitude|long|lon|longitude|index"
    r"|zip|postcode|sexe?|sexo|age|âge|edad|idade|età|alter|leeftijd|ηλικία|возраст)\b|年[齢龄齡代]|나이|연령"
)
_CASES = re.compile(r"cases|casos|casi\b|fälle|faelle|confirm|positiv|确诊|確診|感染者|陽性|확진")
NAMES_COUNTS = re.compile(
    rf"{_CASES.pattern}|\bcounts?\b|total|\bcum|\bnew\b|deaths|admissions|value|anzahl|number of"
)
_DERIVED = re.compile(r"\b(average|avg|mean|rate|ratio|percent|pct|inzidenz|per \d\w*)\b|%")
_SPAN = re.compile(r"\b(\d\w*|days?|weeks?|daily|weekly|rolling|moving|new|total)\b")


def words_of(name: str) -> str:
    """Also of a name such as cumCasesByDate."""
    return folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name))


def is_date_part(name: str) -> bool:
    words = folded(name)
    parts = (_DATE_PART, YEAR) if len(words) < 3 else (_DATE_PART, YEAR, MONTH, QUARTER, DAY)
    return any(part.fullmatch(words) for part in parts)


def is_label(name: str) -> bool:
    return bool(_LABEL.search(words := words_of(name))) and not NAMES_COUNTS.search(words)


def likeliest(names: list[str]) -> str:
    """For an example in a message."""

    def merit(name: str) -> tuple[bool, ...]:
        words = words_of(name)
        return (
            not _DERIVED.search(words),
            bool(NAMES_COUNTS.search(words)) or words.startswith(("num", "n ")),
            not CUMULATIVE.search(words) and "total" not in words,
            bool(_CASES.search(words)),
            bool(re.search(r"\b(new|daily|weekly)", words)),
        )

    return max(names, key=merit)


def likely_counts(names: list[str], cumulative: bool) -> list[str]:
    """Drops labels, and averages or totals of the one column that remains. Any other doubt stays."""
    measures = [name for name in names if not is_date_part(name) and not is_label(name)]

    def is_derived(name: str) -> bool:
        return (
            bool(_DERIVED.search(words_of(name)))
            or bool(CUMULATIVE.search(words_of(name))) != cumulative
        )

    def subject(name: str) -> set[str]:
        return set(_SPAN.sub("", CUMULATIVE.sub("", _DERIVED.sub("", words_of(name)))).split())

    plain = [name for name in measures if not is_derived(name)]
    if len(plain) == 1 and all(subject(name) <= subject(plain[0]) for name in measures):
        return plain
    return measures or [
        name for name in names if _DATE_PART.fullmatch(folded(name)) and name.startswith("column")
    ]
