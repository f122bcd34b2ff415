"""The outer loop of SMC² and eSMC² (the paper's Algorithms 2 and 3), for any inner filter."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.summaries import RunningSummary
from esmc2._base.types import Floats
from esmc2._inference.bank import FilterBank
from esmc2._inference.cloud import Cloud
from esmc2._inference.filters import FilterChoice
from esmc2._inference.impossible import stop_unless_skippable
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.relaunch import likelihood_variance, relaunch
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.space import Space
from esmc2._inference.target import Target, WholeSeries
from esmc2._inference.tempering import StepInfo, Tempering
from esmc2._inference.window import Anchor, RecentStretch, Window

# A pseudo-marginal chain works best at a log-likelihood variance between 1 and 3.
AIMED_VARIANCE, HIGHEST_VARIANCE = 1.5, 3.0


@dataclass(frozen=True)
class Checkpoint:
    """All that the sampler carries from one observation to the next."""

    cloud: Cloud
    ensembles: Floats
    """particles × states × padded members"""
    inner: FilterChoice
    steps: tuple[StepInfo, ...]
    log_evidence: float
    non_finite: int
    anchors: tuple[Anchor, ...] = ()


class Smc2:
    def __init__(
        self,
        filters: FilterBank,
        settings: Smc2Settings,
        seed: int,
        least: Floats,
        start: Checkpoint | None = None,
    ) -> None:
        """`least` is steps × parameters: the values below which the reports so far are impossible."""
        self.filters, self.settings, self.seed, self._least = filters, settings, seed, least
        self.space = Space(filters.model.priors.values(), settings.transform)
        self._summarise = RunningSummary()
        self._window = Window(settings.window, filters.timeline.edges) if settings.window else None
        self.steps: list[StepInfo] = list(start.steps) if start else []
        self.log_evidence = start.log_evidence if start else 0.0
        self.anchors = start.anchors if start else ()
        if start is None:
            theta = self.space.sample(settings.n_theta, generator((seed, Purpose.PRIOR)))
            self.cloud = Cloud.equally_weighted(theta)
            filters.start(theta, (seed, Purpose.START))
        else:
            self.cloud, filters.non_finite = start.cloud, start.non_finite
            filters.restore(start.cloud.theta, start.ensembles)
            filters.skip(self.skipped)

    @property
    def skipped(self) -> list[int]:
        return [step for step, info in enumerate(self.steps) if info.skipped]

    def checkpoint(self) -> Checkpoint:
        filters, steps = self.filters, tuple(self.steps)
        return Checkpoint(
            self.cloud,
            filters.batch.read_ensembles(),
            filters.inner,
            steps,
            self.log_evidence,
            filters.non_finite,
            self.anchors,
        )

    def assimilate(self) -> None:
        """Take in the next observation."""
        step, info, alive = len(self.steps), StepInfo(), self.cloud.log_weights > -np.inf
        if self._window:
            self.anchors = self._window.anchors_before(step, self.anchors, self.cloud, self.filters)
        increments = self.filters.advance(step, self._key(Purpose.ADVANCE), alive)
        if (alive & (increments > -np.inf)).any():
            tempering = Tempering(self._target(), self.settings, self._key(Purpose.RESAMPLE))
            self.cloud = tempering.bring_in(replace(self.cloud, pending=increments), info)
            self.log_evidence += info.log_predictive
        else:
            self._skip(info)
        if info.rejuvenations and self.filters.inner.n_x < (self.settings.max_n_x or 0):
            self._enlarge_noisy_filters()
        info.n_x = self.filters.inner.n_x
        info.summary = self._summarise(self.cloud.theta, self.cloud.weights)
        self.steps.append(info)

    def _target(self) -> Target:
        step = len(self.steps)
        if self._window and self.anchors and self._window.is_ripe(self.anchors[0], step):
            anchor = self.anchors[0]
            least = self._least[anchor.scored - 1]
            return RecentStretch(self.filters, self.space, step + 1, anchor, least)
        return WholeSeries(self.filters, self.space, step + 1)

    def _enlarge_noisy_filters(self) -> None:
        inner, stop = self.filters.inner, len(self.steps) + 1
        variance = likelihood_variance(self.filters, self.cloud, stop, self._key(Purpose.NOISE))
        if variance > HIGHEST_VARIANCE:
            n_x = min(
                int(inner.n_x * min(variance / AIMED_VARIANCE, 4)), self.settings.max_n_x or 0
            )
            self.filters = self.filters.with_filter(replace(inner, n_x=n_x))
            self.cloud, info = relaunch(
                self.filters, self.cloud, self.settings, stop, self._key(Purpose.RELAUNCH)
            )
            self.log_evidence, self.anchors = info.log_predictive, ()

    def _skip(self, info: StepInfo) -> None:
        filters, step = self.filters, len(self.steps)
        stop_unless_skippable(
            filters.timeline, step, self.skipped, self.settings.on_impossible, filters.non_finite
        )
        filters.skip([step])
        info.skipped, info.ess = True, self.cloud.ess

    def _key(self, purpose: Purpose) -> Key:
        return (self.seed, purpose, len(self.steps))
