"""What is known of each report beforehand: how complete it is, and its weekday's share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.types import Floats
from esmc2._data.building import Alone
from esmc2._data.kinds import check_are_counts, name_of, names_of, per_of
from esmc2._data.lateness import doubt_of_stated
from esmc2._data.timeline import UNINFORMATIVE, Timeline
from esmc2._delays.correction import with_late_reports
from esmc2._delays.pooling import with_delay_curve
from esmc2._surveillance.capacity import check_capacity
from esmc2._surveillance.days_off import outside_of, with_holidays, without_excluded
from esmc2._surveillance.events import Events
from esmc2._surveillance.outline import Outline, SignalOutline
from esmc2._surveillance.rates import Rates, loosened, rescaled
from esmc2._surveillance.start import with_unknown_beginning
from esmc2._surveillance.weekdays import weekday_effects

UNLEARNT_DAYS = 21
_NOTABLE_ROUNDING = 1e-3
FIRST_DAYS, FIRST_DAYS_DISPERSION = 10, 0.15


@dataclass(frozen=True)
class Prepared:
    timeline: Timeline
    events: Events
    """Before holidays and weekdays are allowed for."""
    per: float
    """The people that a rate is for."""
    remarks: tuple[str, ...]


def prepared(signal: Alone, outline: Outline, own: SignalOutline, population: float) -> Prepared:
    stream, reports, timeline = signal
    if not stream.is_coarse:
        check_are_counts(reports, 0, stream.named)
    if own.completeness:
        timeline = with_completeness(timeline, own.completeness)
    else:
        curve = own.late_curve if reports.step.usual_days == own.late_period else ()
        timeline = with_late_reports(timeline, with_delay_curve(reports, curve), [stream])
    timeline = replace(timeline, notes=(*timeline.notes, *outside_of(timeline, own.exclude)))
    all_in = timeline
    timeline = without_excluded(timeline, outline.exclude.joined(own.exclude), stream.name)
    per = own.per or per_of(names_of(reports, stream))
    if stream.is_total and outline.anchor is not None:
        in_people = timeline.values * (population / per if stream.is_coarse else 1)
        check_capacity(
            replace(timeline, values=in_people), stream.name, own.kind, population, outline
        )
    events = Events.of(timeline, stream)
    events = replace(events, timeline=with_unknown_beginning(events.timeline))
    edited = events.timeline
    if stream.summed:
        edited = with_holidays(edited, outline.holidays)
        edited = with_weekdays(edited) if own.weekdays and edited.step_days == 1 else edited
    remarks = _reading_of(signal, per) + _exclusions(all_in, timeline, stream.name)
    return Prepared(replace(edited, values=timeline.values), events, per, remarks)


def _exclusions(before: Timeline, after: Timeline, name: str) -> tuple[str, ...]:
    steps = np.setdiff1d(before.reported(0), after.reported(0)).tolist()
    return (f"These reports of {name} were excluded: {before.describe_all(steps)}.",) * bool(steps)


def _reading_of(signal: Alone, per: float) -> tuple[str, ...]:
    stream, reports, timeline = signal
    if stream.law not in ("share", "rate"):
        return ()
    share = "a percentage" if timeline.wholes[0] == 100 else "a proportion"
    what = share if stream.law == "share" else f"a rate for {per:,.0f} people"
    step, level = timeline.ahead[0].rounding, np.nanmedian(timeline.values)
    rounded = f", rounded to {step:g}" if step > _NOTABLE_ROUNDING * level else ""
    return (f"{name_of(reports, stream)!r} was fitted as {what}{rounded}.",)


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
    scale, dispersion = (tuple(effect[len(daily) :].tolist()) for effect in (factors, variances))
    ahead = replace(timeline.ahead[0], scale=scale, dispersion=dispersion)
    return replace(loosened(timeline, steps[early][after_blanks], 1), ahead=(ahead,))


def _by_day(timeline: Timeline) -> Floats:
    """Each day's share of its report. A whole week's total, or a holiday's, says nothing of weekdays."""
    rates, daily = Rates.of(timeline), np.full(timeline.today - timeline.edges[0], np.nan)
    usable = (rates.days < 7) & (timeline.extra_dispersion[rates.steps, 0] < UNINFORMATIVE)
    for end, days, count in zip(
        rates.ends[usable], rates.days[usable], rates.counts[usable], strict=True
    ):
        daily[end - days : end] = count / days
    return daily
