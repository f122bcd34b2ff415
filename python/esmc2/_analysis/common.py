"""What the fit of a whole hands to its regions: its trend, and the coupling of their paths."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Projection
from esmc2._analysis.projection import project
from esmc2._analysis.results import Results
from esmc2._base.special import ONE_SD
from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import from_index
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.posterior import Posterior
from esmc2._model.quantities import median_of
from esmc2._surveillance.pooling import CommonTrend
from esmc2._surveillance.regions import beta_at

_DAYS_FORESEEN, _FADING_DAYS, _DAYS_RANKED = 56, 90, 28
_DRAWS, _MOST_COMMON = 32, 0.95


def trend_and_variance(whole: Posterior) -> tuple[CommonTrend, float]:
    """The variance is that of the log of the whole's next four weeks."""
    model, timeline, results = whole.request.model, whole.problem.timeline, Results(whole)
    ahead = project(whole, -(-_DAYS_FORESEEN // timeline.step_days))
    states = pd.concat([results.states(smooth=True, n_draws=_DRAWS), ahead.states])
    beta = states[states["variable"] == "beta"]
    level = results.summary()["mean"].get("level")
    level = level or median_of(whole.problem.model.parameters["level"].value)
    days, values = (
        from_index(pd.Index(beta["time"]))[0],
        np.log(beta["q50"] / beta_at(model, level)),
    )
    trend = CommonTrend(
        (*days.tolist(), int(days[-1]) + _FADING_DAYS),
        (*values.round(6).tolist(), 0.0),
        timeline.dated,
        results.informed_day,
    )
    return trend, _variance(_course(ahead))


def _course(forecast: Projection) -> Floats:
    """How high each path runs, in logs: by a count, if there is one."""
    paths = min(forecast.streams.values(), key=lambda own: own.stream.is_coarse)
    soon = paths.values[paths.last < paths.first[0] + max(_DAYS_RANKED, paths.lengths[0])].sum(
        axis=0
    )
    return np.asarray(np.log(soon + (soon.mean() / 100 if paths.stream.is_coarse else 1) + 1e-300))


def _variance(course: Floats) -> float:
    """From its quantiles, as its tails are long."""
    return float(np.diff(np.quantile(course, ONE_SD))[0] / 2) ** 2


@dataclass(frozen=True)
class Coupling:
    """Orders a region's paths, so that path k of each is one draw for all of them.

    All rank their paths by one shared normal and one of their own. The shared one gets as much
    weight as gives the regions' sum the variance of the whole's own forecast.
    """

    seed: int
    variance: float
    concentration: float
    """The sum of the squares of the regions' shares."""

    def applied(self, forecast: Projection, own_seed: int) -> Projection:
        course = _course(forecast)
        relative = self.variance / max(_variance(course), 1e-12)
        common = (relative - self.concentration) / max(1 - self.concentration, 1e-12)
        common = float(np.clip(common, 0, _MOST_COMMON))
        shared, own = (
            generator((seed, Purpose.COUPLING, k)).standard_normal(len(course))
            for k, seed in enumerate((self.seed, own_seed))
        )
        ranks = (common**0.5 * shared + (1 - common) ** 0.5 * own).argsort().argsort()
        return with_paths(forecast, course.argsort(kind="stable")[ranks])


def with_paths(forecast: Projection, chosen: Ints) -> Projection:
    return forecast.with_each(lambda paths: replace(paths, values=paths.values[:, chosen]))
