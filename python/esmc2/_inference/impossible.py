"""What is done, and said, when a likelihood is zero."""

from __future__ import annotations

import numpy as np

from esmc2._base.errors import InferenceError
from esmc2._data.timeline import Timeline

MOST_SKIPS_IN_A_ROW = 3
_REMEDY = (
    "Check the data, or let the model reach them: allow overdispersion (phi), a larger initial "
    "state (e0 = 0 makes the first count 0), or wider priors."
)


def stop_unless_skippable(
    timeline: Timeline, step: int, skipped: list[int], rule: str, non_finite: int = 0
) -> None:
    """No filter uses an observation of zero likelihood, so it can count as missing afterwards."""
    run = [step]
    for earlier in reversed(range(step)):
        if earlier in skipped:
            run.append(earlier)
        elif not np.isnan(timeline.values[earlier]).all():
            break
    if rule == "raise" or len(run) > MOST_SKIPS_IN_A_ROW:
        raise impossible_error(timeline, step, run[-1], non_finite)


def impossible_error(timeline: Timeline, step: int, since: int, non_finite: int) -> InferenceError:
    values = ", ".join(f"{v:g}" for v in timeline.values[step] if not np.isnan(v))
    also = f", like every observation since {timeline.describe(since)}" if since < step else ""
    broken = f" The state became non-finite in {non_finite} runs." if non_finite else ""
    return InferenceError(
        f"The observation on {timeline.describe(step)} ({values}) has zero likelihood under every "
        f"θ{also}.{broken} {_REMEDY}"
    )


def skipped_notes(timeline: Timeline, skipped: list[int]) -> list[str]:
    note = (
        "An observation had zero likelihood under every θ, and was treated as missing: "
        f"{timeline.describe_all(skipped)}. The evidence leaves it out. {_REMEDY}"
    )
    return [note] if skipped else []


def non_finite_note(count: int) -> str:
    return (
        f"The model's state became non-finite, or a rate negative, under {count} values of θ, which were given "
        "zero likelihood. Check for a division by zero or the log of a negative number."
    )
