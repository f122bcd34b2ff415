"""How a region borrows the trend of the whole that it is part of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from esmc2._model.flows.covariate import FOR_GOOD, Covariate
from esmc2._model.flows.draft import Draft
from esmc2._model.flows.expression import Expression
from esmc2._model.lessons import Lessons
from esmc2._model.quantities import Quantity, Restricted
from esmc2.functions import maximum
from esmc2.priors import LogNormal, Normal

_LEAST_OWN = 0.05
_NOISES = ("nu", "trend_volatility", "phi")


@dataclass(frozen=True)
class CommonTrend:
    """How far the whole's log β is from what its calendar and level would make it."""

    days: tuple[int, ...]
    values: tuple[float, ...]
    dated: bool
    known_until: int
    """Later values are the whole's forecast."""


def pooling_priors(share: float) -> dict[str, Quantity]:
    """`share` is the region's, of the whole."""
    own = 0.8 + 0.2 * share
    return {
        "pooling": Normal(0.5, 0.4),
        "own_volatility": Restricted(LogNormal(median=own, log_sd=0.3), _LEAST_OWN, 1),
    }


def for_whole(lessons: Lessons) -> Lessons | None:
    """Many regions together have less noise than was learnt of each."""
    kept = {role: own for role, own in lessons.estimates.items() if not role.startswith(_NOISES)}
    return replace(lessons, estimates=kept) if kept else None


class Pool:
    def __init__(self, draft: Draft, trend: CommonTrend, p: Mapping[str, Expression]) -> None:
        def added(name: str, days: tuple[int, ...], values: tuple[float, ...]) -> Expression:
            days, values = (
                (days[0] - FOR_GOOD, *days, days[-1] + FOR_GOOD),
                (values[0], *values, values[-1]),
            )
            calendar = "dates" if trend.dated else "numbers"
            return draft.add_covariate(Covariate(name, days, values, calendar, True))

        last = trend.known_until
        known = added("common_trend_known", (last, last + 1), (1.0, 0.0))
        self.on_transmission = p["pooling"] * added("common_trend", trend.days, trend.values)
        self.on_volatility: Expression = maximum(1 - known * (1 - p["own_volatility"]), _LEAST_OWN)
        """While the whole's reports tell the common part of a region's changes, only the rest is noise."""
