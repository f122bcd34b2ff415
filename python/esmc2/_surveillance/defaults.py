"""The default priors. docs/surveillance.md and docs/signals.md explain each."""

from __future__ import annotations

from collections.abc import Mapping

from esmc2._base.checks import (
    FINITE,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    POSITIVE_FRACTION,
    Range,
    choice,
)
from esmc2._data.laws import OUTCOMES
from esmc2._model.quantities import Quantity, QuantityLike, Restricted, as_quantity, median_of
from esmc2._surveillance.presets import Disease
from esmc2._surveillance.setting import anchor_of, own_name
from esmc2._surveillance.signal import Signal, outcome_of
from esmc2._surveillance.year import REPORTS, calendar_priors
from esmc2.priors import LogNormal, Prior

_CHANCES = ("wild", "lasting", "pause", "pause_again", "made_up", "catch_up")
_RANGES = (
    {"rho": POSITIVE_FRACTION, "sample_size": Range(1)}
    | dict.fromkeys(("level", "reach", "ceiling"), POSITIVE)
    | dict.fromkeys(_CHANCES, FRACTION)
    | {name: POSITIVE if name.endswith("width") else FINITE for name in calendar_priors()}
)
_RECURRENT, _OTHER = (0.4, 0.5, 0.6), (0.1, 0.25, 0.4)
"""The median reversion a generation, its reach, and the damping a generation."""
_FASTEST_REVERSION = 0.5
"""A generation. A long calm would otherwise teach the model that no surge can last."""
_SLOWEST_DAMPING = 0.05
"""A day. However long a generation, behaviour keeps to one course for only some weeks."""
_FEWEST_POSSIBLE_COUNTS = 500
"""If everyone were infected. With fewer, a handful of counts would imply that the epidemic is spent."""
_IMPORTED_REPORTS, _MOST_IMPORTED_SHARE = 0.02, 5e-7
"""A day. The second is of the population, and keeps a small town from being emptied."""
_DRIFTS = {"cases": 0.015, "wastewater": 0.008, "admissions": 0.002, "deaths": 0.002}
"""Who gets tested changes within weeks. Who needs a hospital changes over seasons."""
_SHIFT_RATES = {"cases": 0.004, "wastewater": 0.002, "admissions": 0.0, "deaths": 0.0}


def quantities(
    disease: Disease | None,
    signals: Mapping[str, Signal],
    generation_days: float,
    population: float | None,
    given: Mapping[str, QuantityLike],
    calendar: bool = False,
) -> dict[str, Quantity]:
    """Among several signals, a name such as phi sets that of each, and phi_cases one's alone."""
    anchor = anchor_of(signals, population)
    steadiest = min(signals, key=lambda name: _DRIFTS[outcome_of(signals[name])])
    of_each = {
        name: _of_signal(own, population, len(signals) > 1, name == steadiest)
        for name, own in signals.items()
    }
    usual: dict[str, Quantity] = {}
    families: dict[str, list[str]] = {}
    shared = _shared(disease, generation_days, bool(anchor))
    if calendar:
        shared |= {**calendar_priors(), REPORTS: None}
    for key, value in shared.items():
        if key == "rho" and anchor and population:
            value = _reported_share(disease, outcome_of(signals[anchor]), population)
        own = {own_name(key, n, signals): q[key] for n, q in of_each.items() if key in q}
        if own := own if value is None else {key: value}:
            usual |= own
            families[key] = list(own)
    family_of = {name: key for key, names in families.items() for name in names}
    stated: dict[str, Quantity] = {}
    for name in sorted(given, key=lambda name: name not in families):  # the narrower name wins
        choice("A name in priors", name, usual | families)
        quantity = as_quantity(
            name, given[name], _RANGES.get(family_of.get(name, name), NON_NEGATIVE)
        )
        stated |= dict.fromkeys(families.get(name, [name]), quantity)
    chosen, following = usual | stated, dict[str, Quantity]()
    if anchor and population:
        most = _MOST_IMPORTED_SHARE * population * median_of(chosen["rho"])
        following["importation"] = min(_IMPORTED_REPORTS, most)
    if chosen["nu"] == 0 and chosen["trend_volatility"] == 0:  # the user wants a steady β
        following["turn_rate"] = 0.0
    return usual | following | stated


def _shared(
    disease: Disease | None, generation_days: float, depletes: bool
) -> dict[str, Quantity | None]:
    """In the order of θ, with None where each signal has its own, or where another gives it."""
    pull, reach, damping = _RECURRENT if disease and disease.recurrent else _OTHER
    return {
        "nu": Restricted(LogNormal(median=0.015, log_sd=0.8), 0, 0.2),
        "trend_volatility": Restricted(LogNormal(median=0.003, log_sd=0.8), 0, 0.04),
        "phi": None,
        "rho": None,
        "level": LogNormal(median=1.08 if depletes else 1, log_sd=0.06),
        # Transmission is taken to change on the time scale of a generation.
        "reversion": Restricted(
            LogNormal(median=pull / generation_days, log_sd=1.2),
            0,
            _FASTEST_REVERSION / generation_days,
        ),
        "reach": reach,
        "ceiling": 40.0,
        "damping": max(damping / generation_days, _SLOWEST_DAMPING),
        "turn_rate": 0.004,
        "turn_sd": 0.65,
        "importation": _IMPORTED_REPORTS,
        "wild": None,
        "lasting": None,
        "pause": None,
        "pause_again": 0.6,
        "made_up": 0.9,
        "catch_up": 0.3,
        "sample_size": None,
        "drift": None,
        "shift_rate": None,
    }


def _of_signal(
    signal: Signal, population: float | None, among_others: bool, trusted: bool
) -> dict[str, Quantity]:
    sampled = signal.kind == "wastewater"
    pause = Restricted(LogNormal(median=0.003, log_sd=1.8), 0, 0.9)
    own: dict[str, Quantity] = {
        "phi": LogNormal(median=0.1, log_sd=1.2) if sampled else LogNormal(median=0.02, log_sd=1.4),
        "wild": Restricted(LogNormal(median=0.01 if sampled else 0.005, log_sd=1.2), 0, 0.5),
        "lasting": 0.3,
        "pause": pause if signal.batches and not sampled else 0.0,
    }
    if not sampled:
        own[REPORTS] = calendar_priors()[REPORTS]
    if signal.kind == "share" and not isinstance(signal.denominator, str):
        unknown = Restricted(LogNormal(median=1e4, log_sd=2.5), 4, 1e10)
        own["sample_size"] = unknown if signal.denominator is None else float(signal.denominator)
    if signal.kind == "rate":  # a sentinel system watches only some of the people
        law = (
            LogNormal(median=population, log_sd=1.5)
            if population
            else LogNormal(median=1e6, log_sd=2.3)
        )
        own["sample_size"] = Restricted(law, 1, max(population or 1e10, 2))
    if signal.drift is not None:
        own["drift"] = as_quantity("drift", signal.drift, NON_NEGATIVE)
    elif among_others:
        # A calm past is no reason to think that testing cannot change, so the data can only raise it.
        least = _DRIFTS[outcome_of(signal)]
        learnt = Restricted(LogNormal(median=least, log_sd=0.9), least, 0.2)
        own["drift"] = least if trusted and outcome_of(signal) in OUTCOMES[1:] else learnt
    if among_others:
        own["shift_rate"] = _SHIFT_RATES[outcome_of(signal)] * (own["drift"] != 0)
    return own


def usual_share(disease: Disease | None, outcome: str) -> float:
    """Of infections that are counted."""
    return (disease or Disease).reported[OUTCOMES.index(outcome)]


def _reported_share(disease: Disease | None, outcome: str, population: float) -> Prior:
    median, log_sd = usual_share(disease, outcome), disease.reported_log_sd if disease else 1.3
    # The share of infections that become cases depends on testing, so it is the least known.
    if outcome == "cases" and median < 0.1:
        log_sd = max(log_sd, 1.2)
    median = max(median, min(_FEWEST_POSSIBLE_COUNTS / population, 0.5))
    # Too low a share lets depletion and waning explain any turn; too high a one does little harm.
    return Restricted(LogNormal(median=median, log_sd=log_sd), median / 6, 1)
