"""Offers --report-date or --as-of for a column that is named like one."""

from __future__ import annotations

import re
from collections.abc import Iterable

from esmc2._reading.options import Options
from esmc2._reading.table import folded, typed

REPORTED = re.compile(r"report|notif|meld|publi|公表|報告|通報|신고")
_SNAPSHOT = re.compile(r"\bas ?(of|at)\b|vintage|version|snapshot|issue|release|revis|datenstand")


def late_flag(name: str) -> str | None:
    words = folded(name)
    return (
        "--as-of"
        if _SNAPSHOT.search(words)
        else "--report-date"
        if REPORTED.search(words)
        else None
    )


def late_offer(date_columns: Iterable[str], options: Options) -> str:
    """A sentence to end a message with, or nothing."""
    name = next(filter(late_flag, date_columns), None)
    if name is None or options.reported:
        return ""
    as_of, report_date = typed("--as-of", name), typed("--report-date", name)
    if late_flag(name) == "--as-of":
        return f"\nIf {name!r} dates snapshots of the counts, read them all with {as_of}."
    offer = f"\nIf {name!r} says when each case or addition was reported, use {report_date}."
    return offer if options.line_list else f"{offer} If each row is the total then, use {as_of}."
