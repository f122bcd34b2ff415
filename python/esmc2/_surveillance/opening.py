"""What many series can teach `Surveillance`, beyond what one can."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from esmc2._model.quantities import Quantity, Restricted
from esmc2._surveillance.assumptions import is_share_raised
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.signal import outcome_of
from esmc2._surveillance.year import REPORTS, calendar_priors
from esmc2.priors import LogNormal, Prior

_OF_EACH_SIGNAL = ("phi", "wild", "pause", "drift", REPORTS)
_SHARED = ("nu", "trend_volatility", "level", "reversion", "damping")
_OPENED = {"damping": 1.0}
"""Numbers that become unknown, with the most that each may be."""
_OPENED_LOG_SD = 0.7
STEADY = ("trend_volatility", "level", "reversion", "damping", *calendar_priors())
"""Where a season departs from these, log β wanders to match."""


def opened(
    setting: Setting, dated: bool, wanted: Collection[str] | None, stated: Collection[str]
) -> Setting:
    """`stated` are the names that the user set. Any `wanted` part of the calendar brings all of it."""
    of_year = wanted is None or any(name.startswith(tuple(calendar_priors())) for name in wanted)
    calendar = dated and of_year
    quantities: dict[str, Quantity] = dict(setting.quantities)
    for name, most in _OPENED.items():
        is_wanted = name not in stated and (wanted is None or name in wanted)
        if is_wanted and not isinstance(usual := quantities[name], Prior):
            law = LogNormal(median=usual, log_sd=_OPENED_LOG_SD)
            quantities[name] = Restricted(law, 0, max(most, 2 * usual))
    if calendar and not setting.calendar:
        priors = calendar_priors()
        reported = [name for name, own in setting.signals.items() if own.kind != "wastewater"]
        size = priors.pop(REPORTS)
        quantities |= priors | {setting.own(REPORTS, name): size for name in reported}
    return replace(setting, quantities=quantities, calendar=calendar or setting.calendar)


def roles_in(setting: Setting, stated: Collection[str]) -> dict[str, str]:
    """A signal's parameter goes by its kind. Sizes of samples, and delays, are each region's own."""
    roles = {name: name for name in (*_SHARED, *calendar_priors()) if name != REPORTS}
    kinds = {name: _kind(setting, name) for name in setting.signals}
    for name, kind in kinds.items():
        label = kind if list(kinds.values()).count(kind) == 1 else name
        roles |= {setting.own(key, name): f"{key}_{label}" for key in _OF_EACH_SIGNAL}
    if setting.anchor is None:  # without depletion the level is another quantity
        roles["level"] = "level_without_depletion"
    elif "rho" in stated or not is_share_raised(setting):
        roles["rho"] = f"rho_{outcome_of(setting.signals[setting.anchor])}"
    unknown = [name for name, value in setting.quantities.items() if isinstance(value, Prior)]
    return {name: roles[name] for name in unknown if name in roles}


def _kind(setting: Setting, name: str) -> str:
    signal = setting.signals[name]
    return "admissions" if (signal.kind, signal.of) == ("rate", "admissions") else signal.kind
