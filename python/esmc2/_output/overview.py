"""All regions' headlines as plain data: their `summary.json`, and the source of their index."""

from __future__ import annotations

import contextlib
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from esmc2._base.native import VERSION
from esmc2._html.words import opening
from esmc2._output.pages.wording import TRENDS
from esmc2._output.summary import FORMAT_VERSION, Plain, main_signal
from esmc2._output.totals import total_and_doubts

FORMAT = "esmc2 regions"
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
    total, doubts = total_and_doubts(regions, total)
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
        "warnings": doubts,
        "trends": {trend: trends[trend] for trend in TRENDS},
        "regions": list(regions),
    }


def earlier_places(path: Path) -> tuple[dict[str, str], str | None]:
    """The regions' names and their total, which hold though a newer file lacks some rows."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads(path.read_text("utf-8"))
        named = (own for own in saved["regions"] if own["name"] != own["region"])
        return {own["region"]: str(own["name"]) for own in named}, saved["total"]
    return {}, None
