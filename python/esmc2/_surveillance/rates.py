"""One stream's counts as the data rules compare them, and the edits that the rules make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import Timeline


@dataclass(frozen=True)
class Rates:
    """The timeline's counts, each with the steps that it covers."""

    first: Ints
    last: Ints
    days: Ints
    per_step: Floats
    """As if complete, and over a step of the usual length."""

    @classmethod
    def of(cls, timeline: Timeline) -> Rates:
        steps = np.arange(len(timeline))
        last = np.flatnonzero(~np.isnan(timeline.values[:, 0]))
        first = np.maximum.accumulate(np.where(timeline.restarts[:, 0], steps, 0))[last]
        days = timeline.edges[last + 1] - timeline.edges[first]
        complete = timeline.values[last, 0] / timeline.scale[last, 0]
        return cls(first, last, days, complete / (days / timeline.step_days))


def neighbours(timeline: Timeline) -> int:
    """How many reports on each side a count is compared with: a week's, and at least two."""
    return max(2, 7 // timeline.cadences[0].usual_days)


def edited(timeline: Timeline, column: str, steps: Ints, values: Floats | float) -> Timeline:
    """With other values of one of its arrays at some steps."""
    array = getattr(timeline, column).copy()
    array[steps, 0] = values
    return replace(timeline, **{column: array})


def loosened(timeline: Timeline, steps: Ints, dispersion: Floats | float) -> Timeline:
    total = timeline.extra_dispersion[steps, 0] + dispersion
    return edited(timeline, "extra_dispersion", steps, total)


def noted(timeline: Timeline, note: str, steps: Ints) -> Timeline:
    """With a note that names the steps, if there are any."""
    if not len(steps):
        return timeline
    text = f"{note}: {timeline.describe_all(steps.tolist())}."
    return replace(timeline, notes=(*timeline.notes, text))
