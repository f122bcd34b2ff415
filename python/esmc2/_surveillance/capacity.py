"""How many counts a population can hold."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_days
from esmc2._data.timeline import Timeline
from esmc2._surveillance.rates import Rates

_CHANCE_IN_SD = 2
_REMEDY = "Check the population, and that the counts are new ones rather than running totals (--cumulative)."


def check_capacity(
    timeline: Timeline, name: str, population: float, immune_share: float, immunity_days: float
) -> None:
    """Over any stretch, each person is infected once, and again only as immunity wanes."""
    rates = Rates.of(timeline)
    counts = timeline.values[rates.steps, 0]
    if (too_many := counts > population).any():
        when = describe_days(timeline.edges[1:][rates.steps[too_many]], timeline.dated)
        raise ValueError(
            f"A count must not exceed the population of {population:,.0f}, as on {when}. Check "
            "both, or leave the count out with --exclude."
        )
    regained = 0 if name == "deaths" else population / immunity_days
    used = np.append(0, np.cumsum(counts)) - regained * np.append(0, rates.ends)
    used[0] -= immune_share * population
    excess = used - np.minimum.accumulate(used)
    if excess.max() <= population:
        return
    stop = int(excess.argmax())
    first = 0 if used[stop] - used[0] > population else int(used[:stop].argmin())
    span = " to ".join(timeline.describe(rates.steps[k]) for k in (first, stop - 1))
    immune = f", of whom {immune_share:.0%} start immune" if immune_share else ""
    again = " If people are infected again sooner than assumed, lower --immunity-days."
    raise ValueError(
        f"{counts[first:stop].sum():,.0f} {name} from {span} are too many for a population of "
        f"{population:,.0f}{immune}. {_REMEDY}{again * (name != 'deaths')}"
    )


def least_counted_share(timeline: Timeline, susceptible: float, immunity_days: float) -> Floats:
    """By each step: the most of the `susceptible` who have surely been counted and still immune at once."""
    steps = np.flatnonzero(timeline.values[:, 0] > 0)
    counts, immune = np.append(0, timeline.values[steps, 0]), np.zeros(len(timeline))
    # A count that stands above both its neighbours may be a mistake, which the next one shows.
    immune[steps[1:]] = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    kept = np.exp(-np.diff(timeline.edges) / immunity_days)
    for step in range(1, len(immune)):
        immune[step] += kept[step] * immune[step - 1]
    most = np.maximum.accumulate(immune)
    return np.asarray(np.maximum(most - _CHANCE_IN_SD * np.sqrt(most), 0) / susceptible)
