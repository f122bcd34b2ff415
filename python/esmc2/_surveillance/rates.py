"""One stream's counts with the days that each covers, and the edits that are made to a timeline."""

from __future__ import annotations

from dataclasses import dataclass, replace

from esmc2._base.types import Floats, Ints
from esmc2._data.timeline import Timeline


@dataclass(frozen=True)
class Rates:
    """The counts that the timeline has."""

    steps: Ints
    """The step that each ends."""
    ends: Ints
    """In days from the initial state."""
    days: Ints
    counts: Floats
    """As if complete."""

    @classmethod
    def of(cls, timeline: Timeline) -> Rates:
        steps = timeline.reported(0)
        return cls(
            steps,
            timeline.edges[steps + 1] - timeline.edges[0],
            timeline.days_covered(0)[steps],
            timeline.values[steps, 0] / timeline.scale[steps, 0],
        )


def rescaled(timeline: Timeline, steps: Ints, factors: Floats) -> Timeline:
    scale = timeline.scale.copy()
    scale[steps, 0] *= factors
    return replace(timeline, scale=scale)


def loosened(timeline: Timeline, steps: Ints, dispersion: Floats | float) -> Timeline:
    extra = timeline.extra_dispersion.copy()
    extra[steps, 0] += dispersion
    return replace(timeline, extra_dispersion=extra)


def noted(timeline: Timeline, note: str) -> Timeline:
    return replace(timeline, notes=(*timeline.notes, note))
