"""Findings about signals that have stopped or are stuck, or that contradict the others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from esmc2._analysis.findings import Finding
from esmc2._base.summaries import amount
from esmc2._data.calendar import describe_day, from_index
from esmc2._inference.posterior import Posterior
from esmc2._model.base import Ratio

LEAST_FACTOR, SURE_SDS = 1.5, 2.5
"""A ratio has changed if it moved by so much, and by so many sd, within `WITHIN_DAYS`."""
WITHIN_DAYS, LAST_DAYS = 56, 182
"""An older change no longer bears on the headline."""
_LEAST_NOISE, _FEWEST_REPEATS, _BY_CHANCE = 0.05, 3, 1e-4
_FINE = 10
"""In rounding steps. A smaller value may well settle on one of them."""
_SDS_IN_A_STEP = 2.5
"""A reading falls within a given narrow step with a chance of at most its width over this many sd."""


def stopped(posterior: Posterior) -> Iterator[Finding]:
    timeline, streams = posterior.problem.timeline, posterior.problem.model.streams
    lasts = {s: own[-1] for s in range(len(streams)) if len(own := timeline.reported(s))}
    newest = int(timeline.edges[max(lasts.values()) + 1])
    for s, step in lasts.items():
        if posterior.request.reports.parts and timeline.has_stopped(s, newest):
            days = newest - int(timeline.edges[step + 1])
            yield Finding(
                "signal_stopped",
                f"The last report of {streams[s].name} is of {timeline.describe(step)}, {days} days "
                "before the newest. Since then the results rest on the other signals alone, and a "
                "change in their testing or reporting would look like a change in transmission.",
                "Bring it up to date, or leave it out if it has ended.",
                {"days": days},
            )


def stuck(posterior: Posterior) -> Iterator[Finding]:
    """A value that is carried forward has no noise, and so would be trusted above all others."""
    timeline, streams = posterior.problem.timeline, posterior.problem.model.streams
    for s, stream in enumerate(streams):
        steps = timeline.reported(s)
        if not (stream.is_coarse or posterior.request.model.ratios) or not len(steps):
            continue
        values = timeline.values[steps, s]
        value, repeats = values[-1], int(np.append(values[::-1] != values[-1], True).argmax()) - 1
        step = timeline.rounding[steps[-1], s] if stream.is_coarse else 1
        sd = _LEAST_NOISE * value if stream.is_coarse else np.sqrt(value)
        earlier = values[: len(values) - repeats][-_FEWEST_REPEATS - 1 :]
        if len(earlier) > 1 and earlier.all() and value > _FINE * step:  # it had moved by so much
            sd = max(sd, value * np.median(np.abs(np.diff(np.log(earlier)))))
        if (
            value
            and repeats >= _FEWEST_REPEATS
            and min(step / (_SDS_IN_A_STEP * sd), 1) ** repeats < _BY_CHANCE
        ):
            since = timeline.describe(steps[-repeats])
            yield Finding(
                "signal_stuck",
                f"The last {repeats + 1} reports of {stream.name} are all {amount(value)}, which chance "
                "would hardly give. They were believed, and pull R_eff toward 1.",
                f"If the value was only carried forward, leave out those from {since} on with --exclude."
                + " If it stands for a detection limit, give --limit."
                * (stream.law == "concentration"),
                {"repeats": repeats},
            )


def contradictions(posterior: Posterior, ratios: pd.DataFrame) -> Iterator[Finding]:
    """`ratios` are smoothed, and span the time in which both signals had begun."""
    for ratio in posterior.request.model.ratios:
        rows = ratios[ratios["variable"] == ratio.name]
        if len(rows):
            yield from _contradiction(posterior, ratio, rows)


def _contradiction(posterior: Posterior, ratio: Ratio, rows: pd.DataFrame) -> Iterator[Finding]:
    timeline, days = posterior.problem.timeline, from_index(pd.Index(rows["time"]))[0]
    recent = days > timeline.today - LAST_DAYS - WITHIN_DAYS
    low, median, high = np.log(rows[["q2.5", "q50", "q97.5"]].to_numpy()[recent].T)
    days, sd = days[recent], (high - low) / 4
    changes, apart = median - median[:, None], days - days[:, None]
    longest = max(WITHIN_DAYS, 2 * timeline.step_days)
    sure = np.abs(changes) > np.maximum(np.log(LEAST_FACTOR), SURE_SDS * np.hypot(sd, sd[:, None]))
    sizes = np.abs(changes) * (
        sure & (apart > 0) & (apart <= longest) & (days > timeline.today - LAST_DAYS)
    )
    if not sizes.any():
        return
    # The shortest stretch that holds nearly all of the change.
    spans = np.where(sizes >= 0.9 * sizes.max(), apart, np.iinfo(np.int64).max)
    first, last = np.unravel_index(spans.argmin(), spans.shape)
    factor, streams = float(np.exp(changes[first, last])), posterior.problem.model.streams
    upper, lower = streams[ratio.numerator].name, streams[ratio.denominator].name
    since, until = (describe_day(days[k], timeline.dated) for k in (first, last))
    yield Finding(
        "signals_disagree",
        f"{upper} and {lower} disagree: from {since} to {until}, the first over the second "
        f"{'rose' if factor > 1 else 'fell'} by a factor of {max(factor, 1 / factor):.2g}. "
        "The model put that down to a change in testing, reporting or severity, and not in transmission.",
        "Find out which has changed, and check each one's delay. If one is no longer comparable with "
        "its past, give it a larger drift, or leave it out.",
        {"factor": factor},
    )
