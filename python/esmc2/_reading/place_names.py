"""Finds the names of places that a table gives by their codes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Literal

from esmc2._reading.coded import zipped
from esmc2._reading.columns import words_of
from esmc2._reading.spellings import bare
from esmc2._reading.table import Table, folded

_NAME = re.compile(
    r"name|\b(nom|nome|nombre|naam|namn|navn|lib|libell[eé]|denominazione)\b|名|이름"
)
_PLACE = re.compile(
    r"\b(location|place|state|county|country|countries|nation|region|province|district|area|city|town"
    r"|borough|jurisdiction|municipality|territory|prefecture|canton|(bundes)?land|(land)?kreis|regione?"
    r"|provincia|d[eé]partement|departamento|estado|municipio|kommun|fips|geoid|geo|geography|ags|nuts"
    r"|iso|dep|utla|ltla|chiefdom|site|plant|admin|adm\d?|statefp)\b|地区|都道府県|지역"
)
_ANY_LEVEL = re.compile(
    r"location|place|area|jurisdiction|territory|site|fips|geo.*|ags|nuts|iso|admin|adm\d?|地区|지역"
)
_LONGEST_CODE, _LONGEST_NAME = 4, 80
_NAMED_SHARE = 0.9
"""Of the places. A column that gives many of them several texts is of something else."""

Pairs = Iterable[tuple[str, str]]
RowKind = Literal["cases", "counts", "places"]


def is_code(text: str) -> bool:
    digits = sum(map(str.isdigit, text))
    return digits > len(text) / 3 or (len(text) <= _LONGEST_CODE and text.isupper())


def is_of_places(column: str) -> bool:
    return bool(_PLACE.search(words_of(column)))


def is_bare_name(column: str) -> bool:
    return not is_of_places(column) and bool(_NAME.search(words_of(column)))


def _of_another_level(column: str, key: str) -> bool:
    """As a state is to a county. "Region" in a key may be any level."""
    ours, theirs = (
        {found[0] for found in _PLACE.finditer(words_of(own)) if not _ANY_LEVEL.fullmatch(found[0])}
        for own in (key, column)
    )
    ours -= {"region", "regione"}
    shared = any(a.startswith(b) or b.startswith(a) for a in ours for b in theirs)
    return bool(ours and theirs) and not shared


def may_name_places(column: str, key: str, of_cases: bool) -> bool:
    """By its heading. Where each row is a case, a bare "name" is the patient's."""
    if _of_another_level(column, key):
        return False
    words = words_of(column)
    rest = {word for word in _NAME.sub(" ", words).split() if not word.isdigit()}
    if not _NAME.search(words):
        return is_of_places(column)
    return all(is_of_places(word) or word in words_of(key).split() for word in rest) and bool(
        rest or not of_cases
    )


def best_names(
    columns: Iterable[str], pairs_of: Callable[[str], Pairs]
) -> tuple[str, dict[str, str]]:
    """The column that best tells the places apart, and each code's name in it. `pairs_of` gives a
    column's texts beside their codes. Places that have words for codes need no other name."""
    found = []
    for column in columns:
        pairs = list(pairs_of(column))
        codes, names = {code for code, text in pairs if code and text.strip()}, one_each(pairs)
        wordy = {own for own in names.values() if not is_code(own) and len(own) <= _LONGEST_NAME}
        is_needed = len(names) > 1 and 2 * sum(map(is_code, codes)) > len(codes)
        # A wider area's name is shared by many places, and is no name of theirs.
        if is_needed and len(names) >= _NAMED_SHARE * len(codes) and 2 * len(wordy) > len(names):
            found.append(((len(wordy), bool(_NAME.search(words_of(column)))), column, names))
    _, column, names = max(found, key=lambda own: own[0], default=((), "", {}))
    return column, names


def one_each(pairs: Pairs) -> dict[str, str]:
    """Without the codes that have no text, or several."""
    texts: dict[str, dict[str, str]] = {}
    for code, text in pairs:
        if code and text.strip():
            texts.setdefault(code, {}).setdefault(bare(text), text.strip())
    return {code: next(iter(own.values())) for code, own in texts.items() if len(own) == 1}


def names_in(
    table: Table, key: str, column: str | None, rows: RowKind
) -> tuple[str, dict[str, str]]:
    """`column` is the user's choice, which this table may lack."""
    columns = {folded(name): name for name in table.names}
    if (codes := columns.pop(folded(key), None)) is None:
        return "", {}

    def pairs_of(name: str) -> Pairs:
        return zipped(table.coded(codes), table.coded(name)).values  # type: ignore[return-value]

    if column is None:
        # Counts with about a row for each place may be a line list in all but name.
        is_short = len(table) < 2 * len(table.coded(codes).values)
        of_cases = rows == "cases" or (rows == "counts" and is_short)
        return best_names(
            (own for own in columns.values() if may_name_places(own, key, of_cases)), pairs_of
        )
    chosen = columns.get(folded(column))
    return (chosen, one_each(pairs_of(chosen))) if chosen else ("", {})


def for_regions(names: Mapping[str, str], regions: Iterable[str]) -> dict[str, str]:
    """However their codes are spelled."""
    near = one_each((bare(code), name) for code, name in names.items())
    found = {region: names.get(region) or near.get(bare(region)) for region in regions}
    return {region: name for region, name in found.items() if name}
