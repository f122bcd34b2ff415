"""Runs one member of a model, with the same propagation that the filters use."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._base.checks import POSITIVE, number
from esmc2._base.native import core
from esmc2._base.types import Floats
from esmc2._data.counts import Counts
from esmc2._data.timeline import READINGS, Timeline
from esmc2._inference.filters import FilterChoice
from esmc2._inference.keys import Purpose
from esmc2._model.base import Equations


@dataclass(frozen=True)
class Simulation:
    """An outbreak and its truth."""

    counts: Counts
    states: pd.DataFrame
    """One row a period, one column for each variable of `Fit.states()`."""
    theta: dict[str, float]
    seed: int


def run_member(
    model: Equations,
    timeline: Timeline,
    theta: Floats,
    beta: Callable[[float], float] | None,
    seed: int,
) -> tuple[Floats, Floats]:
    """The outputs and the reports of one member, at the end of each period."""
    batch = model.compiled(timeline).batch(FilterChoice.for_paths(2).compiled(), 2, 1)
    batch.start(theta, (seed, Purpose.SIMULATE, Purpose.START))

    def impose_beta(day: float) -> None:
        if beta is not None:
            ensembles = batch.read_ensembles()
            ensembles[:, model.log_beta_state()] = math.log(
                number(f"beta({day:g})", beta(day), POSITIVE)
            )
            batch.write_ensembles(ensembles)

    # An imposed β must be set anew before each Euler step.
    pieces = 1 if beta is None else math.ceil(timeline.elapsed(0) / model.dt - 1e-9)
    series, times = _subdivided(timeline, pieces)
    outputs, reports = [], []
    impose_beta(0)
    for step, time in enumerate(times[1:]):
        batch.advance(series, step, (seed, Purpose.SIMULATE, Purpose.ADVANCE, step))
        impose_beta(time)
        if (step + 1) % pieces == 0:
            outputs.append(batch.outputs(time, 0)[:, 0])
            key = (seed, Purpose.SIMULATE, Purpose.REPORTS, step)
            reports.append(batch.draw_reports(series, step, key, 0)[:, 0])
    if not np.isfinite(reports).all():
        raise ValueError(
            f"The model's state stopped being finite under θ = {theta[0].tolist()}. Check its rates."
        )
    return np.array(outputs), np.array(reports)


def _subdivided(timeline: Timeline, pieces: int) -> tuple[core.Series, Floats]:
    times = np.linspace(0, timeline.elapsed(len(timeline) - 1), pieces * len(timeline) + 1)
    readings = [np.repeat(getattr(timeline, name), pieces, axis=0) for name in READINGS]
    restarts = np.zeros(readings[0].shape, dtype=bool)
    restarts[::pieces] = timeline.restarts
    return core.Series(times, restarts, *readings), times
