"""What many series can teach `Surveillance`, beyond what one can."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from esmc2._model.lessons import Lessons
from esmc2._model.quantities import Quantity, Restricted
from esmc2._surveillance.assumptions import is_share_raised, with_lessons
from esmc2._surveillance.outline import Outline, SignalOutline
from esmc2._surveillance.setting import Setting
from esmc2._surveillance.signal import outcome_of
from esmc2._surveillance.year import REPORTS, calendar_priors
from esmc2.priors import LogNormal, Normal, Prior

_OF_EACH_SIGNAL = ("phi", "wild", "pause", REPORTS)
_OPENED = {"damping": 1.0, "turn_sd": 2.0}
"""Numbers that become unknown, with the most that each may be."""
_SHARED = ("nu", "trend_volatility", "level", "reversion", *_OPENED)
_OPENED_LOG_SD, _BETWEEN_SIGNALS = 0.7, 0.15
_LEVEL_ALONE = "level_without_depletion"
STEADY = ("trend_volatility", "level", _LEVEL_ALONE, "reversion", "damping", *calendar_priors())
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


def roles_in(setting: Setting, stated: Collection[str], present: Collection[str]) -> dict[str, str]:
    """Where these signals have reports. A signal's parameter goes by its kind.

    Sizes of samples, the generation time and the delays are not among them.
    """
    roles = {name: name for name in (*_SHARED, *calendar_priors()) if name != REPORTS}
    kinds = {name: _kind(setting, name) for name in setting.signals}
    keys = (*_OF_EACH_SIGNAL, "drift") if len(present) > 1 else _OF_EACH_SIGNAL
    for name in present:
        label = kinds[name] if list(kinds.values()).count(kinds[name]) == 1 else name
        roles |= {setting.own(key, name): f"{key}_{label}" for key in keys}
    if setting.anchor is None or setting.anchor not in present:
        roles["level"] = _LEVEL_ALONE
    elif "rho" in stated or not is_share_raised(setting):
        roles["rho"] = f"rho_{outcome_of(setting.signals[setting.anchor])}"
    unknown = [name for name, value in setting.quantities.items() if isinstance(value, Prior)]
    return {name: roles[name] for name in unknown if name in roles}


def taught(setting: Setting, outline: Outline, lessons: Lessons) -> tuple[Setting, Outline]:
    """With what was learnt as its priors. The user's own stand."""
    stated = outline.own_priors
    setting, usual, roles = _ready_for(setting, stated, lessons)
    unsuited = lessons.ruled_out(usual, roles)
    roles = {name: role for name, role in roles.items() if name not in unsuited}
    learnt = _by_analogy(lessons, roles) | lessons.priors_for(usual, roles)
    outline = replace(
        outline,
        assumptions=with_lessons(outline.assumptions, lessons, setting.calendar),
        signals=tuple(_with_delays(own, lessons) for own in outline.signals),
        own_priors=stated + ("rho",) * ("rho" in learnt),  # so depletion is no mere assumption
    )
    return replace(setting, quantities={**setting.quantities, **learnt}), outline


def unused_notes(setting: Setting, outline: Outline, lessons: Lessons) -> list[str]:
    """Another signal's parameters are no loss. A name that no model has may be a slip in editing."""
    _, usual, roles = _ready_for(setting, outline.own_priors, lessons)
    families = tuple(f"{key}_" for key in (*_OF_EACH_SIGNAL, "drift", "rho"))
    known = (*_SHARED, _LEVEL_ALONE, *calendar_priors())
    faults = {
        "is out of this model's range": lessons.ruled_out(usual, roles),
        "is of no parameter of Surveillance": [
            role
            for role in lessons.estimates
            if role not in known and not role.startswith(families)
        ],
    }
    return [
        f"What was learnt of {', '.join(names)} {fault}, and was not used."
        for fault, names in faults.items()
        if names
    ]


def _ready_for(
    setting: Setting, stated: Collection[str], lessons: Lessons
) -> tuple[Setting, dict[str, Prior], dict[str, str]]:
    """With its usual priors, and the roles of those that the user did not set."""
    setting = opened(setting, True, lessons.estimates, stated)
    roles = roles_in(setting, stated, setting.signals)
    usual = {name: own for name, own in setting.quantities.items() if isinstance(own, Prior)}
    return setting, usual, {name: role for name, role in roles.items() if name not in stated}


def _with_delays(signal: SignalOutline, lessons: Lessons) -> SignalOutline:
    late = lessons.delays.get(signal.kind)
    return replace(signal, late_period=late.period_days, late_curve=late.curve) if late else signal


def _by_analogy(lessons: Lessons, roles: Mapping[str, str]) -> dict[str, Prior]:
    """The year's end is taken to upset a new signal about as it did the others."""
    sizes = [own.median for role, own in lessons.estimates.items() if _is_size(role)]
    usual = [Normal(sum(sizes) / len(sizes), _BETWEEN_SIGNALS)] if sizes else []
    return {name: prior for name, role in roles.items() if _is_size(role) for prior in usual}


def _is_size(role: str) -> bool:
    return role.startswith(REPORTS) and role not in calendar_priors()


def _kind(setting: Setting, name: str) -> str:
    signal = setting.signals[name]
    return "admissions" if (signal.kind, signal.of) == ("rate", "admissions") else signal.kind
