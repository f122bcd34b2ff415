"""What the counts themselves say about their periods.

Under the right periods the count per day moves smoothly, and under wrong ones it leaps. So each
report's log rate is compared with the line through its neighbours'.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from esmc2._base.types import Bools, Floats, Ints

DECISIVE = 2.0
"""Log odds nearer to 0 than this leave real doubt."""
LEAST_NOISE = 0.1
"""The sd of a log count, beyond Poisson noise, that even the smoothest series is allowed."""
UNKNOWN_NOISE = 0.3
"""The same for a series that is too short to show its own."""
BENDING = 0.02
"""The volatility of the daily growth rate."""
GROWTH = 0.1
"""The sd of the daily growth rate, for the two reports that have a neighbour on one side only."""
SIDE = 10
"""The reports on each side of a change of cadence that are compared."""
ANY_LEVEL = 10.0
FEWEST_RESIDUALS = 3
FREEDOM = 4
"""Residuals have Student's law, so that one wild count decides nothing."""


class Evidence:
    """Log likelihood ratios between two readings of one stream's periods."""

    def __init__(self, last: Ints, values: Floats, readings: list[Ints]) -> None:
        """`readings` are lengths in days. The smoothest of them gives the series' noise."""
        self._usable = np.flatnonzero(values >= 0)  # a correction says nothing of a rate
        self._last, self._counts = last[self._usable], values[self._usable] + 0.5
        self._noise, self._bending = min(
            map(self._roughness, readings), key=lambda scales: scales[0] * scales[1]
        )

    def for_all(self, other: Ints, lengths: Ints) -> float:
        """In favour of `other` against `lengths`."""
        return float((self._costs(lengths) - self._costs(other)).sum())

    def for_each(self, other: Ints, lengths: Ints) -> Floats:
        """In favour of each report alone having its `other` length."""
        support, costs = np.zeros(len(lengths)), self._costs(lengths)
        # A report enters only its neighbours' residuals, so every third can be tried at once.
        for turn in range(min(3, len(costs))):
            tried: Bools = np.zeros(len(lengths), bool)
            tried[self._usable[turn::3]] = True
            gain = np.pad(costs - self._costs(np.where(tried, other, lengths)), 1)
            support[tried] = (gain[:-2] + gain[1:-1] + gain[2:])[turn::3]
        return np.where(other == lengths, 0, support)

    def for_stretch(self, other: Ints, lengths: Ints) -> float:
        """Like `for_all`, for readings that differ over one run of reports.

        That is a step in the level at each end of the run, which many reports on each side show
        better than the nearest do.
        """
        differing = np.flatnonzero((other != lengths)[self._usable])
        if not len(differing):
            return 0.0
        start, stop = int(differing[0]), int(differing[-1]) + 1
        ends = [(start, stop)] if stop - start < 2 * SIDE else [(start, start), (stop, stop)]
        windows = [slice(max(a - SIDE, 0), b + SIDE) for a, b in ends]
        return sum(self._misfit(lengths, w) - self._misfit(other, w) for w in windows)

    def _misfit(self, lengths: Ints, window: slice) -> float:
        """Half the Mahalanobis distance from a curve whose slope walks."""
        days, last, counts = lengths[self._usable][window], self._last[window], self._counts[window]
        times = last - (days - 1) / 2
        times -= times[0]
        early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
        bending = self._bending * BENDING**2 * early**2 * (3 * late - early) / 6
        noise = np.diag(self._noise + 1 / counts)
        rates = np.log(counts / days)
        rates -= rates.mean()
        covariance = ANY_LEVEL**2 + GROWTH**2 * early * late + bending + noise
        return float(rates @ np.linalg.solve(covariance, rates)) / 2

    def _costs(self, lengths: Ints) -> Floats:
        residuals, counting, growth, noise_weight = self._residuals(lengths)
        growth[1:-1] *= self._bending
        squares = residuals**2 / (counting + growth + self._noise * noise_weight)
        return np.asarray((FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM))

    def _roughness(self, lengths: Ints) -> tuple[float, float]:
        """The variance of the noise, and the share of `BENDING`'s variance that the series shows."""
        residuals, counting, growth, noise_weight = (p[1:-1] for p in self._residuals(lengths))
        if len(residuals) < FEWEST_RESIDUALS:
            return UNKNOWN_NOISE**2, 1.0
        # The upper quartile of a squared normal is 1.32. The median would miss a weekly pattern.
        excess = residuals**2 / 1.32 - counting
        noise = max(LEAST_NOISE**2, float(np.quantile((excess - growth) / noise_weight, 0.75)))
        far_apart = growth > LEAST_NOISE**2
        if far_apart.sum() < FEWEST_RESIDUALS:
            return noise, 1.0
        shown = np.quantile((excess / growth)[far_apart], 0.75)
        return noise, float(np.clip(shown, 1 / far_apart.sum(), 1))

    def _residuals(self, lengths: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Each residual, its variance from counting and from growth, and its multiple of the noise."""
        n, days = len(self._last), lengths[self._usable]
        if n < 2:
            return np.zeros(n), np.ones(n), np.ones(n), np.ones(n)
        rates, middles = np.log(self._counts / days), self._last - (days - 1) / 2
        apart = np.maximum(middles[1:] - middles[:-1], 1)
        share = np.ones(n)  # the earlier neighbour's
        share[1:-1] = apart[1:] / (apart[:-1] + apart[1:])
        (earlier, later), rest = _neighbours(rates), 1 - share
        residuals = rates - share * earlier - rest * later
        poisson = 1 / self._counts
        (earlier, later), weights = _neighbours(poisson), (share**2, rest**2)
        counting = poisson + weights[0] * earlier + weights[1] * later
        return residuals, counting, self._growth.copy(), 1 + weights[0] + weights[1]

    @cached_property
    def _growth(self) -> Floats:
        """The same under every reading, or long periods would be favoured for their vagueness."""
        spacings = np.diff(self._last).astype(float)
        before, after = spacings[:-1], spacings[1:]
        bending = BENDING**2 * (before * after) ** 2 / (3 * (before + after))
        return np.concatenate(
            [[(GROWTH * spacings[0]) ** 2], bending, [(GROWTH * spacings[-1]) ** 2]]
        )


def _neighbours(values: Floats) -> tuple[Floats, Floats]:
    """The earlier and the later of each. The first and last have their only neighbour twice."""
    mirrored = np.concatenate([values[1:2], values, values[-2:-1]])
    return mirrored[:-2], mirrored[2:]
