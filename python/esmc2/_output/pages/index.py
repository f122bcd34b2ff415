"""A page that links to every region's report."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from esmc2._analysis.headline import NO_CASES, days_to_double_or_halve
from esmc2._base.native import VERSION
from esmc2._output.pages.markup import Html, bullets, page, tag

_COLUMNS = (
    "region",
    "warnings",
    "last report",
    "R_eff's date",
    "R_eff",
    "95% interval",
    "P(R_eff > 1)",
    "growth a day",
    "at that rate",
)
_STALE = "These regions lack the newest reports, so their estimates rest on older data."


def render_index(
    summary: pd.DataFrame, links: Mapping[str, str], seed: int, stale_regions: Collection[str]
) -> str:
    failed = summary["status"] == "failed"
    done, errors = summary[~failed], summary["message"][failed]
    if "p_above_1" in done:
        done = done.sort_values("p_above_1", ascending=False, kind="stable")
    stale = done.index.isin(list(stale_regions))
    failures = [
        tag("h2", "Failed"),
        bullets((f"{region}: {error}" for region, error in errors.items()), class_="warnings"),
    ]
    left_behind = [
        tag("h2", "Stale"),
        tag("p", _STALE, class_="warnings"),
        _table(done[stale], links),
        tag("h2", "Up to date"),
    ]
    lead = f"{len(done)} of {len(summary)} regions were fitted"
    if stale.any():
        lead += f", and {stale.sum()} of them {'is' if stale.sum() == 1 else 'are'} stale"
    return page(
        "Outbreak reports by region",
        tag("p", f"{lead}. Those most likely to be rising come first."),
        *(failures if len(errors) else []),
        *(left_behind if stale.any() else []),
        _table(done[~stale], links),
        tag("footer", f"esmc2 {VERSION}; seed {seed}."),
    )


def _table(regions: pd.DataFrame, links: Mapping[str, str]) -> Html:
    header = tag("tr", *(tag("th", name) for name in _COLUMNS))
    rows = (_row(str(region), links[str(region)], row) for region, row in regions.iterrows())
    return tag("div", tag("table", header, *rows), class_="scroll")


def _row(region: str, href: str, row: Any) -> Html:
    cells = [""] * 6
    if "r_eff" in row:
        cells = [
            row["time"],
            f"{row['r_eff']:.2f}",
            f"{row['r_eff_q2.5']:.2f} to {row['r_eff_q97.5']:.2f}",
            "no recent case" if row.get("verdict") == NO_CASES else f"{row['p_above_1']:.2f}",
            "",
            "",
        ]
    if not pd.isna(rate := row.get("growth_rate")) and row["verdict"] != NO_CASES:
        pace = f"{'doubles' if rate > 0 else 'halves'} in {days_to_double_or_halve(rate)} days"
        cells[-2:] = [f"{rate:+.3f}", pace]
    link = tag("a", region, href=href)
    warned = tag("abbr", "yes", title=row["message"]) if row["message"] else ""
    return tag(
        "tr", *(tag("td", cell) for cell in (link, warned, row.get("last_report", ""), *cells))
    )
