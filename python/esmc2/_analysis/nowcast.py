"""The final counts of recent periods: what has been reported, plus a draw of what is to come."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._analysis.paths import Paths
from esmc2._analysis.recent_past import RecentPast
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.lateness import Change, Lateness, doubt_of_stated
from esmc2._data.matching import for_streams
from esmc2._data.reports import Rows
from esmc2._data.timeline import LARGEST_COUNT
from esmc2._delays.correction import as_amounts, case_of
from esmc2._inference.keys import Key, generator
from esmc2._inference.posterior import Posterior

FEWEST_PERIODS = 4
_USUAL_DISPERSION, _LEAST_DISPERSION, _JUDGED_PERIODS = 0.05, 0.002, 56


def lateness_of(posterior: Posterior) -> tuple[Lateness, ...]:
    """As learnt, and then as the user stated it."""
    request = posterior.request
    if not request.model.completeness:
        return request.problem.timeline.late
    reports, places = for_streams(request.reports, request.model.streams)
    stated = (_as_stated(posterior, s, rows) for s, rows in zip(places, reports.rows, strict=True))
    return (*request.problem.timeline.late, *filter(None, stated))


def _as_stated(posterior: Posterior, s: int, rows: Rows) -> Lateness | None:
    timeline, model = posterior.request.problem.timeline, posterior.request.model
    if min(shares := model.completeness[s], default=1) == 1:
        return None
    ends = rows.last[rows.value >= 0][-len(shares) :]
    stated = np.array(shares[len(shares) - len(ends) :])
    ends, stated = ends[stated < 1], stated[stated < 1]
    if not len(ends):
        return None
    own = doubt_of_stated(stated) / -np.log(stated)
    gains, losses = Change(-np.log(stated), np.zeros((len(ends), 1)), own), Change.none(len(ends))
    steps, unit = np.searchsorted(timeline.edges[1:], ends), case_of(timeline, s, model.streams[s])
    return Lateness(s, steps, timeline.today - ends, stated, gains, losses, unit=unit)


def awaited(posterior: Posterior) -> dict[int, Ints]:
    """For each signal that lags the others: the steps that end its periods since its last report."""
    timeline, streams = posterior.request.problem.timeline, posterior.problem.model.streams
    if len(posterior.request.reports.parts) < 2:
        return {}
    steps = {s: timeline.awaited(s) for s, stream in enumerate(streams) if stream.summed}
    return {s: own for s, own in steps.items() if len(own)}


def first_open_step(posterior: Posterior) -> int:
    steps = (*(late.steps for late in lateness_of(posterior)), *awaited(posterior).values())
    return min((int(own[0]) for own in steps), default=len(posterior.problem.timeline))


def nowcast_paths(
    posterior: Posterior, past: RecentPast | None, n_paths: int, periods: int | None, key: Key
) -> dict[str, Paths]:
    """For each stream that has reports. `past` may be None if all are final."""
    streams, rng = posterior.problem.model.streams, generator(key)
    reports, places = for_streams(posterior.request.reports, streams)
    timeline, found = posterior.request.problem.timeline, {}
    lateness = {late.stream: (k, late) for k, late in enumerate(lateness_of(posterior))}
    lagging = awaited(posterior)
    for s, rows in zip(places, reports.rows, strict=True):
        final: dict[int, Floats] = {}
        excluded = posterior.request.model.excluded(s, rows)
        if past:
            final |= {int(step): past.drawn[step][s] for step in lagging.get(s, ())}
        if past and s in lateness:
            final |= _completed(posterior, past, *lateness[s], rows, excluded, rng)
        if final:
            rows = Rows(rows.first, rows.last, np.where(excluded, np.nan, rows.value), rows.known)
        steps = sorted(final)
        ends = timeline.edges[1:][steps]
        n_open = int((rows.last >= ends.min(initial=rows.last[-1] + 1)).sum())
        shown = _last_periods(rows, periods or max(n_open, FEWEST_PERIODS), ends)
        values = np.tile(shown.value[:, None], n_paths)
        drawn = np.array([final[step] for step in steps]).reshape(-1, n_paths)
        values[np.isin(shown.last, ends)] = drawn[np.isin(ends, shown.last)]
        if len(shown.last):
            found[streams[s].name] = Paths.of_past(streams[s], rows, shown, reports.dated, values)
    return found


def _completed(
    posterior: Posterior,
    past: RecentPast,
    k: int,
    late: Lateness,
    rows: Rows,
    excluded: Bools,
    rng: np.random.Generator,
) -> dict[int, Floats]:
    """By step, for the k-th late stream. An excluded count is drawn as if it had not come."""
    timeline, s = posterior.request.problem.timeline, late.stream
    errors = (
        past.errors[k] if k < len(past.errors) else np.zeros((late.n_errors, len(past.filters)))
    )
    places = np.searchsorted(rows.last, timeline.edges[late.steps + 1])
    reported = np.nan_to_num(rows.value[places]) * ~excluded[places]
    stream, means = posterior.problem.model.streams[s], past.means[late.steps - past.first, s]
    reported, means = (
        as_amounts(own, timeline, s, stream) / late.unit for own in (reported, means)
    )
    means = means * _other_scales(posterior, late)[:, None]
    late = replace(late, completeness=late.completeness * ~excluded[places])
    final = late.unit * _final_counts(late, reported, means, errors, rng)
    if stream.law == "share":
        final = final / (1 + final / timeline.wholes[s])
    return dict(zip(late.steps.tolist(), final, strict=True))


def _last_periods(rows: Rows, n: int, open_ends: Ints) -> Rows:
    """Without those that have no report and will get none."""
    kept = (~np.isnan(rows.value) | np.isin(rows.last, open_ends)).nonzero()[0]
    return rows.only(kept[kept >= len(rows.last) - n])


def _other_scales(posterior: Posterior, late: Lateness) -> Floats:
    """Such as the weekday's share."""
    timeline = posterior.request.problem.timeline
    scales = timeline.scale[late.steps, late.stream]
    return np.asarray(scales / np.where(late.in_scale, late.completeness, 1))


def _final_counts(
    late: Lateness, reported: Floats, means: Floats, errors: Floats, rng: np.random.Generator
) -> Floats:
    """A period's cases arise at a gamma rate about the outbreak's mean, and its count so far tells
    of that rate as far as it is complete."""
    counts, clumping = np.maximum(reported, 0)[:, None], late.gains.clumping
    means = np.clip(np.nan_to_num(means), 1e-9, LARGEST_COUNT)
    gains, losses = late.given(errors)
    losses = late.losses.with_own(losses, rng.standard_normal(losses.shape))
    seen = (late.completeness > 0)[:, None]
    expected = means * late.gains.mean_of_exp(gains, -1) * np.exp(losses) * seen
    dispersion = _dispersion(counts, expected, late.completeness)

    # A count below its expectation is partly a slow period, and partly a quiet one.
    slopes = np.minimum(gains * late.gains.own[:, None], 1)
    variance = slopes**2 + dispersion + clumping / (expected + 0.5)
    surprise = np.log((counts + 0.5) / (expected + 0.5)) * seen
    spread = np.sqrt(1 - slopes**2 / variance) * rng.standard_normal(gains.shape)
    share = np.exp(-late.gains.with_own(gains, spread - slopes * surprise / variance)) * seen

    means = means * np.exp(losses)
    rates = rng.gamma(1 / dispersion + counts / clumping, size=gains.shape)
    rates /= 1 / (dispersion * means) + share / clumping
    totals = counts + _clumped(rates * (1 - share), clumping, rng)
    withdrawn = np.minimum(_clumped(-totals * np.expm1(-losses), late.losses.clumping, rng), totals)
    return np.asarray(totals - withdrawn + np.minimum(reported, 0)[:, None])


def _dispersion(counts: Floats, expected: Floats, completeness: Floats) -> float:
    """Of final counts about the outbreak's mean, from the counts themselves: a model may allow none."""
    rows = np.flatnonzero(completeness > 0.5)[-_JUDGED_PERIODS:]
    counts, expected = counts[rows], expected[rows]
    excess = np.minimum(((counts - expected) ** 2 - expected) / expected**2, 4 + 25 / expected**2)
    weights = (expected / (expected + 1 / _USUAL_DISPERSION)) ** 2
    total = (weights * excess).mean(axis=1).sum() + _USUAL_DISPERSION
    return max(float(total / (weights.mean(axis=1).sum() + 1)), _LEAST_DISPERSION)


def _clumped(means: Floats, clumping: float, rng: np.random.Generator) -> Floats:
    """Negative binomial, with `clumping` times a Poisson law's variance."""
    excess = max(clumping - 1, 1e-6)
    rates = np.minimum(rng.gamma(means / excess) * excess, LARGEST_COUNT)
    return np.asarray(rng.poisson(rates), float)
