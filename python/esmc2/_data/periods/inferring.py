"""The periods of a stream of which nothing is stated, where rows without a report lie between.

A count after blanks is one row's, unless its cadence or its size shows that it includes them.
Log odds weigh the two: the spacing gives the prior, and `evidence.py` the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import describe_day
from esmc2._data.periods import spacing
from esmc2._data.periods.column import HABIT, Column, Coverage
from esmc2._data.periods.coverage import (
    AMONG_BLANKS,
    WEEK_OF_ROWS,
    among_others,
    prior_odds,
    row_by_row,
    taken_as_totals,
    with_first,
    with_stretches,
)
from esmc2._data.periods.evidence import DECISIVE, Evidence
from esmc2._data.periods.spacing import Stretch

AGAINST_CATCHING_UP = 6.0
"""A blank is missing unless the counts after blanks are this much likelier as totals."""
RISEN_SDS = 3.0
_OVERRULE = "If each count is its own row's alone, pass --gaps missing."


def inferred(column: Column) -> Coverage:
    """For a stream of which nothing has been stated."""
    if len(column.days) == 1 or (column.since_last == column.one_row).all():
        return row_by_row(column) if column.alone else among_others(column)
    if not column.is_sparse:
        coverage = _changing(column)
    else:
        coverage = _sparse_and_alone(column) if column.alone else among_others(column)
    coverage = _with_catching_up(column, coverage)
    confirms = not column.leaves_gaps(coverage.lengths)
    warnings = (
        f"{text} --gaps accumulate confirms the totals."
        if confirms and text.endswith(_OVERRULE)
        else text
        for text in coverage.warnings
    )
    return replace(coverage, warnings=tuple(warnings))


def _sparse_and_alone(column: Column) -> Coverage:
    if not column.shows_a_cadence:
        return row_by_row(column)
    totals, stretch = with_stretches(column, column.stretches), column.stretches[-1]
    kept, cadence = column.kept_spacings[stretch], stretch.cadence
    if len(kept) and kept.max() >= WEEK_OF_ROWS and (len(kept) > 1 or cadence.days % 7 == 0):
        confirm = f"--period {cadence.days}" if cadence.days else "--gaps accumulate"
        warning = (
            f"{taken_as_totals(column, cadence)} Confirm that with {confirm}; or, if each count "
            "is its own row's alone, pass --gaps missing. A forecast is of each row, blank or not."
        )
        return replace(totals, warnings=(warning,))
    if len(kept) < HABIT:
        return row_by_row(column)
    evidence = Evidence(column.days, column.values, [totals.lengths, column.one_row])
    odds = evidence.for_all(totals.lengths, column.one_row)
    if odds > AGAINST_CATCHING_UP:
        return replace(totals, notes=(taken_as_totals(column, cadence),))
    # A weekly pattern can hide the small difference between totals of 3 days and of 4.
    if kept.max() > 2 and odds > -AGAINST_CATCHING_UP:
        return replace(row_by_row(column), questions=(_question(column, stretch),))
    return replace(row_by_row(column), warnings=(_taken_as_missing(column, stretch.cadence),))


def _taken_as_missing(column: Column, cadence: Cadence) -> str:
    return (
        f"{column.name} is reported {cadence}, and the days between were treated as missing. Confirm "
        "that with --gaps missing; or, if each count includes them, pass --gaps accumulate."
    )


def _changing(column: Column) -> Coverage:
    """A stream that is reported row by row for some of the time."""
    priors = {stretch: prior_odds(column, stretch) for stretch in column.stretches}
    candidates = [stretch for stretch, odds in priors.items() if odds > -DECISIVE]
    if not candidates:
        return row_by_row(column)
    readings = [column.one_row, column.since_last, with_stretches(column, candidates).lengths]
    evidence = Evidence(column.days, column.values, readings)
    totals, notes, warnings, questions = [], [], [], []
    for candidate in candidates:
        others = with_stretches(column, [s for s in candidates if s != candidate]).lengths
        stretch, support = _best_end(column, candidate, others, evidence)
        odds = priors[candidate] + support
        remark = f"{_span(column, stretch)}, {taken_as_totals(column, stretch.cadence)}"
        if odds > DECISIVE:
            totals.append(stretch)
            if support > 0 and not column.has_rows_in(stretch):
                notes.append(remark)
            else:
                warnings.append(f"{remark} {_OVERRULE}")
        elif odds > -DECISIVE and priors[candidate] >= AMONG_BLANKS:
            questions.append(_question(column, stretch))
        elif priors[candidate] >= 0 and (odds > -DECISIVE or not column.has_rows_in(stretch)):
            warnings.append(
                f"{_span(column, stretch)}, {_taken_as_missing(column, stretch.cadence)}"
            )
    found = with_stretches(column, totals)
    return replace(found, notes=tuple(notes), warnings=tuple(warnings), questions=tuple(questions))


def _best_end(
    column: Column, stretch: Stretch, others: Ints, evidence: Evidence
) -> tuple[Stretch, float]:
    """Its last report may be the first of the rows that follow, after a gap that is missing."""
    lengths = column.by_cadence(stretch, others)
    if stretch.stop < len(column.days):
        shorter = replace(stretch, stop=stretch.stop - 1)
        without = column.by_cadence(shorter, others)
        if evidence.for_all(without, lengths) > DECISIVE:
            stretch, lengths = shorter, without
    return stretch, evidence.for_stretch(lengths, others)


def _span(column: Column, stretch: Stretch) -> str:
    ends = (
        describe_day(column.days[row], column.dated) for row in (stretch.first, stretch.stop - 1)
    )
    return "From {} to {}".format(*ends)


def _question(column: Column, stretch: Stretch) -> str:
    return (
        f"{_span(column, stretch)}, {column.name} is reported {stretch.cadence}, and the counts do "
        "not show whether each includes the days between. If it does, pass --gaps accumulate; if "
        "those days are missing, pass --gaps missing."
    )


def _with_catching_up(column: Column, coverage: Coverage) -> Coverage:
    """The gaps that remain, such as weekends: a stream either makes up for them or does not."""
    lengths = coverage.lengths
    totals = np.maximum(lengths, column.since_last)
    if coverage.questions or (totals == lengths).all():
        return coverage
    evidence = Evidence(column.days, column.values, [lengths, totals])
    support = evidence.for_all(totals, lengths)
    # An office that closes on the same days each week is as likely to make up for them as not.
    schedule = spacing.weekly_schedule(column.days, int(column.slots.edges[-1]))
    odds = support - (0 if schedule else AGAINST_CATCHING_UP)
    if odds > DECISIVE:
        # Even such a stream can lose some days for good.
        totals = np.where(evidence.for_each(lengths, totals) > 2 * DECISIVE, lengths, totals)
        return _catching_up(column, coverage, totals, schedule)
    if schedule:  # a strong weekly pattern can hide the totals, so this is never left unsaid
        coverage = replace(
            coverage, warnings=(*coverage.warnings, _taken_as_missing(column, schedule))
        )
    each = evidence.for_each(totals, lengths)
    # A short gap, or one among many that are plainly missing, can look made up for by chance.
    by_chance = bool(schedule) or support < -AGAINST_CATCHING_UP
    made_up = each - AGAINST_CATCHING_UP * (by_chance | (totals < HABIT * lengths)) > DECISIVE
    coverage = _catching_up(column, coverage, np.where(made_up, totals, lengths), None)
    if by_chance or made_up[-1] or each[-1] <= 0 or not _has_risen(column.values[-2:]):
        return coverage
    # The newest count decides the headline, and has no later one to show what it is.
    warning = (
        f"The newest report of {column.name} follows a gap, and may include it. It was taken as it "
        "stands. Confirm that with --gaps missing, or overrule it with --gaps accumulate."
    )
    return replace(coverage, warnings=(*coverage.warnings, warning))


def _has_risen(counts: Floats) -> bool:
    """By more than Poisson noise would explain."""
    before, last = counts
    return bool(last - before > RISEN_SDS * np.sqrt(np.abs(counts).sum()))


def _catching_up(
    column: Column, coverage: Coverage, totals: Ints, schedule: Cadence | None
) -> Coverage:
    longer = totals > coverage.lengths
    if not longer.any():
        return coverage
    remark = (
        f"Counts of {column.name} after a gap are the size of its total, and were taken to include "
        f"it: {column.when(longer)}."
    )
    if not schedule and longer.sum() < HABIT:
        return replace(
            coverage, lengths=totals, warnings=(*coverage.warnings, f"{remark} {_OVERRULE}")
        )
    forecast = " A day on which no report comes is forecast as 0." if schedule else ""
    return replace(
        coverage,
        lengths=totals if coverage.stretches else with_first(column, totals),
        cadence=schedule or coverage.cadence,
        notes=(*coverage.notes, f"{remark} --gaps missing changes that.{forecast}"),
    )
