"""Which of the regions holds the others, and so is not counted among them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.types import Floats
from esmc2._data.laws import OUTCOMES
from esmc2._output.exact_sums import parts_of_sum
from esmc2._output.summary import Plain
from esmc2._reading.sums import WHOLE
from esmc2._reading.table import listed, typed

CLOSE = 0.03
"""A total's people and counts are this close to those of its parts."""
_MOST_SEARCHED = 3
"""If there are subtotals, one is among this many of the largest regions."""
_FEWEST_PERIODS = 4
"""In fewer, counts may add up by chance."""
_ONE_LEVEL = "Choose the regions of one level with --where, or with --count if they are columns."


def says_none(named: str | None, regions: Collection[str]) -> bool:
    return named == "none" and named not in regions


def is_sum(own: ArrayLike, theirs: ArrayLike) -> bool:
    """Period by period, since a capital may have half of all cases."""
    return bool(np.abs(np.subtract(own, theirs)).sum() <= CLOSE * np.sum(own))


def may_hold(own: ArrayLike, theirs: ArrayLike) -> bool:
    """Whether it could be the sum of theirs and of some more."""
    return is_sum(own, np.maximum(own, theirs))


def total_and_doubts(regions: Sequence[Plain], named: str | None) -> tuple[str | None, list[str]]:
    """`regions` are those of an overview."""
    if says_none(named, [own["region"] for own in regions]):
        return None, []
    done = [own for own in regions if own["status"] != "failed"]
    if len(done) < 2:
        return named, []
    counts = _shared_reports(done)
    total = named or _total_among(done, counts)
    doubts = chain(
        _subtotals(done, counts),
        () if total else _likely_totals(done, counts),
        _sums(done, counts, total),
    )
    return total, list(islice(doubts, 1))


def _shared_reports(regions: Sequence[Plain]) -> Floats:
    """regions × periods"""
    values = [{row["last"]: row["value"] for row in own["signal"]["reports"]} for own in regions]
    days = set(values[0]).intersection(*values)
    return np.array([[own[day] for day in days] for own in values], float)


def _total_among(regions: Sequence[Plain], counts: Floats) -> str | None:
    if len(regions) < 3 or not all(people := [own["population"] for own in regions]):
        return None
    k = int(np.argmax(people))
    adds_up = regions[k]["signal"]["kind"] == "rate" or is_sum(counts[k], counts.sum(0) - counts[k])
    return regions[k]["region"] if adds_up and is_sum(people[k], sum(people) - people[k]) else None


def _subtotals(regions: Sequence[Plain], counts: Floats) -> Iterator[str]:
    sums = counts.sum(axis=1)
    k, times = int(sums.argmax()), round(sums.sum() / max(sums.max(), 1))
    is_told = np.count_nonzero(counts[k]) >= _FEWEST_PERIODS and (sums == sums[k]).sum() == 1
    if times > 2 and is_told and np.allclose(counts.sum(axis=0), times * counts[k], 1e-3):
        yield (
            f"The regions' reports add up to {times} times those of {regions[k]['name']!r}, so some may be "
            f"subtotals, which were counted as regions. {_ONE_LEVEL}"
        )


def _likely_totals(regions: Sequence[Plain], counts: Floats) -> Iterator[str]:
    """A total is not found while one of its parts is absent, or has failed."""
    people = [own["population"] or 0 for own in regions]
    k, signs = int(np.argmax(people)), []
    is_largest = np.count_nonzero(people) > 2 and may_hold(people[k], sum(people) - people[k])
    is_count = regions[k]["signal"]["kind"] in OUTCOMES
    if is_largest and (not is_count or may_hold(counts[k], counts.sum(0) - counts[k])):
        signs.append((regions[k], "as large as all the other regions together"))
    signs += [(own, "named like a total") for own in regions if WHOLE.fullmatch(own["name"])]
    return (_may_be_total(*own) for own in signs)


def _may_be_total(region: Plain, sign: str) -> str:
    return (
        f"{region['name']!r} is {sign}, and was counted as one of the regions. Say whether it holds the "
        f"others, with {typed('--total', region['region'])} or --total none (in Python, total=)."
    )


def _sums(regions: Sequence[Plain], counts: Floats, total: str | None) -> Iterator[str]:
    others = [k for k, own in enumerate(regions) if own["region"] != total]
    regions, counts = [regions[k] for k in others], counts[others]
    for k in np.argsort(-counts.sum(axis=1), kind="stable")[:_MOST_SEARCHED]:
        if not (parts := parts_of_sum(counts, k)):
            continue
        if not total and is_sum(counts[k], counts.sum(0) - counts[k]):
            yield _may_be_total(regions[k], "the sum of the other regions")
        else:
            yield (
                f"The reports of {regions[k]['name']!r} are the sum of those of "
                f"{listed(regions[j]['name'] for j in parts)}, and it was counted as a region beside "
                f"them. {_ONE_LEVEL}"
            )
