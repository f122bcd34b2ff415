"""Fits the whole of some regions, and hands its trend to each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from esmc2._analysis.common import Coupling, trend_and_variance
from esmc2._data.whole import all_together
from esmc2._inference.run import plan
from esmc2._jobs.joint_paths import Joint, added_up
from esmc2._jobs.task import Summary, Task, digest
from esmc2._jobs.total import factors_of, total_among
from esmc2._model.base import Definition
from esmc2._surveillance import regions
from esmc2._surveillance.pooling import for_whole

_FEWEST_PARTS = 2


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
        factors = factors_of(total, self.parts)
        sums = {
            use: added_up([summary.paths.get(use, {}) for summary in done], factors)
            for use in {use for summary in done for use in summary.paths}
        }
        return [replace(total, joint=replace(total.joint, sums=sums))]


def pooled(
    tasks: Sequence[Task], unread: Mapping[str, Definition], named: str | None, seed: int
) -> Pooled:
    """`named` is the total, if the user says. `unread` are the models of regions without a task."""
    models = {task.region: task.model for task in tasks} | dict(unread)
    sizes = {region: regions.size_of(model) for region, model in models.items()}
    total = total_among(tasks, sizes, named)
    parts = [task for task in tasks if task is not total]
    if len(parts) < _FEWEST_PARTS:
        raise ValueError(
            "Pooling needs at least two regions that can be read, apart from any total."
        )
    whole = _as_whole(total or _sum_of(parts, sizes, seed))
    run: dict[str, Any] = {"seed": whole.seed, "progress": False, **whole.options}
    try:
        planned = plan(whole.model, whole.reports, **run)
    except ValueError as error:
        if total is None:
            raise
        raise ValueError(
            f"The total, {total.region!r}, cannot be fitted: {error} Without that region, the others "
            "are pooled by their sum."
        ) from None
    trend, variance = trend_and_variance(planned.run())
    people = max(sum(sizes[task.region] for task in parts), regions.size_of(whole.model))
    shares = [sizes[task.region] / people for task in parts]
    joint = Joint(Coupling(seed, variance, sum(share**2 for share in shares)))
    parts = [
        replace(task, model=regions.borrowing(task.model, trend, share), joint=joint)
        for task, share in zip(parts, shares, strict=True)
    ]
    total = total and replace(whole, model=regions.as_total(whole.model), joint=joint)
    return Pooled(parts, total)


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
