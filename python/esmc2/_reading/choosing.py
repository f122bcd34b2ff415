"""Which column holds the counts, or whether each row is itself a case."""

from __future__ import annotations

import re

import numpy as np

from esmc2._data.kinds import kind_by_name
from esmc2._data.laws import OUTCOMES
from esmc2._reading.columns import likeliest, likely_counts
from esmc2._reading.keys import is_identifier
from esmc2._reading.options import Options
from esmc2._reading.selection import Selection
from esmc2._reading.table import listed, typed

_COLUMNS_JUDGED = 100
_NAMES_MEASURES = re.compile("metric|measure|indi[ck]ator|variable|signal|target|outcome|type|unit")
_IF_CASES = "If each row is one case, use --line-list."


def check_can_be_summed(columns: list[str], selection: Selection) -> None:
    """For columns that the user named."""
    table, options = selection.table, selection.options
    for name in columns if options.sums and options.line_list is not False else ():
        if is_identifier(table, name) and selection.repeats.exist:
            raise ValueError(
                f"{name!r} in {table.name} seems to number the cases, so its sum means nothing. "
                "To count the rows, use --line-list without --count. If it does hold counts, add "
                "--no-line-list --repeats sum."
            )


def check_rows_are_of_counts(options: Options) -> None:
    """In a long table it is a label that names the values, and not their column."""
    unasked = [s for s in options.streams if not (s.named or s.is_coarse) and s.name in OUTCOMES]
    labels = [
        text
        for column, value in (options.where or {}).items()
        for text in np.ravel(value).tolist()
        if _NAMES_MEASURES.search(column.casefold())
    ]
    for label in labels if unasked and options.settled is None and not options.line_list else ():
        if kind := kind_by_name(str(label)):
            raise ValueError(
                f"By their label, the rows of {label!r} do not hold counts. Fit them as their kind, as "
                f"with --observed {kind}. If they do, name their column: --observed COLUMN={unasked[0].name}."
            )


def guess_counts(numeric: list[str], selection: Selection) -> list[str]:
    """One of the columns that hold numbers."""
    table, options = selection.table, selection.options
    may_list_cases = options.line_list is None and len(numeric) < _COLUMNS_JUDGED
    repeated = may_list_cases and selection.repeats.exist
    numbering = [name for name in numeric if repeated and is_identifier(table, name)]
    found = likely_counts([n for n in numeric if n not in numbering], bool(options.cumulative))
    if not found and repeated:
        raise ValueError(
            f"{table.name} looks like a line list: it has several rows a date, and no column of "
            f"counts. {_IF_CASES} Else name the counts with --count."
        )
    if not found:
        raise ValueError(
            f"{table.name} has no column of counts among {listed(table.names, 30)}. Name it with "
            f"--count. {_IF_CASES * may_list_cases}".rstrip()
        )
    # An age or a postcode is no count, but only its name would say so.
    unclear = len(found) > 1 or (repeated and _has_identifier(selection))
    if (
        unclear
        and repeated
        and selection.repeats.are_usual
        and not selection.repeats.keys(*found).tell_apart
    ):
        raise ValueError(
            f"{table.name} looks like a line list: no label tells apart the rows of a date. "
            f"{_IF_CASES} If one of {listed(found, 30)} holds counts, add it up, as in "
            f"{typed('--count', likeliest(found))} --repeats sum."
        )
    if len(found) > 1:
        raise ValueError(
            f"{table.name} has several columns that could be the counts: "
            f"{listed(found, 30)}. Choose one, as in {typed('--count', likeliest(found))}."
            f"{f' {_IF_CASES}' if repeated and selection.repeats.are_usual and _has_identifier(selection) else ''}"
        )
    return found


def _has_identifier(selection: Selection) -> bool:
    table, dates = selection.table, selection.timing.columns
    names = [name for name in table.names if name not in dates][:_COLUMNS_JUDGED]
    return any(is_identifier(table, name) for name in names)
