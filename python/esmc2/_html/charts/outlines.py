"""SVG path data. Steps between whole coordinates are short to write, and add up exactly."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Bools, Ints

_LONE_HALF_WIDTH = 25


def line(x: Ints, y: Ints, present: Bools) -> str:
    return "".join(_through(xs, y[run]) for xs, run in _runs(x, present))


def area(x: Ints, low: Ints, high: Ints, present: Bools) -> str:
    return "".join(
        polygon(np.concatenate([xs, xs[::-1]]), np.concatenate([low[run], high[run][::-1]]))
        for xs, run in _runs(x, present)
    )


def polygon(x: Ints, y: Ints) -> str:
    return _through(x, y) + "z"


def dots(x: Ints, y: Ints) -> str:
    """Lines one unit long, which round caps turn into discs. PDF viewers stretch those of no length."""
    return _each("m%d %dh1", np.diff(x, prepend=-1) - 1, np.diff(y, prepend=0))


def _runs(x: Ints, present: Bools) -> list[tuple[Ints, Ints]]:
    """The x and the rows of each stretch without a gap. A lone point is widened, to be seen."""
    rows = np.flatnonzero(present)
    runs = np.split(rows, np.flatnonzero(rows[1:] - rows[:-1] > 1) + 1) if len(rows) else []
    either_side = np.array([-_LONE_HALF_WIDTH, _LONE_HALF_WIDTH])
    return [
        (x[run], run) if len(run) > 1 else (x[run] + either_side, run.repeat(2)) for run in runs
    ]


def _through(x: Ints, y: Ints) -> str:
    return f"M{x[0]} {y[0]}l" + _each("%d %d ", x[1:] - x[:-1], y[1:] - y[:-1]).rstrip()


def _each(pattern: str, *columns: Ints) -> str:
    numbers = tuple(np.column_stack(columns).ravel().tolist())
    return (pattern * len(columns[0]) % numbers).replace(" -", "-")
