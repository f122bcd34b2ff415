"""Which reports the model doubted, found once the posterior is known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.types import Bools
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay

DRAWN_THETAS = 16
_NOTES = {
    "wild": "{Counts} far from what the model expected were doubted, and moved it little: {when}.",
    "new_level": "The {counts} moved to a new level too suddenly for transmission on {when}. That may be "
    "a change in reporting or, if they rose, an introduction or a surge that reports had hidden.",
    "withheld": "Zeros amid larger {counts} were taken to be reports that had not come{covered}: "
    "{when}. If they are true zeros, use --no-batches.",
    "catch_up": "{Counts} after low ones were taken to return to their level, and any excess to make "
    "up for them: {when}.",
}
_VERDICTS = (*_NOTES, "turn")
_NEWEST = (
    " The newest {count} is among them. If it is real, the outbreak has changed more than these "
    "results say; the next {count} will tell."
)


def with_doubts(posterior: Posterior) -> Posterior:
    columns = posterior.problem.model.verdict_columns
    if not columns:
        return posterior
    tables = [_doubted(posterior, s, column) for s, column in enumerate(columns)]
    notes = [note for s, table in enumerate(tables) for note in _notes(posterior, s, table)]
    table = pd.concat(tables).sort_values("step", kind="stable", ignore_index=True)
    return replace(posterior, doubts=table, notes=(*notes, *posterior.notes))


def _doubted(posterior: Posterior, stream: int, column: int) -> pd.DataFrame:
    codes = np.array([core.VERDICTS[name] for name in (*_VERDICTS, "shift")])
    stretches = Replay(posterior, DRAWN_THETAS).state_column(column)
    chances = np.vstack([(v[:, None] == codes[:, None]).mean(axis=2) for v in stretches])
    reported = posterior.problem.timeline.reported(stream)
    wild, moved, *others, shifted = chances[reported].T
    # A new level shows at its second report, and the first was then not wild after all.
    moved = np.append(moved, 0)[1:]
    odd = np.column_stack([np.maximum(wild - moved, 0), moved + shifted, *others])
    doubted = odd.sum(axis=1) > 0.5
    return pd.DataFrame(
        {
            "step": reported[doubted],
            "verdict": odd[doubted].argmax(axis=1),
            "probability": np.minimum(odd[doubted].sum(axis=1), 1),
            "stream": np.full(doubted.sum(), stream),
        }
    )


def _notes(posterior: Posterior, s: int, table: pd.DataFrame) -> Iterator[str]:
    timeline, streams = posterior.problem.timeline, posterior.problem.model.streams
    noun, whose = streams[s].noun, f" of {streams[s].name}" * (len(streams) > 1)
    words = {"count": noun, "counts": f"{noun}s{whose}", "Counts": f"{noun.title()}s{whose}"}
    words["covered"] = f", which a later {noun} may cover" * streams[s].is_total
    for code, note in enumerate(_NOTES.values()):
        if steps := table["step"][table["verdict"] == code].tolist():
            newest = _NEWEST * (code <= 1 and steps[-1] == int(timeline.reported(s)[-1]))
            yield (note + newest).format(when=timeline.describe_all(steps), **words)


def withheld(posterior: Posterior) -> Bools:
    return judged(posterior, ["withheld"])


def judged(posterior: Posterior, verdicts: Sequence[str]) -> Bools:
    """steps × streams"""
    found = np.zeros(posterior.problem.timeline.values.shape, bool)
    if (doubts := posterior.doubts) is not None:
        rows = doubts[doubts["verdict"].isin(list(map(_VERDICTS.index, verdicts)))]
        found[rows["step"].to_numpy(np.int64), rows["stream"].to_numpy(np.int64)] = True
    return found


def doubts_table(posterior: Posterior) -> pd.DataFrame:
    """Among several signals, a last column names each report's."""
    timeline, doubts = posterior.problem.timeline, posterior.doubts
    steps, codes, chances, places = (
        [[]] * 4 if doubts is None else (doubts[k].tolist() for k in doubts)
    )
    columns = {
        "time": timeline.index[steps],
        "reported": timeline.values[steps, places],
        "verdict": np.array(_VERDICTS, object)[codes],
        "probability": np.array(chances, float),
    }
    names = np.array([stream.name for stream in posterior.problem.model.streams], object)
    several = len(posterior.problem.model.verdict_columns) > 1
    return pd.DataFrame(columns | ({"stream": names[places]} if several else {}))
