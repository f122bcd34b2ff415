"""Applies the data rules in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import Timeline
from esmc2._surveillance import rules
from esmc2._surveillance.pauses import absorb_pauses
from esmc2._surveillance.rates import Rates, edited, loosened, noted
from esmc2._surveillance.weekdays import weekday_effects

STARTING_DAYS = 7
UNLEARNT_DAYS = 21
_NO_CASE = "The series has no case, so R_eff reflects the model's assumptions more than the data."


def prepare(
    given: Timeline, completeness: Sequence[float], weekdays: bool
) -> tuple[Timeline, float]:
    """The tidied timeline, and the count per day at its start."""
    completed = rules.apply_completeness(given, completeness)
    timeline, freaks = rules.downweight_freaks(rules.mark_jumps(absorb_pauses(completed)))
    rates = Rates.of(timeline)
    start = _first_rate(rates, freaks, timeline.step_days) / timeline.step_days
    if not (rates.per_step > 0).any():
        timeline = replace(timeline, notes=(*timeline.notes, _NO_CASE))
    if weekdays and timeline.step_days == 1:
        timeline, spikes = rules.downweight_spikes(_with_weekdays(timeline, completed, freaks))
        freaks = np.union1d(freaks, spikes)
    timeline = noted(timeline, "Counts far from their neighbours were down-weighted", freaks)
    provisional = rules.provisional_steps(timeline, given.values[:, 0], len(completeness))
    return replace(timeline, provisional=provisional), start


def _first_rate(rates: Rates, freaks: Ints, step_days: int) -> float:
    """From a week's worth of reports, or fewer if they would span two weeks."""
    sound = ~np.isin(rates.last, freaks)
    chosen = np.flatnonzero(sound | ~sound.any())[: STARTING_DAYS // step_days or 1]
    n = max(1, int((rates.days[chosen].cumsum() < 2 * STARTING_DAYS).sum()))
    return float(rates.per_step[chosen[:n]].mean())


def _by_day(timeline: Timeline, freaks: Ints) -> Floats:
    """Each day's share of its report. A whole week's total says nothing of weekdays."""
    rates, ends = Rates.of(timeline), timeline.edges[1:] - timeline.edges[0]
    daily = np.full(ends[-1], np.nan)
    for last, days, rate in zip(ends[rates.last], rates.days, rates.per_step, strict=True):
        daily[last - days : last] = rate if days < 7 else np.nan
    daily[ends[freaks] - 1] = np.nan
    return daily


def _with_weekdays(timeline: Timeline, as_reported: Timeline, freaks: Ints) -> Timeline:
    rates, ends = Rates.of(timeline), timeline.edges[1:] - timeline.edges[0]
    daily, n = _by_day(timeline, freaks), int(ends[-1])
    for end in ends[timeline.jumps[:, 0] != 0]:  # a weekly mean across a jump says nothing either
        daily[max(end - 3, 0) : end] = np.nan
    factors, variances = weekday_effects(daily)
    short = rates.days < 7
    steps, spans = (
        rates.last[short],
        list(zip(ends[rates.last][short], rates.days[short], strict=True)),
    )
    factor, variance = (
        np.array(
            [
                effect[end - 1] if days == 1 else effect[end - days : end].mean()
                for end, days in spans
            ]
        )
        for effect in (factors, variances)
    )
    timeline = edited(timeline, "scale", steps, timeline.scale[steps, 0] * factor)
    timeline = loosened(timeline, steps, variance)
    # Until its weekday is learnt, a count after blanks may or may not include them.
    early = steps[(ends[steps] > 1) & (ends[steps] <= UNLEARNT_DAYS)]
    after_blanks = np.isnan(daily[ends[early] - 2]) & ~np.isnan(daily[ends[early] - 1])
    timeline = loosened(timeline, early[after_blanks], 1)
    # A forecast is of reports as they come, with the zeros that have been joined to other days here.
    if ((as_reported.values == 0) & np.isnan(timeline.values))[-UNLEARNT_DAYS:].any():
        factors, variances = weekday_effects(_by_day(as_reported, freaks))
    return replace(
        timeline,
        coming_scale=tuple(factors[n:].tolist()),
        coming_dispersion=tuple(variances[n:].tolist()),
    )
