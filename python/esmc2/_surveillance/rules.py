"""Rules that recognise artefacts of reporting in one stream. Each returns an edited timeline."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import Timeline
from esmc2._surveillance.pauses import LONGEST_PAUSE_DAYS
from esmc2._surveillance.rates import Rates, edited, loosened, neighbours, noted

FREAK_RATIO, FREAK_MARGIN = 5.0, 10.0
SPIKE_SDS, SMALLEST_SPIKE = 4.0, 0.35  # on a log scale


def apply_completeness(timeline: Timeline, fractions: Sequence[float]) -> Timeline:
    """The share that is still to come is itself uncertain, by about a third."""
    if not fractions:
        return timeline
    steps = np.flatnonzero(~np.isnan(timeline.values[:, 0]))[-len(fractions) :]
    shares = np.array(fractions[-len(steps) :])
    timeline = edited(timeline, "scale", steps, timeline.scale[steps, 0] * shares)
    return loosened(timeline, steps, ((1 - shares) / 3) ** 2)


def mark_jumps(timeline: Timeline) -> Timeline:
    """A lasting rise that is too sudden for transmission is an introduction, or a change in reporting."""
    reports, reach = Rates.of(timeline), neighbours(timeline)
    before = pd.Series(reports.per_step).rolling(reach).max().shift().to_numpy()
    after = np.minimum(reports.per_step, np.append(reports.per_step[1:], np.nan))
    adjacent = np.append(False, reports.first[1:] - reports.last[:-1] <= reach)
    sudden = (after > FREAK_RATIO * before + FREAK_MARGIN / 2) & adjacent
    rises = (after - before)[sudden] / timeline.step_days
    return noted(
        edited(timeline, "jumps", reports.first[sudden] - 1, rises),
        "A sudden, lasting rise was put down to an introduction or to a change in reporting",
        reports.last[sudden],
    )


def downweight_spikes(timeline: Timeline) -> tuple[Timeline, Ints]:
    """Milder than freaks: daily counts, net of their weekday, that stray far more than the past month's did."""
    reports = Rates.of(timeline)
    logs = pd.Series(np.log1p(reports.per_step))
    # The last counts have no later neighbours yet, so theirs is the earlier level carried forward.
    carried = logs.rolling(5).median().shift() + 3 * (logs.diff(7) / 7).rolling(
        5, min_periods=1
    ).median().shift().fillna(0)
    level = logs.rolling(7, center=True).median().fillna(carried)
    stray = (logs - level).abs()
    usual = 1.8 * stray.rolling(28, min_periods=7).median().shift()
    spiky = (
        (stray > SPIKE_SDS * np.sqrt(usual**2 + np.exp(-level))) & (stray > SMALLEST_SPIKE)
    ).to_numpy()
    spikes, sizes = reports.last[spiky], np.minimum(np.expm1(stray[spiky].to_numpy()), 100)
    return loosened(timeline, spikes, sizes**2), spikes


def downweight_freaks(timeline: Timeline) -> tuple[Timeline, Ints]:
    """A count far outside the range of its neighbours gets so much variance that it moves nothing."""
    reports, reach = Rates.of(timeline), neighbours(timeline)
    if len(reports.last) < 3:
        return timeline, np.empty(0, np.int64)
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(reports.per_step, reach, constant_values=np.nan), 2 * reach + 1
    )
    others = np.sort(np.delete(around, reach, axis=1), axis=1)
    known = (~np.isnan(others)).sum(axis=1)
    # With enough neighbours the most extreme is passed over, or two freaks would hide each other.
    passed = (known > reach + 2).astype(int)
    rows = np.arange(len(others))
    low, high = others[rows, passed], others[rows, known - 1 - passed]
    too_high = reports.per_step > FREAK_RATIO * high + FREAK_MARGIN
    too_low = 2 * FREAK_RATIO * (reports.per_step + 2) < low
    freaks = reports.last[too_high | too_low]
    ratio = np.where(too_high, reports.per_step / (high + 1), 5)[too_high | too_low]
    return loosened(timeline, freaks, np.minimum(ratio, 100) ** 2), freaks


def provisional_steps(timeline: Timeline, original: Floats, n_incomplete: int) -> int:
    """How far back the rules could change their verdict when more counts come."""
    reports = Rates.of(timeline)
    reach = max(neighbours(timeline), n_incomplete)
    compared = int(reports.first[-reach]) if len(reports.first) > reach else 0
    # Zeros at the end may yet be joined to a count, which changes their neighbours' neighbours.
    positive = np.flatnonzero(original > 0)
    if (
        len(positive)
        and 0 < timeline.today - timeline.edges[positive[-1] + 1] <= LONGEST_PAUSE_DAYS
    ):
        earlier = reports.first[reports.last <= positive[-1]]
        compared = min(compared, int(earlier[-reach]) if len(earlier) > reach else 0)
    return len(timeline) - compared
