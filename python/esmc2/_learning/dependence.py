"""How much less some series tell than as many independent ones would."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from esmc2._base.types import Floats
from esmc2._inference.keys import Key
from esmc2._learning.panel import Series

_DAYS_TOGETHER = 28
"""One surprise reaches regions some weeks apart."""


def design_effect(series: Sequence[Series], theta: Floats, key: Key) -> float:
    """The variance of the sum of all their surprises, over the sum of each one's variance.

    It is 1 if they are independent, and their number if they are copies of one.
    """
    found = [own.surprises(theta, (*key, k)) for k, own in enumerate(series) if own.dated]
    if len(found) < 2:
        return 1.0
    first, last = min(days[0] for days, _ in found), max(days[-1] for days, _ in found)
    together, apart = np.zeros(last - first + _DAYS_TOGETHER), 0.0
    for days, scores in found:
        sums = np.convolve(np.bincount(days - days[0], scores), np.ones(_DAYS_TOGETHER))
        together[days[0] - first :][: len(sums)] += sums
        apart += float((sums**2).sum())
    return max(float((together**2).sum()) / apart, 1.0) if apart else 1.0
