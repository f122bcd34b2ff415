"""What every sampler is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.types import Floats
from esmc2._data.reports import Reports
from esmc2._inference.filters import FilterChoice
from esmc2._inference.smc2 import Checkpoint
from esmc2._model.base import Definition, Problem

_CANNOT = {
    "pmmh": "it samples only the posterior given all the data",
    "exact": "it goes straight to the posterior given all the data",
    "liu_west": "its jitter makes θ drift, so its likelihood is that of another model",
}


@dataclass(frozen=True)
class Request:
    model: Definition
    """As the user gave it; `problem` has its equations for these reports."""
    reports: Reports
    problem: Problem
    method: str
    inner: FilterChoice
    settings: Any
    seed: int
    threads: int
    progress: bool | None


@dataclass(frozen=True)
class Posterior:
    request: Request
    problem: Problem
    """As fitted: an impossible observation has become missing."""
    inner: FilterChoice
    """As it ended: its size may have grown."""
    theta: Floats
    weights: Floats
    diagnostics: pd.DataFrame
    notes: tuple[str, ...] = ()
    log_evidence: float | None = None
    history: Floats | None = None
    """steps × parameters × statistics"""
    checkpoints: tuple[Checkpoint, ...] = ()
    """The last, if there is any, holds these particles' final ensembles."""
    shifts: pd.DataFrame | None = None
    doubts: pd.DataFrame | None = None
    """The steps whose reports were doubted, each with its verdict's number and probability."""
    chains: int = 0
    """If not 0, the rows of `theta` are this many Markov chains, one after the other."""
    memo: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """What several tables need of it, and no copy inherits."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.problem.timeline.notes + self.notes

    @property
    def skipped(self) -> list[int]:
        given, fitted = (np.isnan(p.timeline.values) for p in (self.request.problem, self.problem))
        return [int(step) for step in np.flatnonzero((given != fitted).any(axis=1))]

    def cannot_give(self, what: str) -> ValueError:
        method = self.request.method
        return ValueError(
            f"A fit by method={method!r} cannot give {what}: {_CANNOT[method]}. "
            "Use method='esmc2' or 'smc2'."
        )
