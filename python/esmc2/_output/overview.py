"""All regions' headlines as plain data: their `summary.json`, and the source of their index."""

from __future__ import annotations

import contextlib
import json
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from esmc2._base.native import VERSION
from esmc2._html.words import opening
from esmc2._output.pages.wording import TRENDS
from esmc2._output.summary import FORMAT_VERSION, Plain, main_signal

FORMAT = "esmc2 regions"
_CLOSE = 0.03
_LONG_PERIODS = 26


def card_of(summary: Plain) -> Plain:
    """What the index needs of a region's own summary."""
    signal, earlier = main_signal(summary), summary["earlier"]
    daily = all(row["first"] == row["last"] for row in signal["reports"][-1:])
    return {
        name: summary[name] for name in ("disease", "population", "data_through", "headline")
    } | {
        "headline_before": earlier[-1]["headline"] if earlier else None,
        "signal": {
            name: signal[name]
            for name in ("name", "kind", "unit", "adds_up", "forecast", "has_wave", "peak")
        }
        | {
            "reports": signal["reports"][0 if daily else -_LONG_PERIODS :],
            "nowcast": signal["nowcast"][-1:],
        },
    }


def overview_of(regions: Sequence[Plain], title: str | None, total: str | None, seed: int) -> Plain:
    """Each of `regions` has its `region`, `name`, `status`, `report` and `warnings`, and its card."""
    done = [own for own in regions if own["status"] != "failed"]
    diseases = {own["disease"] for own in done}
    disease = diseases.pop() if len(diseases) == 1 else None
    total = total or _total_among(done)
    current = [own for own in done if own["status"] == "current"]
    trends = Counter(
        own["headline"]["trend"] for own in current if own["headline"] and own["region"] != total
    )
    days = [own["data_through"] for own in current or done]
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "esmc2": VERSION,
        "seed": seed,
        "title": title or f"{opening(disease or 'outbreak reports')} by region",
        "disease": disease,
        "data_through": max(days, key=lambda day: (isinstance(day, str), day), default=None),
        "total": total,
        "trends": {trend: trends[trend] for trend in TRENDS},
        "regions": list(regions),
    }


def _total_among(regions: Sequence[Plain]) -> str | None:
    """The one whose people, and counts, are about those of all the others."""
    if len(regions) < 3 or not all(own["population"] for own in regions):
        return None
    largest = max(regions, key=lambda own: own["population"])
    days = set.intersection(*({row["last"] for row in own["signal"]["reports"]} for own in regions))

    def is_half(sizes: list[float], own: float) -> bool:
        return math.isclose(sum(sizes) - own, own, rel_tol=_CLOSE)

    def counted(own: Plain) -> float:
        return float(sum(row["value"] for row in own["signal"]["reports"] if row["last"] in days))

    adds_up = largest["signal"]["kind"] == "rate" or is_half(
        list(map(counted, regions)), counted(largest)
    )
    is_whole = adds_up and is_half([own["population"] for own in regions], largest["population"])
    return str(largest["region"]) if is_whole else None


def doubt_of_total(overview: Plain) -> list[str]:
    """A total is not found while one of its parts is absent, or has failed."""
    people = {own["region"]: own.get("population") for own in overview["regions"]}
    known = {region: size for region, size in people.items() if size}
    if overview["total"] or len(known) < 3:
        return []
    largest = max(known, key=known.__getitem__)
    doubt = (
        f"{largest!r} is as large as all the other regions together, and was counted as one of them. If it "
        "holds them, name it with --total."
    )
    return [doubt] * (known[largest] >= (1 - _CLOSE) * (sum(known.values()) - known[largest]))


def earlier_places(path: Path) -> tuple[dict[str, str], str | None]:
    """The regions' names and their total, which hold though a newer file lacks some rows."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads(path.read_text("utf-8"))
        named = (own for own in saved["regions"] if own["name"] != own["region"])
        return {own["region"]: str(own["name"]) for own in named}, saved["total"]
    return {}, None
