"""Drives the core's Liu-West filter through a series."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._base.checks import fits_in_memory
from esmc2._base.progress import with_progress
from esmc2._base.summaries import statistic_names, summarise_samples
from esmc2._inference.impossible import non_finite_note, skipped_notes, stop_unless_skippable
from esmc2._inference.keys import Purpose
from esmc2._inference.posterior import Posterior, Request
from esmc2._model.base import Problem
from esmc2._model.quantities import initial_law

COLLAPSED_ESS = 50


def run_liu_west(request: Request) -> Posterior:
    if request.inner.name != "bootstrap":
        raise ValueError(
            f"method='liu_west' is itself a particle filter; got filter={request.inner.name!r}."
        )
    model, timeline, settings = request.problem.model, request.problem.timeline, request.settings
    compiled, n, seed = model.compiled(timeline), settings.n_theta, request.seed
    fits_in_memory(f"n_theta={n}", 8 * 4 * n * (compiled.n_states + len(model.parameters)))
    columns = [list(model.parameters).index(name) for name in model.priors]
    laws = [
        initial_law(value)
        for value in (*(p.value for p in model.parameters.values()), *model.extra_theta)
    ]
    swarm = compiled.liu_west(laws, n, settings.discount, (seed, Purpose.START))

    series, ess = timeline.series(), np.full(len(timeline), float(n))
    history = np.empty((len(timeline), len(columns), len(statistic_names())))
    skipped: list[int] = []
    for step in with_progress(range(len(timeline)), request.progress, "period"):
        increment = swarm.advance(series, step, (seed, Purpose.ADVANCE, step))
        if not np.isfinite(increment):
            stop_unless_skippable(timeline, step, skipped, settings.on_impossible, swarm.dropped())
            skipped.append(step)
        elif not np.isnan(timeline.values[step]).all():
            ess[step] = swarm.effective_size()
        theta = swarm.theta()[columns].T
        history[step] = summarise_samples(theta.T)

    notes = skipped_notes(timeline, skipped)
    if swarm.dropped():
        notes.append(non_finite_note(swarm.dropped()))
    if collapsed := np.flatnonzero(ess < COLLAPSED_ESS).tolist():
        notes.append(
            f"Fewer than {COLLAPSED_ESS} particles carried the weight on {timeline.describe_all(collapsed)}, "
            "so the posterior may be too narrow and off centre. Raise n_theta, or use method='smc2'."
        )
    return Posterior(
        request=request,
        problem=Problem(model, timeline.without(skipped)),
        inner=request.inner,
        theta=theta,
        weights=np.full(n, 1 / n),
        diagnostics=pd.DataFrame({"time": timeline.index, "ess": ess}),
        notes=tuple(notes),
        history=history,
    )
