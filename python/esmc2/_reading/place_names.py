"""Finds the names of places that a table gives by their codes."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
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
    r"|iso|dep|utla|ltla|chiefdom|site|plant|adm(in)?\d?|statefp|authority|parish|commune|gemeinde)\b"
    r"|地区|都道府県|지역"
)
_ASIDE = re.compile(
    r"\d+|and|or|of|local|usual|residence|territories|value|label|desc(ription)?|full|long"
    r"|en(glish)?"
)
_TOWNS, _REGION = ("city", "town"), ("region", "regione")
_ANY_LEVEL = re.compile(
    r"location|place|area|jurisdiction|territory|site|fips|geo.*|ags|nuts|iso|adm(in)?\d?|地区|지역"
)
_LEVELS = (
    re.compile(r"countr.*|nation|land"),
    re.compile(r"state.*|region.?|provinc.*|prefecture|canton|bundesland|estado"),
    re.compile(r"county|district|(land)?kreis|d[eé]p.*|utla"),
)
"""Widest first. All other places are narrower."""
_STATE = 1
_LONGEST_CODE, _LONGEST_NAME = 4, 80
_ISO_SUBDIVISION = re.compile("[A-Z]{2}-[A-Z]{1,3}")
_FIPS = re.compile("fips|geo ?id")
_STANDARD_CODES = {
    "country": (re.compile(r"\biso"), re.compile("[A-Z]{2,3}")),
    "state": (_FIPS, re.compile(r"\d{1,2}")),
    "county": (_FIPS, re.compile(r"\d{4,5}")),
}
"""The heading and the form of those that tell their level."""
_NAMED_SHARE = 0.9
"""Of the places. A column that gives many of them several texts is of something else."""
CASES_A_NAME = 3
"""In the mean. A text that fewer cases share may be a patient's name or address."""

Pairs = Iterable[tuple[str, str]]
RowKind = Literal["cases", "counts", "places"]


def is_code(text: str) -> bool:
    digits = sum(map(str.isdigit, text))
    is_terse = len(text) <= _LONGEST_CODE or (digits > 0 and " " not in text)
    is_iso = bool(_ISO_SUBDIVISION.fullmatch(text))
    return digits > len(text) / 3 or (is_terse and text.isupper()) or is_iso


def is_of_places(column: str) -> bool:
    return bool(_PLACE.search(words_of(column)))


def of_another_level(column: str, key: str) -> bool:
    """As a state is to a county. "Region" in a key may be any level."""
    ours, theirs = (
        {found[0] for found in _PLACE.finditer(words_of(own)) if not _ANY_LEVEL.fullmatch(found[0])}
        for own in (key, column)
    )
    ours -= set(_REGION)
    shared = any(a.startswith(b) or b.startswith(a) for a in ours for b in theirs)
    return bool(ours and theirs) and not shared


def _is_the_key_s(column: str, key: str) -> bool:
    """As "hospital" is to "hospital_id", and "NAME_2" to "GID_2"."""
    rest = set(_NAME.sub(" ", words_of(column)).split())
    return bool(rest) and rest <= set(words_of(key).split())


def _telling_words(column: str) -> list[str]:
    words = re.findall(r"\w+", _NAME.sub(" ", words_of(column)))
    return [word for word in words if not _ASIDE.fullmatch(word)]


def _is_plain(column: str, key: str) -> bool:
    """Unlike "metro area" and "testing site", which may be of other places than the key's."""
    own = words_of(key).split()
    return all(is_of_places(word) or word in own for word in _telling_words(column))


def _level(column: str, key: str) -> int:
    """From 0 for a country. A "reporting county" is a county, but a "WHO region" may be the widest."""
    places = [found[0] for found in _PLACE.finditer(words_of(column))]
    levels = [k for k, own in enumerate(_LEVELS) for word in places if own.fullmatch(word)]
    if _is_plain(column, key):
        return min(levels, default=len(_LEVELS))
    return -1 if set(places) & set(_REGION) else min(levels, default=-1)


def closeness(column: str, key: str) -> tuple[bool, int, bool, bool]:
    """Of two columns that a code settles, the narrower is its own, and the wider holds it."""
    level, is_plain = _level(column, key), _is_plain(column, key)
    return _is_the_key_s(column, key), level, is_plain, is_of_places(column)


def may_name_places(column: str, key: str, of_cases: bool) -> bool:
    """By its heading. Where each row is a case, a bare "name" is the patient's."""
    if of_another_level(column, key):
        return False
    words, rest = words_of(column), _telling_words(column)
    if not _is_plain(column, key):
        # A "reporting county" is a county, but a "county seat" and a "capital city" only lie in one.
        is_of_another = _NAME.search(words.rpartition(" ")[0])  # "name of doctor in district"
        return is_of_places(rest[-1]) and rest[-1] not in _TOWNS and not is_of_another
    if _NAME.search(words):
        return bool(rest or not of_cases)
    return is_of_places(column) or (not of_cases and _is_the_key_s(column, key))


def _level_of_codes(key: str, codes: Collection[str]) -> str:
    """As a word, if they follow a standard."""
    levels = (
        level
        for level, (heading, form) in _STANDARD_CODES.items()
        if heading.search(words_of(key))
        and 2 * sum(map(bool, map(form.fullmatch, codes))) > len(codes)
    )
    return next(levels, "")


def _suits(column: str, level: str) -> bool:
    """A bare "region" is a group of states or countries. Short FIPS codes may count a state's counties."""
    words = _telling_words(column)
    return level in words if level == "county" else not (level and words == ["region"])


def _is_wider(column: str, key: str, names: Mapping[str, str]) -> bool:
    """Than the places that have these codes. States have no namesakes, and FIPS codes of two digits."""
    if _level(column, key) > _STATE or _is_the_key_s(column, key):
        return False
    return _level_of_codes(key, names) == "county" or len(set(names.values())) < len(names)


def best_names(
    columns: Iterable[str], key: str, pairs_of: Callable[[str], Pairs]
) -> tuple[str, dict[str, str]]:
    """The column that is closest to the codes' own, `key`, and each code's name in it. `pairs_of` gives a
    column's texts beside their codes. Places that have words for codes need no other name."""
    found = []
    for column in columns:
        pairs = list(pairs_of(column))
        codes, names = {code for code, text in pairs if code and text.strip()}, one_each(pairs)
        wordy = {own for own in names.values() if not is_code(own) and len(own) <= _LONGEST_NAME}
        is_needed = len(names) > 1 and 2 * sum(map(is_code, codes)) > len(codes)
        # A wider area's name is shared by many places, and is no name of theirs.
        is_own = 2 * len(wordy) > len(names) and not _is_wider(column, key, names)
        if is_needed and len(names) >= _NAMED_SHARE * len(codes) and is_own:
            is_name = bool(_NAME.search(words_of(column)))
            fits = _suits(column, _level_of_codes(key, codes))
            found.append(((fits, *closeness(column, key), len(wordy), is_name), column, names))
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

    # Counts with about a row for each place may be a line list in all but name.
    is_short = len(table) < 2 * len(table.coded(codes).values)
    of_cases = rows == "cases" or (rows == "counts" and is_short)

    def is_personal(name: str, is_chosen: bool) -> bool:
        if rows == "places" or table.rows_have_every_date:
            return False
        n_rows, n_texts, n_places = _filled(table, codes, name)
        if is_chosen:  # only the data can overrule the user
            return of_cases and n_texts - n_places > n_rows - n_texts
        # A text in few of the rows is about those rows.
        return 2 * n_rows < len(table) or (of_cases and n_rows < CASES_A_NAME * n_texts)

    if column is None:
        headed = (own for own in columns.values() if may_name_places(own, key, of_cases))
        return best_names((own for own in headed if not is_personal(own, False)), key, pairs_of)
    if (chosen := columns.get(folded(column))) is None or is_personal(chosen, True):
        return "", {}
    return chosen, one_each(pairs_of(chosen))


def _filled(table: Table, codes: str, column: str) -> tuple[int, int, int]:
    """How many rows have a code and a text, how many such pairs differ, and how many codes."""
    pairs = zipped(table.coded(codes), table.coded(column))
    kept = [(code, text) for code, text in pairs.values if code and text.strip()]
    return int(pairs.holds(set(kept).__contains__).sum()), len(kept), len(dict(kept))


def for_regions(names: Mapping[str, str], regions: Iterable[str]) -> dict[str, str]:
    """However their codes are spelled."""
    near = one_each((bare(code), name) for code, name in names.items())
    found = {region: names.get(region) or near.get(bare(region)) for region in regions}
    return {region: name for region, name in found.items() if name}
