"""Tells the filters how complete each recent count is, if the data's versions show late reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.coarseness import RECENT
from esmc2._data.lateness import Change, Lateness
from esmc2._data.matching import for_streams
from esmc2._data.reports import Reports, Stream
from esmc2._data.timeline import Timeline
from esmc2._delays.backlog import Backlog, backlog_of
from esmc2._delays.cautions import doubt_of_last_look, notes_on
from esmc2._delays.outlook import Outlook
from esmc2._delays.rates import GAINS, LOSSES, Cells, CellSums, fitted_rates
from esmc2._delays.triangle import Triangle, triangle_of

NEGLIGIBLE = 0.005
"""A count that will change by less than this share is final."""
_FEWEST_REVISIONS = 2
"""One revision between updates may be a slip that was put right."""
_ENOUGH_CASES = 30
_DOUBT_OF_HELD = 0.5
"""The sd of the log of what a backlog holds."""
_N_DRAWS = 512
_MOST_CASES, _LEAST_REST = 1000, 0.005


def has_versions(reports: Reports) -> bool:
    if reports.parts:
        return any(map(has_versions, reports.parts))
    entries = reports.entries
    revised = bool((np.diff(entries.days) == 0).any())
    return not entries.final and (entries.late or revised or entries.borrowed is not None)


def shows_lateness(triangle: Triangle, stated: bool) -> bool:
    if not stated:
        return triangle.n_revisions >= _FEWEST_REVISIONS
    # Reports that never changed are prompt, once enough cases have had the chance to show it.
    just_ended = (triangle.ages_then[:-1] == triangle.ages.min()) & (triangle.counts[:-1] > 0)
    prompt = (
        just_ended.sum() >= _FEWEST_REVISIONS
        and triangle.counts[:-1][just_ended].sum() >= _ENOUGH_CASES
    )
    return bool(triangle.changes.any()) or (triangle.is_short and not prompt)


def with_late_reports(timeline: Timeline, reports: Reports, streams: Sequence[Stream]) -> Timeline:
    if not has_versions(reports):
        return timeline
    reports, places = for_streams(reports, streams)
    for column, s in enumerate(places):
        law, lent = streams[s].law, reports.entries.borrowed
        if law not in ("count", "rate", "share"):
            continue
        triangle, unit = triangle_of(reports, column), case_of(timeline, s, streams[s])
        triangle = replace(
            triangle, counts=as_amounts(triangle.counts, timeline, s, streams[s]) / unit
        )
        has_loan = law == "count" and lent is not None and not np.isnan(lent[column]).all()
        borrowed = lent[column] if has_loan and lent is not None else None
        # A share lacks its late negatives too, so only its revisions can show that it is low.
        adds_up = law != "share"
        if borrowed is None and not shows_lateness(triangle, adds_up and reports.entries.late):
            continue
        sums = CellSums(triangle.design).add(triangle)
        backlog = (
            backlog_of(triangle, sums, _lent(borrowed, 0)) if adds_up else Backlog.none(triangle)
        )
        outlooks = _outlooks(triangle, sums.cells(triangle.times[backlog.unusual]), borrowed)
        if late := _learnt(triangle, outlooks, backlog, timeline, s, reports.rows[column].last):
            doubt, why = doubt_of_last_look(triangle, backlog, reports.entries.refreshed)
            late = _with_completeness(replace(late, gains=late.gains.widened(doubt), unit=unit))
            notes = (*timeline.notes, *why, *notes_on(triangle, backlog, timeline.dated))
            timeline = replace(_corrected(timeline, late), notes=notes)
    return timeline


def case_of(timeline: Timeline, s: int, stream: Stream) -> float:
    """What stands for one case: a step of the rounding, or a small part of a recent report."""
    if not stream.is_coarse:
        return 1
    steps = timeline.reported(s)[-RECENT:]
    usual = float(as_amounts(timeline.values[steps, s], timeline, s, stream).mean())
    return max(float(timeline.rounding[steps[-1], s]), usual / _MOST_CASES) or 1


def as_amounts(values: Floats, timeline: Timeline, s: int, stream: Stream) -> Floats:
    """What a report's completeness multiplies: for a share, its odds times its whole."""
    if stream.law != "share":
        return values
    return values / np.maximum(1 - values / timeline.wholes[s], _LEAST_REST)


def _lent(borrowed: Floats | None, row: int) -> Floats | None:
    return None if borrowed is None or np.isnan(borrowed[row, 0]) else borrowed[row]


def _outlooks(triangle: Triangle, cells: Cells, borrowed: Floats | None) -> list[Outlook]:
    """Of the gains, and of the losses if there are any."""
    outlooks = []
    for k, sign in enumerate((GAINS, LOSSES)):
        lent = _lent(borrowed, k)
        if sign == GAINS or lent is not None or cells.changed[sign].any():
            rates = fitted_rates(triangle.design, triangle.today, cells, sign, lent)
            outlooks.append(Outlook(rates))
    return outlooks


def _learnt(
    triangle: Triangle,
    outlooks: list[Outlook],
    backlog: Backlog,
    timeline: Timeline,
    stream: int,
    ends: Ints,
) -> Lateness | None:
    n_open = np.flatnonzero(sum(outlook.mean for outlook in outlooks) > NEGLIGIBLE).max(initial=-1)
    held = -np.log(backlog.shares)
    n_open = min(triangle.ages[held > NEGLIGIBLE].max(initial=n_open), triangle.design.oldest - 1)
    rows = (triangle.ages <= n_open) & (triangle.days > timeline.edges[0])
    if not rows.any():
        return None
    days, ages = triangle.days[rows], triangle.ages[rows]
    changes = [outlook.change(np.maximum(ages, 0)) for outlook in outlooks]
    gains, losses = (*changes, Change.none(len(ages)))[:2]
    gains = gains.plus(held[rows] * (held[rows] > NEGLIGIBLE), _DOUBT_OF_HELD)
    nearest = ends[np.abs(ends - days[:, None]).argmin(axis=1)]  # a stray date may have been moved
    steps = np.searchsorted(timeline.edges[1:], nearest)
    unknown = np.zeros(len(ages))
    return Lateness(
        stream, steps, triangle.today - days, unknown, gains, losses, len(triangle.times)
    )


def _with_completeness(late: Lateness) -> Lateness:
    completeness = late.completeness_given(usual_errors(late)).mean(axis=1)
    return replace(late, completeness=np.where(late.ages < 0, 0, completeness))


def usual_errors(late: Lateness) -> Floats:
    """A fixed sample of the shared errors, so that what the filters see depends on no seed."""
    half = np.random.default_rng(0).standard_normal((late.n_errors, _N_DRAWS // 2))
    return np.hstack([half, -half])


def _corrected(timeline: Timeline, late: Lateness) -> Timeline:
    """The sampler takes reports as independent, so it gets the error that a period does not share
    with the one before. The shared errors enter when the filters are rerun."""
    errors = usual_errors(late)
    logs = np.log(late.completeness_given(errors))
    dispersion = np.diff(logs, axis=0, prepend=logs[:1] * (len(logs) > 1)).var(axis=1)
    for change, medians in zip((late.gains, late.losses), late.given(errors), strict=True):
        dispersion += np.median(change.with_own(medians, 0), axis=1) ** 2 * np.expm1(change.own**2)
    values, scale = timeline.values.copy(), timeline.scale.copy()
    extra, telling = timeline.extra_dispersion.copy(), late.in_scale
    values[late.steps[~telling], late.stream] = np.nan
    scale[late.steps[telling], late.stream] *= late.completeness[telling]
    extra[late.steps, late.stream] += dispersion
    if np.isnan(values).all():
        raise ValueError(
            "So little of any count has been reported yet that there is nothing to fit. Wait for "
            "more reports, or take the counts as final with --no-nowcast."
        )
    return replace(
        timeline,
        values=values,
        scale=scale,
        extra_dispersion=extra,
        late=(*timeline.late, late),
        provisional=max(timeline.provisional, len(timeline) - int(late.steps[0])),
    )
