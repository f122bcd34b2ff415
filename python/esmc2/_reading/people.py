"""A number of people, as someone would type it."""

from __future__ import annotations

import re

_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,.'’_\s])\d{3}(?:\1\d{3})*|(?:,\d\d)+,\d{3})")
_SCALED = re.compile(r"(\d+(?:\.\d+)?) ?(k|thousand|m|million|bn|billion)", re.IGNORECASE)
_SCALES = {"k": 1e3, "t": 1e3, "m": 1e6, "b": 1e9}


def people(text: str) -> float:
    """Nobody counts people to three decimals, so 5.900 is 5,900."""
    text = text.strip()
    if _GROUPED.fullmatch(text):
        return float(re.sub(r"\D", "", text))
    if scaled := _SCALED.fullmatch(text):
        return float(round(float(scaled[1]) * _SCALES[scaled[2][0].lower()]))
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"A population must be a number, such as 5900000, 5,900,000 or 5.9e6; got {text!r}."
        ) from None
