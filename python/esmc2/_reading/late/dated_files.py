"""The files of a folder that are dated by their names."""

from __future__ import annotations

import fnmatch
import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from esmc2._data.calendar import describe_day
from esmc2._reading import dates
from esmc2._reading.options import Options
from esmc2._reading.source import TABLE_FILE
from esmc2._reading.table import listed, typed

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d[-_./]\d\d[-_./]\d\d|(?:19|20)\d{6}|\d\d[-_.]\d\d[-_.](?:19|20)\d\d)(?!\d)"
)


@dataclass(frozen=True)
class DatedFile:
    day: int
    name: str
    """Its path within the folder."""

    @property
    def pattern(self) -> str:
        """What the files of one series share."""
        return re.sub(r"\d([-_./:T\d]*\d)?", "*", self.name)


def dated_files(
    folder: Path, options: Options, note: Callable[[str], None]
) -> tuple[list[DatedFile], str | None]:
    """Oldest first, and what --sheet has still to choose within each."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    names = sorted(p.as_posix() for p in paths if not any(part[0] == "." for part in p.parts))
    tables = [n for n in names if TABLE_FILE.search(n.lower()) or n.lower().endswith(".zip")]
    matching = [name for name in tables if options.sheet and _matches(name, options.sheet)]
    files = _dated(matching or tables, folder.name, options, note)
    if not files:
        raise ValueError(
            f"The folder {folder.name} has no table with a date in its name, as in 2024-01-31.csv. "
            f"Name one of its files instead{f', which are {listed(names)}' * bool(names)}."
        )
    _check_one_series(files, folder.name, bool(matching))
    if others := sorted(set(names) - {file.name for file in files}):
        why = "are no tables with a date in their names" + " that match --sheet" * bool(matching)
        note(f"Passed over {listed(others, 20)}, which {why}.")
    return files, None if matching else options.sheet


def _matches(name: str, pattern: str) -> bool:
    return any(fnmatch.fnmatchcase(text, pattern) for text in (name, PurePosixPath(name).name))


def _dated(
    names: list[str], folder: str, options: Options, note: Callable[[str], None]
) -> list[DatedFile]:
    found = {name: [re.sub("[_/]", "-", text) for text in _DATE.findall(name)] for name in names}
    texts = sorted({text for own in found.values() for text in own})
    if not texts:
        return []
    readings = dates.in_each_order(texts)
    order = options.date_order or dates.choose_order(texts, readings, folder, note)
    days = {text: own[dates.ORDERS.index(order)] for text, own in zip(texts, readings, strict=True)}
    files = []
    for name, own in found.items():
        distinct = {day for text in own if (day := days[text]) is not None}
        if len(distinct) > 1 or (own and not distinct):
            problem = (
                "several dates" if distinct else f"a date that does not exist in the order {order}"
            )
            raise ValueError(
                f"The name of {name!r} in {folder} has {problem}. Rename it to hold the day on "
                "which it was published, as in 2024-01-31.csv."
            )
        files += [DatedFile(day, name) for day in distinct]
    return sorted(files, key=lambda file: file.day)


def _check_one_series(files: list[DatedFile], folder: str, chosen: bool) -> None:
    commonest = Counter(file.pattern for file in files).most_common(1)[0][0]
    for file, following in itertools.pairwise(files):
        if file.day == following.day:
            choice = f", or choose by name, as in {typed('--sheet', _alone(commonest, files))}"
            raise ValueError(
                f"The folder {folder} has two files for {describe_day(file.day, True)}: {file.name!r} "
                f"and {following.name!r}. Move one away{choice * (file.pattern != following.pattern)}."
            )
    kinds = {TABLE_FILE.sub("", file.pattern.lower()): file.pattern for file in files}
    if len(kinds) > 1 and not chosen:
        raise ValueError(
            f"The files in {folder} are named in several ways: {listed(kinds.values())}. Choose one, "
            f"as in {typed('--sheet', _alone(commonest, files))}. If all are of one series, use --sheet '*'."
        )


def _alone(pattern: str, files: list[DatedFile]) -> str:
    """A form of the pattern that other names, such as a copy's, do not match."""
    if not any(file.pattern != pattern and _matches(file.name, pattern) for file in files):
        return pattern
    return re.sub(r"\d", "?", next(file.name for file in files if file.pattern == pattern))
