"""Marks a finished report as stale. That depends on other regions, and needs no new fit."""

from __future__ import annotations

import re

from esmc2._output.pages.markup import tag

_HEADING = re.compile(rb'</h1>(?:<p id="stale".*?</p>)?')


def with_stale_mark(page: bytes, reason: str | None) -> bytes:
    """Without a reason, any mark is removed."""
    words = (tag("strong", "This region is stale."), f" {reason}")
    mark = tag("p", *words, id="stale", class_="warnings") if reason else ""
    return _HEADING.sub(lambda _: f"</h1>{mark}".encode(), page, count=1)
