"""Flags as the settings of a section. Several may be repeated, or name a signal."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np

from esmc2._cli.flags import BY_SIGNAL, FOR_ONE_SIGNAL, OF_SIGNALS, SECTIONS
from esmc2._data.laws import OUTCOMES

Pairs = Sequence[tuple[str | None, Any]]
"""Each use of a flag: the name before its equals sign, if any, and its value."""


def change(settings: dict[str, Any], name: str, new: Any) -> None:
    """Signals keep the thresholds that it does not name."""
    old = settings.get(name)
    by_signal = name == "threshold" and isinstance(old, dict) and isinstance(new, dict)
    settings[name] = old | new if by_signal else new


def lay_over(
    settings: dict[str, Any], section: str, arguments: argparse.Namespace, is_update: bool
) -> None:
    for name in SECTIONS[section]:
        if (given := getattr(arguments, name, None)) is None or name in FOR_ONE_SIGNAL:
            continue
        change(settings, name, _JOINED[name](given) if name in _JOINED else given)
    for name in (name for name in SECTIONS[section] if name in FOR_ONE_SIGNAL):
        _lay_over_signals(settings, name, getattr(arguments, name, None) or (), is_update)


def _lay_over_signals(model: dict[str, Any], option: str, given: Pairs, is_update: bool) -> None:
    values = _by_name(given)
    if None in values and option in OF_SIGNALS and isinstance(model.get("observed"), dict):
        for signal in (own for own in model["observed"].values() if isinstance(own, dict)):
            signal.pop(option, None)  # a flag overrides the configuration
    for name, own in values.items():
        place = model.setdefault(BY_SIGNAL, {}).setdefault(name, {}) if name else model
        earlier = np.ravel(place.get(option, [])).tolist() if is_update else []
        place[option] = [*earlier, *own] if option == "exclude" else own[-1]


def _by_name(given: Pairs) -> dict[str | None, list[Any]]:
    return {name: [value for own, value in given if own == name] for name, _ in given}


def _threshold(given: Pairs) -> Any:
    last = dict(given)
    if len(last) < len(set(given)) or (None in last and len(last) > 1):
        raise ValueError(
            "Each signal can have one threshold. Give one --threshold, or name another signal in each, "
            "as in --threshold SIGNAL=VALUE."
        )
    return last.get(None, last)


def _observed(uses: Sequence[Pairs]) -> str | dict[str, str]:
    """Of several kinds of count without a name, the last holds, as with any repeated flag."""
    pairs: list[tuple[str | None, str]] = [pair for some in uses for pair in some]
    kinds = {kind for _, kind in pairs}
    if not any(name for name, _ in pairs) and (len(kinds) == 1 or kinds <= set(OUTCOMES)):
        return pairs[-1][1]
    named: dict[str, str] = {}
    for name, kind in pairs:
        if named.setdefault(name or kind, kind) != kind:
            raise ValueError(f"--observed gives {name or kind!r} two kinds. Leave one out.")
    return named


_JOINED: dict[str, Any] = {"where": _by_name, "threshold": _threshold, "observed": _observed}
