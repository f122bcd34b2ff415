"""Which region each outline of a map is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from esmc2._base.checks import choice
from esmc2._base.files import PathLike
from esmc2._reading.geojson import Shape, read_features
from esmc2._reading.place_names import (
    best_names,
    closeness,
    for_regions,
    is_code,
    may_name_places,
    one_each,
)
from esmc2._reading.spellings import bare
from esmc2._reading.table import listed, typed

_CODES = re.compile("code|fips|fp$|geo_?id|ags|iso|nuts", re.IGNORECASE)
_CENSUS_PREFIX = re.compile(r"^\d{7}US(?=\d)")
"""The US Census Bureau's long identifiers have their level before the FIPS code."""

Properties = Mapping[str, Mapping[int, str]]
"""Each one's text, by outline."""
Clash = tuple[int, str, str]
"""An outline, a property of it, and what the data have instead."""


@dataclass(frozen=True)
class Atlas:
    shapes: list[Shape]
    key: str
    """The property that was matched to the regions."""
    names: dict[str, str]
    """Of the regions, if another property has them."""
    named_by: str


def read_atlas(
    source: PathLike | Mapping[str, Any],
    regions: Sequence[str],
    names: Mapping[str, str],
    key: str | None,
) -> Atlas:
    """A property may match the regions' codes, or their `names`."""
    title, features = read_features(source)
    properties: dict[str, dict[int, str]] = {}
    for k, (own, _) in enumerate(features):
        for name, value in own.items():
            if isinstance(value, str | int | float):
                properties.setdefault(name, {})[k] = _CENSUS_PREFIX.sub("", str(value).strip())
    if key is not None:
        choice("--geojson-key", key, properties)
    usable = {
        name: values
        for name, values in properties.items()
        if name == key or (key is None and not _may_count_rows(name, values))
    }
    by_code, by_name = (
        {name: _matched(values, spelling) for name, values in usable.items()}
        for spelling in ({own: own for own in regions}, one_each((v, k) for k, v in names.items()))
    )
    # A name that matches where the codes do not is a namesake's.
    coded, named = (max(map(_n_regions, own.values()), default=0) for own in (by_code, by_name))
    matches = by_code if 2 * coded >= named else by_name
    if not any(matches.values()):
        raise _no_match(title, properties, regions)
    chosen = key or _best(title, matches)
    found = matches[chosen]
    if key is None:
        others = {name: values for name, values in usable.items() if name != chosen}
        if matches is by_code:
            clash = _another_s_name(found, others, names) or _other_names(found, others, names)
        else:
            clash = _other_code(found, others)
        if clash:
            raise _conflict(title, chosen, clash, properties)

    def pairs_of(name: str) -> list[tuple[str, str]]:
        return [(found[k], text) for k, text in properties[name].items() if k in found]

    shapes = [Shape(found.get(k), rings) for k, (_, rings) in enumerate(features)]
    naming = (own for own in properties if own != chosen and may_name_places(own, chosen, False))
    named_by, own_names = best_names(naming, chosen, pairs_of)
    return Atlas(shapes, chosen, own_names, named_by)


def _another_s_name(
    found: Mapping[int, str], properties: Properties, names: Mapping[str, str]
) -> Clash | None:
    """An outline with another region's name, in the property that has most of their names."""
    ours = {k: bare(names[region]) for k, region in found.items() if region in names}
    taken = set(map(bare, names.values())) - {""}
    theirs = {
        own: {k: text for k in ours if (text := bare(values.get(k, ""))) in taken}
        for own, values in properties.items()
    }

    def rightful(own: str) -> set[str]:
        return {text for k, text in theirs[own].items() if text == ours[k]}

    best = max(theirs, key=lambda own: (_n_regions(theirs[own]), len(rightful(own))), default=None)
    if best is None or 2 * _n_regions(theirs[best]) <= _n_regions(ours):
        return None
    # A name that its own region has too is a namesake's, or that of a wider area.
    shared = rightful(best)
    wrong = (k for k, text in theirs[best].items() if text not in shared)
    return next(((k, best, names[found[k]]) for k in wrong), None)


def _other_names(
    found: Mapping[int, str], properties: Properties, names: Mapping[str, str]
) -> Clash | None:
    """By the properties that are headed as names: an outline that has another region's, or any one if
    most are not called what their regions are."""
    headed = [own for own in properties if may_name_places(own, "", False)]
    texts = [
        (k, own, bare(text), bare(names[region]))
        for k, region in found.items()
        for own in headed
        if region in names and (text := properties[own].get(k)) and not is_code(text)
    ]
    alike = {k for k, _, theirs, ours in texts if theirs in ours or ours in theirs}
    closest = max(headed, key=lambda own: closeness(own, ""), default=None)
    unlike = [(k, own, theirs) for k, own, theirs, _ in texts if own == closest and k not in alike]
    taken = set(map(bare, names.values()))
    clashes = [own for own in unlike if own[2] in taken] or unlike * (len(unlike) > len(alike))
    return next(((k, own, names[found[k]]) for k, own, _ in clashes), None)


def _other_code(found: Mapping[int, str], properties: Properties) -> Clash | None:
    """Namesakes have codes that look like the regions' own, and are not."""
    for name, values in properties.items():
        unlike = [
            k
            for k, code in found.items()
            if k in values and values[k] != code and _form(values[k]) == _form(code) != code
        ]
        if _CODES.search(name) and 2 * len(unlike) > len(found):
            return unlike[0], name, found[unlike[0]]
    return None


def _form(code: str) -> str:
    return re.sub(r"\d", "#", code)


def _conflict(title: str, chosen: str, clash: Clash, properties: Properties) -> ValueError:
    k, other, ours = clash
    return ValueError(
        f"In {title}, the outline whose {chosen} is {properties[chosen][k]!r} has the {other} "
        f"{properties[other][k]!r}, but that region is {ours!r} in the data. The map may be of other "
        f"places, or have other codes. If those two are one place, say so with "
        f"{typed('--geojson-key', chosen)}. If it is the {other} that tells the places, name that."
    )


def _matched(values: Mapping[int, str], regions: Mapping[str, str]) -> dict[int, str]:
    known = for_regions(regions, set(values.values()))
    return {k: known[text] for k, text in values.items() if text in known}


def _n_regions(match: Mapping[int, str]) -> int:
    return len(set(match.values()))


def _may_count_rows(name: str, values: Mapping[int, str]) -> bool:
    """Then it would match numbered regions whichever they are. Some rows may have been dropped."""
    texts = list(values.values())
    if not all(re.fullmatch(r"0|[1-9]\d{0,3}", text) for text in texts):
        return False
    is_run = any(all(text == str(k + first) for k, text in values.items()) for first in (0, 1))
    return is_run or not _CODES.search(name)


def _no_match(title: str, properties: Properties, regions: Sequence[str]) -> ValueError:
    examples = listed(
        (f"{name}={next(iter(own.values()))}" for name, own in properties.items()), 12
    )
    return ValueError(
        f"Nothing in {title} is known to name the regions ({listed(regions, 3)}). Its properties are "
        f"such as {examples or 'none'}. If one is their code, and no mere row number, name it with "
        "--geojson-key. If one is their name, give the regions theirs with --names."
    )


def _best(title: str, matches: Mapping[str, dict[int, str]]) -> str:
    best = max(matches, key=lambda name: (_n_regions(matches[name]), -len(matches[name])))
    ours = matches[best]
    for other, theirs in matches.items():
        both = set(ours.values()) & set(theirs.values())
        agreed = {region for _, region in ours.items() & theirs.items()}
        if 2 * len(both) >= _n_regions(ours) and agreed != both:
            raise ValueError(
                f"In {title}, {listed([best, other])} both match the regions, but differently: they "
                f"give other outlines to {listed(sorted(both - agreed), 3)}. Say which one the data "
                f"follow, with {typed('--geojson-key', best)} or {typed('--geojson-key', other)}."
            )
    ((region, n),) = Counter(ours.values()).most_common(1)
    if n > 1:
        raise ValueError(
            f"In {title}, {n} outlines have the {best} of {region!r}. If they are namesakes, keep only "
            f"your own regions in that file, or fit by a code. If they are its parts, say so with "
            f"{typed('--geojson-key', best)}."
        )
    return best
