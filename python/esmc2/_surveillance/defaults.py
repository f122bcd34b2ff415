"""The default priors. docs/surveillance.md explains each."""

from __future__ import annotations

from collections.abc import Mapping

from esmc2._base.checks import FRACTION, NON_NEGATIVE, POSITIVE, POSITIVE_FRACTION, choice
from esmc2._model.quantities import Quantity, QuantityLike, Restricted, as_quantity, median_of
from esmc2._surveillance.presets import Disease
from esmc2.priors import LogNormal, Prior

_CHANCES = ("wild", "lasting", "pause", "pause_again", "made_up", "catch_up")
_RANGES = (
    {"rho": POSITIVE_FRACTION}
    | dict.fromkeys(("level", "reach", "ceiling"), POSITIVE)
    | dict.fromkeys(_CHANCES, FRACTION)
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


def quantities(
    disease: Disease | None,
    outcome: int,
    generation_days: float,
    population: float,
    batches: bool,
    given: Mapping[str, QuantityLike],
) -> dict[str, Quantity]:
    pull, reach, damping = _RECURRENT if disease and disease.recurrent else _OTHER
    usual: dict[str, Quantity] = {
        "nu": Restricted(LogNormal(median=0.015, log_sd=0.8), 0, 0.2),
        "trend_volatility": Restricted(LogNormal(median=0.003, log_sd=0.8), 0, 0.04),
        "phi": LogNormal(median=0.02, log_sd=1.4),
        "rho": _reported_share(disease, outcome, population),
        "level": LogNormal(median=1.08, log_sd=0.06),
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
        "importation": 0.0,  # follows rho, below
        "wild": Restricted(LogNormal(median=0.005, log_sd=1.2), 0, 0.5),
        "lasting": 0.3,
        "pause": Restricted(LogNormal(median=0.003, log_sd=1.8), 0, 0.9) if batches else 0.0,
        "pause_again": 0.6,
        "made_up": 0.9,
        "catch_up": 0.3,
    }
    own = {
        name: as_quantity(
            choice("A name in priors", name, usual), value, _RANGES.get(name, NON_NEGATIVE)
        )
        for name, value in given.items()
    }
    chosen = usual | own
    most = _MOST_IMPORTED_SHARE * population * median_of(chosen["rho"])
    following: dict[str, Quantity] = {"importation": min(_IMPORTED_REPORTS, most)}
    if chosen["nu"] == 0 and chosen["trend_volatility"] == 0:  # the user wants a steady β
        following["turn_rate"] = 0.0
    return usual | following | own


def usual_share(disease: Disease | None, outcome: int) -> float:
    """Of infections that are counted."""
    return (disease or Disease).reported[outcome]


def _reported_share(disease: Disease | None, outcome: int, population: float) -> Prior:
    median, log_sd = usual_share(disease, outcome), disease.reported_log_sd if disease else 1.3
    # The share of infections that become cases depends on testing, so it is the least known.
    if outcome == 0 and median < 0.1:
        log_sd = max(log_sd, 1.2)
    median = max(median, min(_FEWEST_POSSIBLE_COUNTS / population, 0.5))
    # Too low a share lets depletion and waning explain any turn; too high a one does little harm.
    return Restricted(LogNormal(median=median, log_sd=log_sd), median / 6, 1)
