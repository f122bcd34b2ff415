"""Which reports the model doubted, found once the posterior is known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.types import Ints
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay

DRAWN_THETAS = 16
_NOTES = {
    "wild": "Counts far from what the model expected were doubted, and moved it little: {}.",
    "new_level": "The counts moved to a new level too suddenly for transmission on {}. That may be "
    "a change in reporting or, if they rose, an introduction or a surge that reports had hidden.",
    "withheld": "Zeros amid larger counts were taken to be reports that had not come, which a later "
    "count may cover: {}. If they are true zeros, use --no-batches.",
    "catch_up": "Counts after low ones were taken to return to their level, and any excess to make up for them: {}.",
}
_VERDICTS = (*_NOTES, "turn")
_NEWEST = (
    "The newest count is among them. If it is real, the outbreak has changed more than these "
    "results say; the next count will tell."
)


def with_doubts(posterior: Posterior) -> Posterior:
    column, timeline = posterior.problem.model.verdict_column, posterior.problem.timeline
    if column is None:
        return posterior
    codes = np.array([core.VERDICTS[name] for name in _VERDICTS])
    stretches = Replay(posterior, DRAWN_THETAS).state_column(column)
    chances = np.vstack([(v[:, None] == codes[:, None]).mean(axis=2) for v in stretches])
    reported = np.flatnonzero(~np.isnan(timeline.values[:, 0]))
    wild, moved, *others = chances[reported].T
    # A new level shows at its second report, and the first was then not wild after all.
    moved = np.append(moved[1:], 0)
    odd = np.column_stack([np.maximum(wild - moved, 0), moved, *others])
    doubted = odd.sum(axis=1) > 0.5
    table = pd.DataFrame(
        {
            "step": reported[doubted],
            "verdict": odd[doubted].argmax(axis=1),
            "probability": np.minimum(odd[doubted].sum(axis=1), 1),
        }
    )
    notes = []
    for code, note in enumerate(_NOTES.values()):
        if steps := table["step"][table["verdict"] == code].tolist():
            newest = f" {_NEWEST}" * (code == 0 and steps[-1] == int(reported[-1]))
            notes.append(note.format(timeline.describe_all(steps)) + newest)
    return replace(posterior, doubts=table, notes=(*notes, *posterior.notes))


def withheld_steps(posterior: Posterior) -> Ints:
    if (doubts := posterior.doubts) is None:
        return np.array([], np.int64)
    return doubts["step"][doubts["verdict"] == _VERDICTS.index("withheld")].to_numpy(np.int64)


def doubts_table(posterior: Posterior) -> pd.DataFrame:
    timeline, doubts = posterior.problem.timeline, posterior.doubts
    steps, codes, chances = ([], [], []) if doubts is None else (doubts[k].tolist() for k in doubts)
    columns = {
        "time": timeline.index[steps],
        "reported": timeline.values[steps, 0],
        "verdict": np.array(_VERDICTS, object)[codes],
        "probability": np.array(chances, float),
    }
    return pd.DataFrame(columns)
