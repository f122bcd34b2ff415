"""Marks a finished report as stale. That depends on other regions, and needs no new fit."""

from __future__ import annotations

import re

from markupsafe import Markup

_HEADING = re.compile(rb'</h1>(?:<p id="stale".*?</p>)?')
_MARK = Markup('<p id="stale" class="warnings"><strong>This region is stale.</strong> {}</p>')


def with_stale_mark(page: bytes, reason: str | None) -> bytes:
    """Without a reason, any mark is removed."""
    mark = _MARK.format(reason) if reason else ""
    return _HEADING.sub(lambda _: f"</h1>{mark}".encode(), page, count=1)
