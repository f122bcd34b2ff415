"""Joins new reports to those of an earlier fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import WEEKLY
from esmc2._data.calendar import describe_days
from esmc2._data.counts import Counts, Data
from esmc2._data.entries import SAMPLE, TOTAL, Entries, Statement, equal
from esmc2._data.history import seen_on, with_history
from esmc2._data.periods import spacing
from esmc2._data.periods.absences import with_zeros
from esmc2._data.periods.settle import settle
from esmc2._data.placing import placed
from esmc2._data.reports import Reports

LAST_SUMS = 7
"""So many dates show how many parts a sum has."""


def merged(old: Reports, data: Data) -> tuple[Reports, list[str]]:
    """Rows of `data` supersede those of the same days. The notes say what that changed."""
    before, given = old.entries.afresh(), _with_old_streams(old, placed(old, data))
    if given.dated != before.dated:
        raise ValueError(
            f"The new data must be indexed by {'date' if before.dated else 'day number'}, like the fit's {old}."
        )
    if given.percent and before.form == TOTAL and not before.percent:
        raise ValueError(
            "The new values are written with %, but the fit's are no share. Check the file."
        )
    given = _marked_alike(old, given if given.late else given.latest())
    new, skipped = _with_skipped_zeros(old, given.latest())
    redated = new.days[:0]
    if before.form != SAMPLE:  # a sample may come on any day
        redated = _redated(old, new)
        _check_same_periods(old, new)
    entries, revised = _joined(before.only(~np.isin(before.days, redated)), new)
    entries = with_history(entries, before, given, seen_on(before, new))
    entries = _with_answer(entries, before, new.last_statement)
    if entries.days[0] < before.days[0]:  # the rows no longer begin with their first label
        entries = replace(entries, placed_by="day")
    if isinstance(data, Counts):
        entries = replace(
            entries,
            notes=new.notes,
            cautions=new.cautions,
            rows_summed=(*before.rows_summed, *new.rows_summed)[-LAST_SUMS:],
            conventions={**before.conventions, **new.conventions},
        )
    if new.first_case is not None and new.since is None:  # its series begins at its first case
        first = new.days[(new.values > 0).any(axis=1).argmax()]
        revised = revised[revised >= min(first, before.days[0])]
    reports, revised = settle(entries), np.union1d(revised, redated)
    remarks = {
        "The new data revise {}. All that depends on them was redone.": revised,
        "With the new data, the reports of {} cover other days than they did. All that depends on "
        "them was redone.": np.setdiff1d(_with_other_periods(old, reports), revised),
        "Neither the fit nor the new data have a row for {}, so those count as 0.": skipped,
        "The new totals already differ on their first day, so {} got all of that difference. If it "
        "belongs to earlier days, update with the whole series.": _revised_base(before, new),
    }
    return reports, [
        text.format(describe_days(days, old.dated)) for text, days in remarks.items() if len(days)
    ]


def _with_skipped_zeros(old: Reports, new: Entries) -> tuple[Entries, Ints]:
    """A line list, or late reports, that skip days are more likely a part of the whole."""
    first = old.row_cadence.after(old.today)
    if not new.absent_is_zero or new.first_case is not None or new.late or first >= new.days[0]:
        return new, new.days[:0]
    filled = with_zeros(new, old.row_cadence, first, int(new.days[-1]))
    return filled, np.setdiff1d(filled.days, new.days)


def _revised_base(before: Entries, new: Entries) -> Ints:
    """The first day of running totals that begin within the fit's, if its total has changed."""
    if not new.cumulative or len(new.days) < 2 or new.days[0] <= before.days[0]:
        return new.days[:0]
    latest = before.latest()
    was = latest.values[latest.days == new.days[0]][:, [*map(before.streams.index, new.streams)]]
    return new.days[: int((np.abs(was - new.values[0]) > 0).any())]


def _marked_alike(old: Reports, new: Entries) -> Entries:
    """If the same weekday was read once as a week's first day and once as its last, the fit's holds."""
    was, now = (entries.conventions.get("date_marks") for entries in (old.entries, new))
    if old.grid != WEEKLY or was == now or "first" not in (was, now) or now == "last":
        return new
    shift = 6 if was == "first" else -6
    if ((new.days + shift - old.today) % 7).any():
        return new
    conventions = {key: value for key, value in new.conventions.items() if key != "date_marks"}
    notes = tuple(note for note in new.notes if not note.startswith("Each date was read as"))
    days = new.days + shift
    moved = (
        replace(new, days=days, known=np.maximum(new.known, days))
        if new.late
        else new.on_days(days)
    )
    return replace(moved, conventions=conventions, notes=notes)


def _with_answer(joined: Entries, before: Entries, given: Statement) -> Entries:
    """A statement that answers a question holds for the old rows too, as it would in one fit."""
    joined = replace(joined, gaps_recorded=True)
    if given in (Statement(), before.last_statement) or len(set(joined.stated.tolist())) == 1:
        return joined
    unanswered = joined.stating(before.last_statement)
    if (given.gaps and not before.gaps_recorded) or (
        before.last_statement == Statement() and settle(unanswered).questions
    ):
        return joined.stating(joined.last_statement)
    return joined


def _with_old_streams(old: Reports, new: Entries) -> Entries:
    if len(old.streams) == len(new.streams) == 1:
        return replace(new, streams=old.streams)
    if unknown := [name for name in new.streams if name not in old.streams]:
        raise ValueError(
            f"The new data have the column {unknown[0]!r}, but the fit has {', '.join(old.streams)}."
        )
    return new


def _redated(old: Reports, new: Entries) -> Ints:
    """Old rows off their cadence, in whose place the new data have a row on it."""
    days = np.unique(old.entries.days)
    added, absent = np.setdiff1d(new.days[~new.blank], days), np.setdiff1d(days, new.days)
    if old.entries.cumulative or not len(added):
        return days[:0]
    if old.entries.last_statement.cadence:  # then the strays have been moved onto the cadence
        moved_to = [rows.last[~np.isnan(rows.value)] for rows in old.rows]
        replacing = np.intersect1d(added, np.concatenate(moved_to))
        strays = np.setdiff1d(absent, old.edges)
    elif not old.grid and len(new.days) > 2 and spacing.grid_of(new.days, new.dated) == old.step:
        replacing, spanned = added, days[days > new.days[0]]
        strays = np.setdiff1d(spanned, old.step.through(int(new.days[0]), int(days[-1])))
        if 2 * len(strays) > len(spanned):  # another grid, and no correction of this one
            return days[:0]
    else:
        return days[:0]
    nearest = np.abs(strays[:, None] - replacing).min(axis=1, initial=old.step.usual_days)
    return np.asarray(strays[nearest < old.step.usual_days])


def _check_same_periods(old: Reports, new: Entries) -> None:
    """New rows may take up another cadence, but must not count days that are counted already."""
    reported = new.days[~new.blank]
    if not old.grid or len(old.entries.latest().days) <= 2 or not len(reported):
        return
    columns = [old.streams.index(name) for name in new.streams]
    counted = np.any([old.rows[s].covers(reported) for s in columns], axis=0)
    if (strays := counted & ~np.isin(reported, np.union1d(old.edges, old.entries.days))).any():
        raise ValueError(
            f"The fit's periods end {old.grid}, and these days end none: "
            f"{describe_days(reported[strays], new.dated)}."
        )
    # Blank rows between the ends of periods, as on a daily grid, are no periods of their own.
    rows = new.days[~new.blank | ((new.days - old.today) % (old.grid.days or 1) == 0)]
    apart, stated = set(np.diff(rows).tolist()), new.last_statement.cadence
    usual = {old.grid.days, *(old.cadences[s].days for s in columns)}
    if len(rows) <= 2 or len(apart) > 1 or old.grid.months or apart <= usual or stated == old.grid:
        return
    # A file of other periods may begin by repeating the last old row.
    repeats = counted.sum() == 1 and counted[0] and not _joined(old.entries, new)[1].size
    overlaps = counted.any() and not repeats and not new.cumulative
    if overlaps or (old.entries.last_statement.cadence and not stated):
        days = apart.pop()
        raise ValueError(
            f"The fit's periods are {old.grid.days} days long, but the new data's are {days}. If the "
            f"reports have changed, give only the rows after the fit's, with --period {days}."
        )


def _joined(before: Entries, new: Entries) -> tuple[Entries, Ints]:
    """Every version of every row, and the days whose values were revised or came late."""
    latest = before.latest()
    places = np.minimum(np.searchsorted(latest.days, new.days), len(latest.days) - 1)
    exists = latest.days[places] == new.days
    earlier = np.where(exists[:, None], latest.values[places], np.nan)
    values = _laid_over(earlier, new, before.streams)
    changed = ~equal(values, earlier).all(axis=1)
    revised = changed & (new.days <= latest.days[-1])

    # What an update changes in the past became known when its own newest row did.
    today = seen_on(before, new)
    known = np.where(before.late | revised & (new.days >= latest.days[0]), today, new.known)
    statements, stated = _statements(before, new, latest.stated[places])
    restated = np.where(
        np.isin(before.days, new.days),
        stated[np.minimum(np.searchsorted(new.days, before.days), len(stated) - 1)],
        before.stated,
    )
    added = changed | ~exists
    joined = replace(
        before,
        days=np.append(before.days, new.days[added]),
        values=np.vstack([before.values, values[added]]),
        known=np.append(before.known, known[added]),
        stated=np.append(restated, stated[added]),
        statements=statements,
    )
    joined = joined.only(np.lexsort((joined.known, joined.days)))
    superseded_at_once: Bools = (np.diff(joined.days) == 0) & (np.diff(joined.known) == 0)
    return joined.only(~np.append(superseded_at_once, False)), new.days[revised]


def _laid_over(earlier: Floats, new: Entries, streams: tuple[str, ...]) -> Floats:
    values = earlier.copy()
    values[:, [streams.index(name) for name in new.streams]] = new.values
    return values


def _statements(
    before: Entries, new: Entries, inherited: Ints
) -> tuple[tuple[Statement, ...], Ints]:
    """What the new rows leave unstated stays as it was for the old rows beside them."""
    statements, stated = list(before.statements), inherited.copy()
    for old, own in set(zip(inherited.tolist(), new.stated.tolist(), strict=True)):
        statement = new.statements[own].over(before.statements[old])
        if statement not in statements:
            statements.append(statement)
        stated[(inherited == old) & (new.stated == own)] = statements.index(statement)
    return tuple(statements), stated


def _with_other_periods(old: Reports, new: Reports) -> Ints:
    days = []
    for was, now in zip(old.rows, new.rows, strict=True):
        last, ours, theirs = np.intersect1d(was.last, now.last, return_indices=True)
        differs = (was.first[ours] != now.first[theirs]) & ~np.isnan(was.value[ours])
        # One row alone shows no period, so there was nothing to change.
        days.append(last[differs & (len(old.entries.days) > 1) & (old.entries.form != SAMPLE)])
    return np.concatenate(days)
