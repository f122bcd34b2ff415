"""Zeros amid large counts are pauses in reporting: part of the next count, or else missing."""

from __future__ import annotations

import itertools
import math
import statistics

import numpy as np

from esmc2._data.timeline import Timeline
from esmc2._surveillance.rates import Rates, edited, noted

UNLIKELY_ZEROS = 8.0
"""Zeros are taken as days without a report if the counts around them promise this many cases."""
LONGEST_PAUSE_DAYS = 28
LONGEST_OPEN_PAUSE_DAYS = 13
WEEKEND_DAYS = 2


def absorb_pauses(timeline: Timeline) -> Timeline:
    rates, edges, unit = Rates.of(timeline), timeline.edges, timeline.step_days
    positive = np.flatnonzero(rates.per_step > 0)
    if not len(positive):
        return timeline
    joined: list[int] = []
    dropped: list[int] = []
    running_on: list[int] = []
    recent = [rates.per_step[positive[0]]]
    for before, after in itertools.pairwise(positive):
        start, stop = rates.last[before] + 1, rates.first[after]
        zeros, pause = rates.last[before + 1 : after].tolist(), edges[stop] - edges[start]
        usual, count = float(statistics.median(recent[-3:])), rates.per_step[after]
        promised = _at_least(min(usual, count)) * rates.days[before + 1 : after].sum() / unit
        if promised <= UNLIKELY_ZEROS or pause > LONGEST_PAUSE_DAYS:
            recent += [0.0] * min(len(zeros), 2) + [count]
            continue
        spread = count * rates.days[after] / (rates.days[after] + pause)
        # On a log scale the usual level is then nearer to the spread count, with a margin.
        makes_up = spread * count > 0.5 * usual**2
        if pause <= WEEKEND_DAYS or makes_up:
            running_on += range(start + 1, stop + 1)
            joined += zeros
            recent.append(spread)
        else:
            dropped += zeros
            recent.append(count)

    zeros, least = (
        rates.last[positive[-1] + 1 :].tolist(),
        _at_least(statistics.median(recent[-3:])),
    )
    promised = least * rates.days[positive[-1] + 1 :].sum() / unit
    pause, stopped = timeline.today - edges[rates.last[positive[-1]] + 1], []
    if promised > UNLIKELY_ZEROS and pause <= max(LONGEST_OPEN_PAUSE_DAYS, edges[-1] - edges[-2]):
        dropped += zeros
    elif least > UNLIKELY_ZEROS:
        stopped = zeros

    timeline = edited(timeline, "restarts", np.array(running_on, int), False)
    timeline = edited(timeline, "values", np.array(joined + dropped, int), np.nan)
    notes = {
        "Zeros amid large counts were taken to be part of the next report": joined,
        "Zeros amid large counts were taken to be reports that have not come, and treated as missing": dropped,
        "A long run of zeros after large counts was taken as real. If reporting stopped, cut it off": stopped,
    }
    for note, steps in notes.items():
        timeline = noted(timeline, note, np.array(steps, int))
    return timeline


def _at_least(count: float) -> float:
    """A low bound on the mean behind a Poisson count."""
    return max(0.0, count - 2 * math.sqrt(count))
