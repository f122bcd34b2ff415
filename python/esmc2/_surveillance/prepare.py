"""What is known of each report beforehand: how complete it is, and its weekday's share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.lateness import doubt_of_stated
from esmc2._data.timeline import UNINFORMATIVE, Timeline
from esmc2._surveillance.rates import Rates, loosened, rescaled
from esmc2._surveillance.weekdays import weekday_effects

UNLEARNT_DAYS = 21
FIRST_DAYS, FIRST_DAYS_DISPERSION = 10, 0.15


def with_completeness(timeline: Timeline, fractions: Sequence[float]) -> Timeline:
    steps = Rates.of(timeline).steps[-len(fractions) :]
    shares = np.array(fractions[-len(steps) :])
    timeline = loosened(rescaled(timeline, steps, shares), steps, doubt_of_stated(shares) ** 2)
    return replace(timeline, provisional=len(timeline) - int(steps[0]))


def with_weekdays(timeline: Timeline) -> Timeline:
    rates, daily = Rates.of(timeline), _by_day(timeline)
    factors, variances = weekday_effects(daily)
    short = rates.days < 7
    steps, ends = rates.steps[short], rates.ends[short]
    spans = list(zip(ends - rates.days[short], ends, strict=True))
    factor, variance = (
        np.array([effect[a] if b == a + 1 else effect[a:b].mean() for a, b in spans])
        for effect in (factors, variances)
    )
    timeline = loosened(rescaled(timeline, steps, factor), steps, variance)
    # Until its weekday is learnt, a count after blanks may or may not include them.
    early = (ends > 1) & (ends <= UNLEARNT_DAYS)
    after_blanks = np.isnan(daily[ends[early] - 2]) & ~np.isnan(daily[ends[early] - 1])
    # A weekend's dip spans days in a row, and so looks more like a trend than independent errors do.
    timeline = loosened(timeline, steps[ends <= FIRST_DAYS], FIRST_DAYS_DISPERSION)
    return replace(
        loosened(timeline, steps[early][after_blanks], 1),
        coming_scale=tuple(factors[len(daily) :].tolist()),
        coming_dispersion=tuple(variances[len(daily) :].tolist()),
    )


def _by_day(timeline: Timeline) -> Floats:
    """Each day's share of its report. A whole week's total, or a holiday's, says nothing of weekdays."""
    rates, daily = Rates.of(timeline), np.full(timeline.today - timeline.edges[0], np.nan)
    usable = (rates.days < 7) & (timeline.extra_dispersion[rates.steps, 0] < UNINFORMATIVE)
    for end, days, count in zip(
        rates.ends[usable], rates.days[usable], rates.counts[usable], strict=True
    ):
        daily[end - days : end] = count / days
    return daily
