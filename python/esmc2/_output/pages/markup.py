"""HTML in which everything is escaped unless it was built here."""

from __future__ import annotations

import html
from collections.abc import Iterable

import pandas as pd

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff;
  margin: 0 auto; max-width: 70rem; padding: 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.2 } h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #d5dae3 }
.lead { background: #eef4fb; padding: .2rem 1rem; border-radius: .4rem } .lead strong { font-size: 1.2rem }
.warnings { background: #fff6e0; padding: .6rem 1rem .6rem 2rem; border-radius: .4rem }
.figures { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr)) }
figure { margin: 0; max-width: 40rem; break-inside: avoid } figcaption, footer { font-size: .87rem; color: #556 }
.scroll, pre { overflow-x: auto } pre { font-size: .8rem }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .5rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #e6e9ef }
th:first-child, td:first-child { text-align: left } footer { margin-top: 2rem }
@media (max-width: 30rem) { table { font-size: .78rem } th, td { padding: .2rem .3rem }
  th { white-space: normal; overflow-wrap: normal } }
"""


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    inner = "".join(
        child if isinstance(child, Html) else html.escape(str(child)) for child in children
    )
    return Html(f"<{name}{listed}>" + ("" if name == "meta" else f"{inner}</{name}>"))


def bullets(items: Iterable[str], **attributes: str) -> Html:
    return tag("ul", *(tag("li", item) for item in items), **attributes)


def table(frame: pd.DataFrame) -> Html:
    def row(cell: str, values: Iterable[object]) -> Html:
        return tag("tr", *(tag(cell, f"{v:.3g}" if isinstance(v, float) else v) for v in values))

    return tag(
        "div",
        tag(
            "table",
            row("th", frame.columns),
            *(row("td", r) for r in frame.itertuples(index=False)),
        ),
        class_="scroll",
    )


def page(title: str, *body: Html, style: str = "") -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(_STYLE + style)),
    )
    return (
        "<!doctype html>\n"
        + tag("html", head, tag("body", tag("h1", title), *body), lang="en")
        + "\n"
    )
