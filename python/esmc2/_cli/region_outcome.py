"""What the terminal says of many regions, in a screenful however many they are."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping

from esmc2._cli.job import say
from esmc2._cli.results import print_warnings
from esmc2._jobs.combined import Regions
from esmc2._jobs.layout import SUMMARY
from esmc2._jobs.task import Summary
from esmc2._reading.table import listed

MOST_SHOWN = 8
KIND_WORDS = 8
"""Warnings are of one kind if they begin with so many of the same words, numbers apart."""


def print_outcome(
    result: Regions, summaries: list[Summary], stale: Mapping[str, str], for_hub: bool
) -> None:
    for region, error in result.failed.items():
        print(f"esmc2: {region}: {error}", file=sys.stderr)
    _print_stale(stale, for_hub)
    warnings = by_kind((s.region, text) for s in summaries for text in s.warnings)
    print_warnings(warnings[:MOST_SHOWN])
    if len(warnings) > MOST_SHOWN:
        print_warnings([f"{len(warnings) - MOST_SHOWN} rarer kinds of warning are in {SUMMARY}."])
    if for_hub and result.failed and len(result.hubverse):
        print_warnings(
            [f"The hub's file lacks the locations that failed: {listed(result.failed)}."]
        )
    counts = result.summary["status"].value_counts()
    tally = ", ".join(f"{n} {status}" for status, n in counts.items())
    say(f"Regions: {tally} (seed {result.seed}).")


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


def _print_stale(stale: Mapping[str, str], for_hub: bool) -> None:
    in_hub = " Its forecast for the hub runs on from there." if for_hub else ""
    regions = list(stale)
    say(*(f"{region} is stale. {stale[region]}{in_hub}" for region in regions[:MOST_SHOWN]))
    if rest := regions[MOST_SHOWN:]:
        say(f"Also stale: {listed(rest)}. See {SUMMARY}.")
