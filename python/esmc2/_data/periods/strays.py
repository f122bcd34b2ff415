"""Reports whose date is off their cadence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import describe_day, describe_days
from esmc2._data.periods import spacing
from esmc2._data.periods.column import Column, Coverage
from esmc2._data.periods.evidence import DECISIVE, Evidence


def moved_to_cadence(
    name: str, days: Ints, cadence: Cadence, dated: bool
) -> tuple[Ints, tuple[str, ...]]:
    """The days of reports that are stated to be one period each, and a warning if any was moved."""
    moved = spacing.onto_grid(days, cadence)
    if moved is None:
        strays = days[~np.isin(days, cadence.through(int(days[0]), int(days[-1])))][1:]
        raise ValueError(
            f"Reports of {name} are stated to come {cadence}, so their dates must lie whole periods "
            f"after the first; these do not: {describe_days(strays, dated)}. If the cadence has changed, "
            "state no period; or, in an update, give only the new rows, with their own --period."
        )
    warning = (
        f"Reports of {name} are stated to come {cadence}, so those dated "
        f"{describe_days(days[moved != days], dated)} were taken to end on "
        f"{describe_days(moved[moved != days], dated)}."
    )
    return moved, (warning,) if (moved != days).any() else ()


def with_strays_checked(column: Column, coverage: Coverage) -> Coverage:
    """A report that is well off its cadence came early or late, or else is misdated."""
    if coverage.questions or not (column.slots.cadences or coverage.stretches):
        return coverage
    cadences = [column.slots.cadence_on(day) for day in column.days.tolist()]
    for stretch in coverage.stretches:
        cadences[stretch.rows] = [stretch.cadence] * (stretch.stop - stretch.start)
    lengths = coverage.lengths
    usual = np.array([0 if not c or c.weekdays else c.usual_days for c in cadences])
    strays = (usual > 1) & ~spacing.is_near(lengths, usual) & (lengths < spacing.ABSENT * usual)
    whole = np.where(strays, usual, lengths)
    if not strays.any():
        return coverage
    evidence, doubtful = Evidence(column.days, column.values, [lengths, whole]), []
    for start, stop in spacing.runs(strays):
        other = np.concatenate([lengths[:start], whole[start:stop], lengths[stop:]])
        odds, cadence = evidence.for_all(other, lengths), cadences[start]
        if cadence and odds > DECISIVE:
            return replace(coverage, questions=(_question(column, lengths, start, cadence),))
        doubtful += [start] if odds > -DECISIVE else []
    warning = (
        f"Reports of {column.name} are off their usual cadence around {column.when(np.array(doubtful, int))}, "
        "and each was taken to cover the days since the one before. Correct those dates, or confirm "
        f"them with {_vouching(column, lengths)}."
    )
    return replace(coverage, warnings=(*coverage.warnings, warning)) if doubtful else coverage


def _vouching(column: Column, lengths: Ints) -> str:
    """Any statement about the gaps vouches for the dates. This one leaves the periods as they are."""
    return "--gaps missing" if column.leaves_gaps(lengths) else "--gaps accumulate"


def _question(column: Column, lengths: Ints, row: int, cadence: Cadence) -> str:
    days, moved = column.days, spacing.onto_grid(column.days, cadence)
    remedy = "If a date is wrong, correct it."
    if moved is not None and (moved != days)[row - 1 : row + 1].any():
        row -= int(moved[row] == days[row])
        flag = f"--period {cadence.days}" if column.alone else f"period={cadence.days} to observe()"
        either = f", or pass {flag}" if cadence.days else ""
        remedy = f"If it belongs on {describe_day(moved[row], column.dated)}, correct it{either}."
    return (
        f"{column.name} is reported {cadence}, but the report of "
        f"{describe_day(days[row], column.dated)} is off that cadence, and the counts there are the "
        f"size of whole periods. {remedy} If the dates are right, pass {_vouching(column, lengths)}."
    )
