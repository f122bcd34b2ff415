"""How many samples there are, and their names. Rows that share a name are one draw."""

from __future__ import annotations

from esmc2._output.hubs.entry import Entry
from esmc2._output.hubs.rules import ModelTask, Samples, Target

USUAL_SAMPLES = 100


def sample_ids(entry: Entry, task: ModelTask, target: Target, n_paths: int) -> list[str]:
    """For the leading paths. Locations and targets share them only where the hub demands it."""
    if (rule := task.outputs["sample"].samples) is None:
        return []
    n = min(max(USUAL_SAMPLES, rule.fewest), rule.most) if entry.samples is None else entry.samples
    if n > n_paths:
        raise ValueError(
            f"{n} samples need as many paths, and the forecast has {n_paths}. Raise its n_paths."
        )
    names = [own.name for _, own in entry.rules.targets]
    which = names.index((target if _are_apart(rule, *target.keys) else task.targets[0]).name) + 1
    place = entry.location if _are_apart(rule, "location") else ""
    prefix = "".join(f"{part}_" for part in (place, f"t{which}" * (len(names) > 1)) if part)
    if not rule.numbered and len(f"{prefix}{n}") <= (rule.longest_id or len(f"{prefix}{n}")):
        return [f"{prefix}{k + 1}" for k in range(n)]
    places = list(dict.fromkeys(c for own in entry.rules.tasks for c in own.allowed("location")))
    group = (places.index(place) if place else 0) * len(names) + which - 1
    return [str(group * n + k + 1) for k in range(n)]


def _are_apart(rule: Samples, *columns: str) -> bool:
    return rule.apart is None or set(columns) <= set(rule.apart)
