"""How many days each report of one stream covers, by what is stated or what its spacing shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import Cadence
from esmc2._data.periods import spacing
from esmc2._data.periods.column import HABIT, Column, Coverage
from esmc2._data.periods.evidence import Evidence
from esmc2._data.periods.spacing import Stretch

AGAINST_A_CHANGE = 10.0
"""A cadence could change on any row, so its spacings must be very unlikely as chance blanks."""
AMONG_BLANKS, AMONG_ABSENT_ROWS = 3.0, 5.0
"""The most that a cadence alone can give: single days may be sampled on one, though they are then
more often left among blank rows."""
FEWEST_BLANK = 0.05
"""The chance of a blank that even a series with none is allowed."""
WEEK_OF_ROWS = 7


def row_by_row(column: Column) -> Coverage:
    return Coverage(column.one_row, column.slots.step)


def on_cadence(column: Column, cadence: Cadence) -> Coverage:
    """Every report is one period of a cadence that is known."""
    stretch = Stretch(1, len(column.days), cadence)
    return Coverage(cadence.length(column.days), cadence, (stretch,))


def accumulated(column: Column, cadence: Cadence | None) -> Coverage:
    """Every report includes the blanks before it. Only the first can be in doubt."""
    lengths = column.since_last.copy()
    if cadence is None and not column.alone and column.is_sparse and column.shows_a_cadence:
        cadence = column.stretches[-1].cadence
    if np.isnan(column.values[0]):  # a running total's first value gives no count
        return Coverage(lengths, cadence or column.slots.step)
    if cadence:
        lengths[0] = cadence.length(int(column.days[0]))
        return Coverage(lengths, cadence)
    return Coverage(with_first(column, lengths), column.slots.step)


def as_level(column: Column) -> Coverage:
    """A level has no period. Beside other streams it is still forecast on its own cadence."""
    if column.alone or not column.is_sparse or len(column.days) < HABIT:
        return row_by_row(column)
    grid = spacing.grid_of(column.days, column.dated)
    return on_cadence(column, grid) if grid else row_by_row(column)


def among_others(column: Column) -> Coverage:
    """A stream that keeps its own cadence among more frequent ones holds that cadence's totals."""
    if len(column.days) == 1:
        return _only_report(column)
    if not column.is_sparse or not column.shows_a_cadence:
        return row_by_row(column)
    coverage = with_stretches(column, column.stretches)
    cadence = column.stretches[-1].cadence
    remedy = (
        "Pass period= to observe() to confirm or change that."
        if cadence.days
        else "If each is one day's, pass period=1 to observe()."
    )
    return replace(coverage, warnings=(f"{taken_as_totals(column, cadence)} {remedy}",))


def taken_as_totals(column: Column, cadence: Cadence) -> str:
    days = f"{cadence.days} days" if cadence.days else "the days since the one before"
    return f"{column.name} is reported {cadence}, so each count was taken to cover {days}."


def _only_report(column: Column) -> Coverage:
    if column.places[0] < WEEK_OF_ROWS or column.values[0] == 0:
        return row_by_row(column)
    warning = (
        f"{column.name} has one report, on {column.when(np.array([0]))}, so its period is unknown. "
        "It was taken to cover its own row. If it is a total, pass period= to observe()."
    )
    return replace(row_by_row(column), warnings=(warning,))


def with_stretches(column: Column, stretches: list[Stretch]) -> Coverage:
    lengths, cadence = column.one_row, column.slots.step
    for stretch in stretches:
        lengths = column.by_cadence(stretch, lengths)
    # A lone stream is forecast on the table's rows, even if most of them are blank.
    ongoing = [s for s in stretches if s.stop == len(column.days)]
    if ongoing and not (column.alone and column.has_rows_in(ongoing[0])):
        today = int(column.slots.edges[-1])
        cadence = spacing.weekly_schedule(column.days, today) or ongoing[0].cadence
    return Coverage(lengths, cadence, tuple(stretches))


def prior_odds(column: Column, stretch: Stretch) -> float:
    """For a change of cadence, against blanks that fall at random as often as they do elsewhere."""
    elsewhere = column.off_habit.copy()
    elsewhere[stretch.rows] = False
    # One long outage is not many chance blanks.
    after_blanks = (column.since_last > column.one_row)[elsewhere]
    blank = max(FEWEST_BLANK, float(after_blanks.sum() / (len(after_blanks) + 1)))
    kept = column.kept_spacings[stretch]
    surprise = -np.log(blank) * float((kept - 1).sum()) if len(kept) > 1 else 0
    most = AMONG_ABSENT_ROWS
    if column.has_rows_in(stretch):
        most = AMONG_BLANKS if kept.max(initial=0) > 2 else 0  # thinning by half is common
    return min(most, surprise - AGAINST_A_CHANGE)


def with_first(column: Column, lengths: Ints) -> Ints:
    """The first report has none before it, so it is as long as those like it, if its count agrees."""
    opening = [stretch for stretch in column.stretches if stretch.start == 1]
    if opening and (column.is_sparse or prior_odds(column, opening[0]) >= 0):
        cadence = opening[0].cadence if column.shows_a_cadence else None
    else:
        early = column.days[column.days < column.days[0] + 7 * spacing.SCHEDULE_WEEKS]
        cadence = spacing.weekly_schedule(early, int(early[-1]))
    if cadence is None:
        return lengths
    other = np.append(cadence.length(int(column.days[0])), lengths[1:])
    evidence = Evidence(column.days, column.values, [lengths, other])
    return other if evidence.for_all(other, lengths) > 0 else lengths
