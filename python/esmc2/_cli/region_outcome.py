"""What the terminal says of many regions, in a screenful however many they are."""

from __future__ import annotations

import sys
from collections.abc import Mapping

from esmc2._analysis.remarks import by_kind
from esmc2._cli.results import print_warnings
from esmc2._cli.streams import say
from esmc2._jobs.combined import Regions
from esmc2._jobs.layout import SUMMARY
from esmc2._jobs.task import Summary
from esmc2._reading.table import listed

MOST_SHOWN = 8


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


def _print_stale(stale: Mapping[str, str], for_hub: bool) -> None:
    in_hub = " Its forecast for the hub runs on from there." if for_hub else ""
    regions = list(stale)
    say(*(f"{region} is stale. {stale[region]}{in_hub}" for region in regions[:MOST_SHOWN]))
    if rest := regions[MOST_SHOWN:]:
        say(f"Also stale: {listed(rest)}. See {SUMMARY}.")
