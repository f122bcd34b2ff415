"""`Learnt`: the public face of what `learn` found."""

from __future__ import annotations

import os
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._base.files import PathLike
from esmc2._data.calendar import to_index
from esmc2._model.lessons import Lessons
from esmc2._output.saved.lessons import SPREADS, read_lessons, write_lessons


class Learnt:
    """Parameters that many series share, for later fits to take as their priors. `esmc2.learn` makes it."""

    def __init__(self, lessons: Lessons) -> None:
        self._lessons = lessons

    @classmethod
    def load(cls, path: PathLike) -> Learnt:
        """Open a file that `save` wrote. `learnt=` also takes its path."""
        return cls(read_lessons(path))

    def save(self, path: PathLike) -> None:
        """Write it as JSON."""
        write_lessons(self._lessons, path)

    @property
    def last_date(self) -> Any:
        """The last day of the data that it saw, or on which any of them became known."""
        return to_index(np.array([self._lessons.last_day]), self._lessons.dated).tolist()[0]

    @property
    def seasons(self) -> tuple[str, ...]:
        """The month in which each began, if the history was cut into seasons."""
        return self._lessons.seasons

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._lessons.notes

    def summary(self) -> pd.DataFrame:
        """Each parameter's median, the sd of that, its sds between seasons and between regions, and
        the sd of a later fit's prior. Where `scale` is "log", the sds are those of its log."""
        estimates, columns = self._lessons.estimates, ["median", *SPREADS, "scale"]
        rows = [[getattr(own, name) for name in columns] for own in estimates.values()]
        return pd.DataFrame(rows, pd.Index(list(estimates), name="parameter"), columns)

    def __repr__(self) -> str:
        lessons, table = self._lessons, self.summary().to_string(float_format="{:.3g}".format)
        return f"<Learnt from {lessons.source}>\n{table}"


LearntLike: TypeAlias = "Learnt | PathLike"


def lessons_of(learnt: LearntLike | None) -> Lessons | None:
    if learnt is None:
        return None
    if isinstance(learnt, Learnt):
        return learnt._lessons
    if not isinstance(learnt, str | os.PathLike):
        raise TypeError(
            f"learnt must be the result of esmc2.learn, or the path of its file; got {learnt!r:.60}."
        )
    return read_lessons(learnt)
