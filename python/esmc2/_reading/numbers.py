"""Counts as people write them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from esmc2._base.types import Floats
from esmc2._reading.coded import Places
from esmc2._reading.numerals import Numerals
from esmc2._reading.options import BOUNDS, Options, as_names
from esmc2._reading.table import Table

MISSING = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "null",
        "none",
        "nd",
        "n.d.",
        "x",
        "-",
        "--",
        "–",
        "—",
        ".",
        "..",
        "...",
        ":",
        "*",
        "?",
        "#n/a",
        "<na>",
        "missing",
        "nat",
        "\\n",
    }
)

_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?")
_CENSORED = re.compile(r"(<=?|≤) ?(\d+)|(\d+) ?(?:-|–|to) ?(\d+)")
_BELOW = re.compile(r"(?:<=?|≤) ?(\S+)")
_UNDETECTED = re.compile(
    r"(<=? ?|≤ ?|below )(lo[dq]|[mr]?dl|lloq|ll?od|bg|nwg|(detection )?limit)|b[dq]l|blo[dq]|n[./]?d\.?"
    r"|(not|non|un)[- ]?detect\w*|negative"
)
_PERCENT = re.compile(r"(.*\d)\s?[%％]")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BARE = re.compile(r"[\d.,+-]*")
_ROWS_JUDGED = 2000
_FORMS = {
    point: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:\{group}\d{{2,3}})*\{group}\d{{3}})(?:\{point}\d*)?(?:[eE][+-]?\d+)?"
    )
    for point, group in (".,", ",.")
}


def _plain(cell: str) -> str:
    """Without footnote marks, and without the thousands marks that can be nothing else."""
    if _BARE.fullmatch(cell):
        return cell
    text = cell.replace("−", "-").replace("–", "-").rstrip("*†‡ ")
    text = re.sub(r"^\((.*)\)$", r"-\1", text)
    return re.sub(r"(?<=\d)[ '’_](?=\d{3}(?!\d))", "", text)


def missing_words(options: Options) -> frozenset[str]:
    return MISSING | {word.casefold() for word in as_names(options.missing)}


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_count_like(cell: str) -> bool:
    return looks_like_number(cell) or bool(_CENSORED.fullmatch(cell))


def is_percentage(cell: str) -> bool:
    return bool(_PERCENT.fullmatch(cell.rstrip("*†‡ "))) and is_count_like(_unsigned(cell))


def _unsigned(cell: str) -> str:
    """Without a percent sign."""
    return signed[1] if (signed := _PERCENT.fullmatch(cell.rstrip("*†‡ "))) else cell


def _points_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    shown: set[str] = set()
    for text in map(_plain, cells):
        # A cell that reads with a mark that is known can show no other.
        if ("." in text or "," in text) and not any(_FORMS[p].fullmatch(text) for p in shown):
            points = [point for point, form in _FORMS.items() if form.fullmatch(text)]
            if len(points) == 1 and _NUMBER.fullmatch(text):
                shown.add(points[0])
    return shown


def points_shown_in(table: Table, rows: Places | None = None) -> set[str]:
    """In any column, on the first of some rows or of all."""
    first = np.arange(min(len(table), _ROWS_JUDGED)) if rows is None else rows[:_ROWS_JUDGED]
    columns = (Numerals(table.cells(name, first)) for name in table.names)
    return _points_shown(cell for column in columns for cell in column.examples)


def decimal_point(
    name: str,
    column: Numerals,
    shown_elsewhere: Callable[[], set[str]],
    separator: str | None,
    options: Options,
    note: Callable[[str], None],
) -> str:
    if options.decimal:
        return options.decimal
    bounds = "<≤= " * (options.censored is not None)
    cells = [_unsigned(cell).lstrip(bounds) for cell in column.examples]
    if len(shown := _points_shown(cells)) == 1:
        return shown.pop()
    doubtful = [text for text in map(_plain, cells) if _EITHER_WAY.fullmatch(text)]
    if not (shown or doubtful):
        return "."
    marks = {text[-4] for text in doubtful}
    if not shown and len(marks) == 1:
        mark, whole = (
            marks.pop(),
            [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 18],
        )
        elsewhere = shown_elsewhere()
        other = "," if mark == "." else "."
        # Counts that pass 999 and gain a mark there are grouped; so are those of a table with the other point.
        grouped = (
            elsewhere == {other}
            or mark == separator
            or (not elsewhere and 100 <= max(whole, default=0) < 1000)
        )
        if grouped:
            note(
                f"{doubtful[0]} in {name!r} was read as {doubtful[0].replace(mark, '')}; --decimal changes that."
            )
            return other
        if elsewhere == {mark} and max(whole, default=0) >= 1000:
            return mark
    example = (
        f"such as {doubtful[0]}"
        if doubtful and not shown
        else "with both . and , as their decimal mark"
    )
    raise ValueError(
        f"The column {name!r} has numbers {example}, which can be read in two "
        "ways. Name the decimal mark: --decimal . or --decimal ,"
    )


def parse_counts(
    name: str, column: Numerals, point: str, options: Options, place_of: Callable[[int], str]
) -> Floats:
    """`place_of` names the file and line of one of the column's cells."""
    blanks, has_limit = missing_words(options), options.censored in ("limit", BOUNDS)
    stated = {word.casefold() for word in as_names(options.missing)}
    if_limit = " If that is below a detection limit, use --censored limit." * (not options.streams)

    def place(cell: str) -> str:
        row = int(column.cells.equal_to(cell).argmax())
        return f"{place_of(row)}: {name!r} is {cell[:40]!r}"

    def parse(cell: str) -> float:
        text, word = _plain(_unsigned(cell)), cell.casefold()
        if has_limit and word not in stated and _UNDETECTED.fullmatch(word):
            return 0
        below = _BELOW.fullmatch(_unsigned(cell))
        bound = below[1] if below and looks_like_number(below[1]) else None
        if has_limit and bound:
            return parse(bound) * (options.censored is BOUNDS)
        if word in blanks or not text:
            return np.nan
        if _NUMBER.fullmatch(text) and _FORMS[point].fullmatch(text):
            return float(text.replace("," if point == "." else ".", "").replace(",", "."))
        bounds = None if has_limit else _CENSORED.fullmatch(cell)
        if (bounds or below) and options.censored == "missing":
            return np.nan
        if bounds and options.censored is None:
            raise ValueError(
                f"{place(cell)}, a range in place of a count. Use --censored midpoint, or --censored "
                f"missing.{if_limit}"
            )
        if not bounds:
            raise ValueError(
                f"{place(cell)}, which is not a number. Correct it, or say that it is unknown with "
                f"--missing.{if_limit * bool(not has_limit and (bound or _UNDETECTED.fullmatch(word)))}"
            )
        low, high = (
            (int(bounds[3]), int(bounds[4]))
            if bounds[3]
            else (0, int(bounds[2]) - (bounds[1] == "<"))
        )
        return (low + high) // 2

    codes = [word for word in as_names(options.missing) if word[:1].isdigit()]
    return column.values(point, lambda cells: [parse(cell) for cell in cells], besides=codes)


def parse_leniently(column: Numerals, point: str) -> Floats:
    """Numbers where they can be read, for a look at rows that are not otherwise wanted."""

    def parse(cells: list[str]) -> Floats:
        texts = [
            _unsigned(cell).replace("," if point == "." else ".", "").replace(",", ".")
            for cell in cells
        ]
        return np.asarray(pd.to_numeric(np.array(texts, object), errors="coerce"), float)

    return column.values(point, parse)
