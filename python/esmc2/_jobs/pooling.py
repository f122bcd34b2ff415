"""Fits the whole of some regions, and hands its trend to each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from esmc2._analysis.common import Coupling, trend_and_variance
from esmc2._base.checks import choice
from esmc2._data.parts import parts_of
from esmc2._data.reports import Reports
from esmc2._data.whole import all_together
from esmc2._inference.run import plan
from esmc2._jobs.joint_paths import Joint, added_up
from esmc2._jobs.task import Summary, Task, digest
from esmc2._surveillance import regions
from esmc2._surveillance.pooling import for_whole

_FEWEST_PARTS, _CLOSE = 2, 0.03
"""A region is the total of the others if its people and its counts are this close to theirs."""
_ROUNDING, _RECENT_PERIODS = 0.002, 8


@dataclass(frozen=True)
class Pooled:
    parts: list[Task]
    total: Task | None
    """The region that holds the others. It is run after them."""

    def total_after(self, summaries: Mapping[str, Summary]) -> list[Task]:
        """With the sums of its parts' paths."""
        if not (total := self.total) or not total.joint:
            return []
        done = [summaries[task.region] for task in self.parts]
        factors = _uncovered(total, self.parts)
        sums = {
            use: added_up([summary.paths.get(use, {}) for summary in done], factors)
            for use in {use for summary in done for use in summary.paths}
        }
        return [replace(total, joint=replace(total.joint, sums=sums))]


def pooled(tasks: Sequence[Task], named: str | None, seed: int) -> Pooled:
    """`named` is the total, if the user says."""
    sizes = {task.region: regions.size_of(task.model) for task in tasks}
    named = _total_among(tasks, sizes) if named is None else choice("total", named, sizes)
    parts = [task for task in tasks if task.region != named]
    if len(parts) < _FEWEST_PARTS:
        raise ValueError(
            "Pooling needs at least two regions that can be read, apart from any total."
        )
    total = next((task for task in tasks if task.region == named), None)
    whole = _as_whole(total or _sum_of(parts, sizes, seed))
    run: dict[str, Any] = {"seed": whole.seed, "progress": False, **whole.options}
    trend, variance = trend_and_variance(plan(whole.model, whole.reports, **run).run())
    people = sum(sizes[task.region] for task in parts)
    shares = [sizes[task.region] / people for task in parts]
    joint = Joint(Coupling(seed, variance, sum(share**2 for share in shares)))
    parts = [
        replace(task, model=regions.borrowing(task.model, trend, share), joint=joint)
        for task, share in zip(parts, shares, strict=True)
    ]
    return Pooled(parts, total and replace(whole, model=regions.as_total(whole.model), joint=joint))


def _as_whole(task: Task) -> Task:
    learnt = task.options.get("learnt")
    return replace(task, options=task.options | {"learnt": learnt and for_whole(learnt)})


def _sum_of(parts: Sequence[Task], sizes: Mapping[str, float], seed: int) -> Task:
    largest = max(parts, key=lambda task: sizes[task.region])
    reports = all_together(
        {task.region: task.reports for task in parts}, sizes, largest.model.streams
    )
    model = regions.of_whole(largest.model, sum(sizes[task.region] for task in parts))
    return replace(largest, model=model, reports=reports, seed=int(digest(seed)[:12], 16))


def _series(reports: Reports, name: str) -> pd.Series[float]:
    for part in parts_of(reports):
        if part.streams[0] == name or not reports.parts:
            return pd.Series(part.rows[0].value, part.rows[0].last)
    return pd.Series(dtype=float)


def _total_among(tasks: Sequence[Task], sizes: Mapping[str, float]) -> str | None:
    largest = max(tasks, key=lambda task: sizes[task.region])
    others = [task for task in tasks if task is not largest]
    people = sum(sizes[task.region] for task in others)
    if len(others) < _FEWEST_PARTS or abs(people / sizes[largest.region] - 1) > _CLOSE:
        return None
    counted = [stream.name for stream in largest.model.streams if not stream.is_coarse]
    if not counted:
        return largest.region
    own, theirs = _beside_sum(largest, others, counted[0])
    return largest.region if (own - theirs).abs().sum() <= _CLOSE * own.sum() else None


def _beside_sum(total: Task, parts: Sequence[Task], name: str) -> tuple[pd.Series[float], ...]:
    own = _series(total.reports, name).dropna()
    theirs = pd.concat([_series(task.reports, name) for task in parts], axis=1).sum(axis=1)
    return own, theirs.reindex(own.index, fill_value=0)


def _uncovered(total: Task, parts: Sequence[Task]) -> dict[str, float]:
    """For each stream of counts: the total over the sum of its parts, of which some may be absent."""
    factors = {}
    for name in (stream.name for stream in total.model.streams if not stream.is_coarse):
        own, theirs = (s.iloc[-_RECENT_PERIODS:].sum() for s in _beside_sum(total, parts, name))
        factors[name] = own / theirs if theirs and abs(own / theirs - 1) > _ROUNDING else 1.0
    return factors
