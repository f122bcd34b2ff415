"""How far a shared parameter differs between seasons, and between regions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from esmc2._base.special import ONE_SD
from esmc2._base.types import Floats
from esmc2._inference.cloud import Cloud
from esmc2._inference.keys import Purpose
from esmc2._inference.proposals import weighted_moments
from esmc2._learning.panel import Series, log_likelihoods
from esmc2._model.lessons import Estimate, is_on_log_scale, on_scale
from esmc2.priors import Prior

_RUNS = 8
_ASSUMED_SPREAD = 0.2
"""Between seasons, over the prior's sd. It counts as much as one more season."""


def estimates_of(
    cloud: Cloud,
    priors: Sequence[Prior],
    steady: Sequence[bool],
    series: Sequence[Series],
    seed: int,
) -> list[Estimate]:
    """A `steady` parameter's prior holds only the doubt that is left once the others are known."""
    logs = [is_on_log_scale(prior) for prior in priors]
    points = np.column_stack([on_scale(x, log) for x, log in zip(cloud.theta.T, logs, strict=True)])
    mean, covariance = weighted_moments(points, cloud.weights)
    centre = np.where(logs, np.exp(mean * logs), mean)
    at_centre = _mean_of_runs(series, centre, (seed, Purpose.SPREAD), 4 * _RUNS)
    seasons, regions = ([getattr(own, name) for own in series] for name in ("season", "region"))
    found = []
    for k, (prior, log) in enumerate(zip(priors, logs, strict=True)):
        usual = float(np.diff(on_scale(prior.ppf(ONE_SD), log))[0] / 2)
        sd = float(np.sqrt(covariance[k, k]))
        # As far as one series can tell apart, so that the filters' noise matters little.
        reach = min(sd * np.sqrt(len(series)), usual)
        slopes, curvature = _profile(series, centre, at_centre, k, prior, reach, seed)
        weights = np.array([own.n_reports * (k in own.places.values()) for own in series], float)
        precision = max(curvature, 0) + usual**-2
        precisions = precision * weights / weights.sum()
        seen, n_seasons = _between(seasons, slopes, precisions)
        pooled = ((_ASSUMED_SPREAD * usual) ** 2 + (n_seasons - 1) * seen) / n_seasons
        # The mean of a few seasons is itself uncertain.
        variances = [sd**2 + pooled / n_seasons, pooled, _between(regions, slopes, precisions)[0]]
        ahead = min(1 / precision, sd**2) if steady[k] else min(sum(variances), usual**2)
        found.append(Estimate(float(centre[k]), log, *np.sqrt([*variances, ahead]).tolist()))
    return found


def _mean_of_runs(series: Sequence[Series], theta: Floats, key: tuple[int, ...], n: int) -> Floats:
    return np.asarray(log_likelihoods(series, np.tile(theta, (n, 1)), key).mean(axis=1))


def _profile(
    series: Sequence[Series],
    centre: Floats,
    at_centre: Floats,
    k: int,
    prior: Prior,
    reach: float,
    seed: int,
) -> tuple[Floats, float]:
    """Each series' slope of the log-likelihood in parameter k, and minus the curvature of their sum."""
    log = is_on_log_scale(prior)
    middle = on_scale(centre[k], log)
    with np.errstate(divide="ignore"):
        room = np.abs(on_scale(np.array([prior.low, prior.high]), log) - middle)
    steps, sides = np.minimum(reach, 0.9 * room) * [-1, 1], []
    for side, step in enumerate(steps):
        theta = centre.copy()
        theta[k] = np.exp(middle + step) if log else middle + step
        change = _mean_of_runs(series, theta, (seed, Purpose.SPREAD, k, side), _RUNS) - at_centre
        sides.append(np.where(np.isfinite(change), change, 0) / step)
    width = steps[1] - steps[0]
    slopes = (sides[0] * steps[1] - sides[1] * steps[0]) / width
    return slopes, float(2 * (sides[0] - sides[1]).sum() / width)


def _between(groups: Sequence[str], slopes: Floats, precisions: Floats) -> tuple[float, int]:
    """The variance of the groups' own values (DerSimonian and Laird, 1986), and their number."""
    codes = np.unique(groups, return_inverse=True)[1]
    slope, precision = (np.bincount(codes, values) for values in (slopes, precisions))
    slope, precision = slope[precision > 0], precision[precision > 0]
    if len(slope) < 2:
        return 0.0, 1
    total = precision.sum()
    scatter = (slope**2 / precision).sum() - slope.sum() ** 2 / total
    excess = (scatter - (len(slope) - 1)) / (total - (precision**2).sum() / total)
    return max(float(excess), 0.0), len(slope)
