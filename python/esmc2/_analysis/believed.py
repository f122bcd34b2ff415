"""A stream's reports as the model took them."""

from __future__ import annotations

import numpy as np

from esmc2._analysis.paths import Past
from esmc2._inference.doubts import judged
from esmc2._inference.posterior import Posterior

_USUAL_REPORTS = 2


def believed(posterior: Posterior, s: int) -> Past:
    """Withheld zeros and a count that made up for them are one report. Other doubted ones are none."""
    timeline, stream = posterior.request.problem.timeline, posterior.problem.model.streams[s]
    steps = np.flatnonzero(stream.usable(timeline.values[:, s]))
    wild, withheld, catch_up = (
        judged(posterior, [verdict])[steps, s] for verdict in ("wild", "withheld", "catch_up")
    )
    last, days = timeline.edges[1:][steps], timeline.days_covered(s)[steps]
    values, scale = timeline.values[steps, s], timeline.scale[steps, s]
    first, kept = last - days + 1, ~(wild | withheld | catch_up)
    exposure = days * scale
    for k in np.flatnonzero(withheld[:-1] & ~(withheld | wild)[1:] & stream.is_total) + 1:
        start = k
        while start and withheld[start - 1] and last[start - 1] + 1 == first[start]:
            start -= 1
        run, earlier = slice(start, k + 1), np.flatnonzero(kept[:start])[-_USUAL_REPORTS:]
        # It covers them if that brings it nearer to the earlier rate, on a log scale.
        midway = np.sqrt(exposure[k] * exposure[run].sum())
        if values[k] * exposure[earlier].sum() > midway * values[earlier].sum():
            first[k], exposure[k], kept[k] = first[start], exposure[run].sum(), True
            scale[k] = exposure[k] / days[run].sum()
    return Past(
        first[kept],
        last[kept],
        (values / scale if stream.law == "concentration" else values)[kept],
        scale[kept],
        steps[kept] >= timeline.settled,
        timeline.cadences[s],
        timeline.ended[s],
        not kept.any() or timeline.has_stopped(s, timeline.today),
        last[~kept | (first != last - days + 1)],
    )
