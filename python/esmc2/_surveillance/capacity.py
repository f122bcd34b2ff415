"""How many counts a population can hold."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import describe_days
from esmc2._data.timeline import Timeline
from esmc2._surveillance.outline import Outline
from esmc2._surveillance.rates import Rates

_CHANCE_IN_SD = 2
_REMEDY = "Check the population, and that the counts are new ones rather than running totals (--cumulative)."


def check_capacity(
    timeline: Timeline, name: str, kind: str, population: float, outline: Outline
) -> None:
    """Over any stretch, each person is infected once, and again only as immunity wanes."""
    rates, immune_share = Rates.of(timeline), outline.immune_share
    counts = timeline.values[rates.steps, 0]
    if (too_many := counts > population).any() and kind != "rate":
        when = describe_days(timeline.edges[1:][rates.steps[too_many]], timeline.dated)
        raise ValueError(
            f"A count must not exceed the population of {population:,.0f}, as on {when}. Check "
            "both, or leave the count out with --exclude."
        )
    regained = 0 if kind == "deaths" else population / outline.immunity_days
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
    if kind == "rate":
        raise ValueError(
            f"From {span}, {name} adds up to more than everyone{immune}. Say how many people it is "
            f"for with --per, and check that each value is of its own period alone.{again}"
        )
    raise ValueError(
        f"{counts[first:stop].sum():,.0f} {name} from {span} are too many for a population of "
        f"{population:,.0f}{immune}. {_REMEDY}{again * (kind != 'deaths')}"
    )


def least_counted_share(
    values: Floats, edges: Ints, susceptible: float, immunity_days: float
) -> Floats:
    """By each step: the most of the `susceptible` who have surely been counted and still immune at once."""
    steps = np.flatnonzero(values > 0)
    counts, immune = np.append(0, values[steps]), np.zeros(len(values))
    # A count that stands above both its neighbours may be a mistake, which the next one shows.
    immune[steps[1:]] = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    kept = np.exp(-np.diff(edges) / immunity_days)
    for step in range(1, len(immune)):
        immune[step] += kept[step] * immune[step - 1]
    most = np.maximum.accumulate(immune)
    return np.asarray(np.maximum(most - _CHANCE_IN_SD * np.sqrt(most), 0) / susceptible)
