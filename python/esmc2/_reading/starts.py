"""Whether a column's dates begin their periods."""

from __future__ import annotations

import datetime
import itertools
import re

import numpy as np

from esmc2._base.types import Floats
from esmc2._data import labels
from esmc2._reading import dates
from esmc2._reading.date_columns import WEEK, ends_periods_of, first_days, is_date_column
from esmc2._reading.options import Options
from esmc2._reading.table import Table, folded
from esmc2._reading.timing import Timing

_ROWS_COMPARED, _COLUMNS_COMPARED = 200, 60


def begins_periods(table: Table, timing: Timing, options: Options) -> bool:
    """By its name, by the columns beside it, or by its weekday."""
    (name,), days = timing.columns, timing.distinct_days
    if labels.says_start(name):
        return True
    if options.usual or len(days) < 1 or np.diff(days).min(initial=7) < 2:
        return False  # an update reads its dates as the first file's were read
    own = timing.days[timing.codes[:_ROWS_COMPARED]]
    taken = {name, *(table.column(other, "--date") for other in options.reported)}
    others = [n for n in itertools.islice(table.names, _COLUMNS_COMPARED) if n not in taken]
    beside = [
        d for other in others if is_date_column(table, other) for d in first_days(table, other)
    ]
    if any(ends_periods_of(own, theirs) for theirs in beside):
        return False
    if any(ends_periods_of(theirs, own) for theirs in beside):
        return True
    if labels.are_weekly(days) and days[0] % 7 == labels.SUNDAY and not labels.says_end(name):
        return any(_begin_numbered_weeks(table, other, own) for other in others)
    # A running total stands as of its date.
    return labels.begin_iso_weeks(name, days) and not options.cumulative


def _begin_numbered_weeks(table: Table, name: str, sundays: Floats) -> bool:
    """Whether a column numbers the MMWR weeks that the Sundays begin, and not ISO weeks that they end."""
    import epiweeks

    cells = list(table.head(name, _ROWS_COMPARED))
    if not (WEEK.search(folded(name)) or dates.year_and_week(cells[0])):
        return False
    agree = {"cdc": 0, "iso": 0}
    for cell, day in zip(cells, sundays.tolist(), strict=True):
        pair, digits = dates.year_and_week(cell), re.search(r"\d\d?$", cell)
        if day == day and (number := pair[1] if pair else digits and int(digits[0])):
            date = datetime.date(1970, 1, 1) + datetime.timedelta(day)
            for system in agree:
                agree[system] += epiweeks.Week.fromdate(date, system).week == number
    named_mmwr = bool(re.search("mmwr|cdc|epi", folded(name)))
    return 2 * agree["cdc"] > len(cells) and agree["cdc"] + named_mmwr > agree["iso"]
