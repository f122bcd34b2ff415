"""`Headline`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.summaries import chance
from esmc2._data.calendar import describe_time, to_index
from esmc2._inference.doubts import withheld
from esmc2._inference.posterior import Posterior

NO_CASES = "With no recent case, it is unknown whether infections are rising or falling."
_WITHOUT_DIRECTION = {
    "unknown": NO_CASES,
    "unclear": "It is unclear whether infections are rising or falling.",
}
_LEVELS = [0.5, 0.025, 0.975]
_SILENT_GENERATIONS, _SILENT_DAYS = 4, 28
"""With no case for the longer of these, R_eff is the model's guess alone."""
_LONG_PAUSE_DAYS = 14

Estimate = tuple[float, float, float]


@dataclass(frozen=True)
class Headline:
    """R_eff and growth on the last day that the data inform.

    Each estimate is a median, and then the ends of its 95% interval.
    """

    time: Any
    """A timestamp, or a day's number."""
    r_eff: Estimate
    growth_rate: Estimate | None
    """Per day. None if the model derives no `growth_rate`."""
    p_above_1: float
    has_cases: bool
    """Whether there were recent cases to learn from."""
    days_behind: int
    """From `time` to the end of the data."""

    @property
    def doubling_days(self) -> float | None:
        """At the median growth rate. A negative one is a halving time."""
        return None if self.growth_rate is None else _doubling(self.growth_rate[0])

    @property
    def trend(self) -> str:
        """One of "very likely" or "probably", then "rising" or "falling"; or "unclear"; or "unknown"."""
        if not self.has_cases:
            return "unknown"
        if 0.25 < self.p_above_1 < 0.75:
            return "unclear"
        certainty = "probably" if 0.05 < self.p_above_1 < 0.95 else "very likely"
        return f"{certainty} {'rising' if self.p_above_1 > 0.5 else 'falling'}"

    @property
    def verdict(self) -> str:
        return _WITHOUT_DIRECTION.get(self.trend, f"Infections are {self.trend}.")

    @property
    def when(self) -> str:
        """`time` as text."""
        return describe_time(self.time)

    def __str__(self) -> str:
        sentences = [
            "R_eff on {} is {:.2f} (95% interval {:.2f} to {:.2f}).".format(self.when, *self.r_eff),
            f"The probability that it exceeds 1 is {chance(self.p_above_1)}."
            if self.has_cases
            else "That reflects the model's assumptions, not the data.",
        ]
        if self.growth_rate and self.has_cases:
            sentences.append(_describe_growth(*self.growth_rate))
        if self.days_behind:
            sentences.append(
                "That is the last day that the data inform: later infections are mostly not "
                "counted yet, and later values are projections."
            )
        return " ".join(sentences)


def _doubling(rate: float) -> float:
    return math.log(2) / rate if rate else math.inf


def days_to_double_or_halve(rate: float) -> str:
    time = abs(_doubling(rate))
    return f"{time:.1f}" if time < 10 else f"{time:,.0f}"


def _describe_growth(median: float, low: float, high: float) -> str:
    days = days_to_double_or_halve
    rate = f"The growth rate is {median:+.3f} a day ({low:+.3f} to {high:+.3f})"
    if low < 0 < high:
        pace = f"doubling in {days(median)}" if median > 0 else f"halving in {days(median)}"
        return f"{rate}: {pace} days, but anything from halving in {days(low)} to doubling in {days(high)}."
    fast, slow = (high, low) if median > 0 else (low, high)
    verb = "double" if median > 0 else "halve"
    return f"{rate}: infections {verb} every {days(median)} days ({days(fast)} to {days(slow)})."


def headline_of(posterior: Posterior, day: int, draws: pd.DataFrame) -> Headline:
    def estimate(name: str) -> Estimate:
        median, low, high = draws[name].quantile(_LEVELS)
        return float(median), float(low), float(high)

    timeline = posterior.problem.timeline
    return Headline(
        to_index(np.array([day]), timeline.dated).tolist()[0],
        estimate("r_eff"),
        estimate("growth_rate") if "growth_rate" in draws else None,
        float((draws["r_eff"].dropna() > 1).mean()),
        _has_cases(posterior),
        timeline.today - day,
    )


def _has_cases(posterior: Posterior) -> bool:
    timeline, generation = posterior.problem.timeline, posterior.request.model.generation_days or 0
    steps = np.flatnonzero(~np.isnan(timeline.values).all(axis=1))
    days, cases = timeline.edges[1:][steps], np.nansum(np.abs(timeline.values[steps]), axis=1) > 0
    silence = max(_SILENT_GENERATIONS * generation, _SILENT_DAYS)
    if not cases[days > days[-1] - silence].any():
        return False
    # Zeros that were taken for a long pause may instead be the outbreak's end.
    zeros = steps[days > days[cases][-1]]
    long = len(zeros) > 1 and days[-1] - days[cases][-1] >= _LONG_PAUSE_DAYS
    return not (long and withheld(posterior)[zeros].any(axis=1).mean() > 0.5)
