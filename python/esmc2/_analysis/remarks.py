"""Many regions' warnings, in a few paragraphs."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from esmc2._reading.table import listed

KIND_WORDS = 8
"""Warnings are of one kind if they begin with so many of the same words, numbers apart."""


def by_kind(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """One paragraph for each kind among the regions' warnings, the commonest first."""
    kinds: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for region, text in warnings:
        kinds[tuple(re.findall(r"[^\W\d]+", text)[:KIND_WORDS])].setdefault(region, text)
    return [_paragraph(texts) for texts in sorted(kinds.values(), key=len, reverse=True)]


def _paragraph(texts: dict[str, str]) -> str:
    region, text = next(iter(texts.items()))
    example = f", as for {region!r}" if len(set(texts.values())) > 1 else ""
    return f"{listed(texts)}{example}: {text}"
