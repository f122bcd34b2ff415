"""The inner filters on their own."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from esmc2._base.checks import seed_or_fresh, thread_count
from esmc2._base.errors import warn
from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._data.counts import Data, reports_of
from esmc2._inference.filters import FilterChoice
from esmc2._inference.impossible import non_finite_note
from esmc2._model.base import BaseModel, definition_of
from esmc2._model.theta import theta_rows


def log_likelihood(
    model: BaseModel,
    data: Data,
    theta: Mapping[str, ArrayLike],
    *,
    filter: str = "enkf",
    n_x: int = 200,
    seed: int | None = None,
    threads: int | None = None,
    variance_floor: float = 0.1,
    precision: str = "auto",
) -> Floats:
    """One independent estimate of log p(data | θ) for each row of `theta`; -inf where it is zero.

    Args:
        theta: A number or an array for each unknown parameter, by name.
        filter: The inner filter, as in `fit`.
        n_x: Its number of members or particles.
        precision: As in `fit`. In single precision, groups of eight rows read the same normals in
            different orders, which leaves their errors all but uncorrelated.
    """
    problem = definition_of(model).resolve(reports_of(data))
    inner = FilterChoice.checked(filter, n_x, variance_floor, precision, len(problem.model.streams))
    rows, n_threads = theta_rows(problem.model, theta), thread_count(threads)
    compiled = problem.model.compiled(problem.timeline)
    inner.check_memory(compiled, 3 * min(len(rows), core.usable_threads(n_threads)), f"n_x={n_x}")
    warn(*problem.timeline.notes)
    estimates = compiled.log_likelihood(
        inner.compiled(),
        inner.n_x,
        rows,
        problem.timeline.series(),
        len(problem.timeline),
        (seed_or_fresh(seed),),
        n_threads,
    )
    broken = np.isnan(estimates)
    if broken.any():
        warn(non_finite_note(int(broken.sum())))
    return np.where(broken, -np.inf, estimates)
