"""A season's peak: the highest of the weeks that a hub lists as its possible dates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_days, to_day, typed_day
from esmc2._output.hubs.meaning import LeftOutError, Shape, meaning_of
from esmc2._output.hubs.rules import WEEK, Round
from esmc2._output.hubs.weeks import Weeks

_MARGIN = 13 * WEEK
"""A hub's rounds begin and end this near its listed weeks. Others are of another season."""
_LONG_TAIL = 10


def season_of(rules: Round, reference: int) -> list[int]:
    """The last days of its weeks."""
    dates = {
        date
        for task, target in rules.targets
        if meaning_of(target).shape is Shape.PEAK_WEEK and "pmf" in task.outputs
        for date in task.outputs["pmf"].ids.allowed
    }
    try:
        days = sorted(to_day("A peak week", date, True) for date in dates)
    except ValueError:
        days = []
    if not days:
        raise LeftOutError("the hub does not list the dates of the season's weeks")
    if not days[0] - _MARGIN <= reference <= days[-1] + _MARGIN:
        first, last = (typed_day(day, True) for day in (days[0], days[-1]))
        raise LeftOutError(f"the hub lists the weeks of another season, {first} to {last}")
    return days


def season_paths(weeks: Weeks, season: Sequence[int]) -> tuple[Floats, list[str]]:
    """weeks × paths, with -inf for a week without a report, and a note of any such."""
    if (short := (season[-1] - max(weeks)) // WEEK) > 0:
        raise LeftOutError(
            f"the season lasts until {typed_day(season[-1], True)}, so the forecast needs a horizon "
            f"that is longer by {short}"
        )
    if season[0] < min(weeks):
        raise LeftOutError(
            f"the data begin after the season's first week, which ends on {typed_day(season[0], True)}"
        )
    unknown = np.full_like(weeks[max(weeks)], -np.inf)
    blank = np.array([day for day in season if day not in weeks])
    if len(blank) == len(season):
        raise LeftOutError("none of the season's weeks has a report")
    note = f"The peak is taken not to lie in a week without a report: {describe_days(blank, True)}."
    return np.array([weeks.get(day, unknown) for day in season]), [note] * bool(len(blank))


def doubts_of(sizes: Floats) -> list[str]:
    median, high = np.quantile(sizes, [0.5, 0.975])
    return [
        f"The 97.5% quantile of the peak's size is over {_LONG_TAIL} times its median, as the model "
        "allows for a new strain before the season ends. Judge it before you submit; naming the "
        "other targets with --target leaves it out."
    ] * bool(high > _LONG_TAIL * max(median, 1))


def peak_probabilities(values: Floats) -> Floats:
    """By week. A path whose highest weeks tie gives each an equal part."""
    highest = values == values.max(axis=0)
    return np.asarray((highest / highest.sum(axis=0)).mean(axis=1))
