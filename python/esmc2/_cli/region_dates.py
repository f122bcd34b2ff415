"""Keeps one region's dates from moving the others'."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from esmc2._data.calendar import describe_day, typed_day
from esmc2._data.counts import Counts, counts_of, reports_of
from esmc2._data.reports import Reports
from esmc2._jobs.ends import ending_on
from esmc2._jobs.jumps import common_end, lone_jumps, reach_of


def readable(data: Mapping[str, Any]) -> dict[str, Reports]:
    return {region: reports_of(c) for region, c in data.items() if isinstance(c, Counts)}


def failing_jumps(data: dict[str, Any], file: Mapping[str, Reports]) -> dict[str, Any]:
    """With an error in place of each region that leaps ahead of the others."""
    read = readable(data)
    if not (jumps := lone_jumps(read)):
        return data
    reach = reach_of(read, jumps)
    file_end, errors = max(own.today for own in file.values()), {}
    for region, jump in jumps.items():
        day = describe_day(reach, jump.dated)
        remedy = (
            f"Correct that row's date, or leave it out with --to {typed_day(reach, jump.dated)}."
            if jump.end <= file_end
            else "It is in the saved fit. To drop it, update with the whole series and --force."
        )
        errors[region] = ValueError(f"{jump}, while other regions end by {day}. {remedy}")
    return data | errors


def ending_together(data: dict[str, Any], file: Mapping[str, Reports]) -> dict[str, Any]:
    """A submission has one reference date, so a region whose last weeks are absent gets blanks."""
    read = readable(data)
    if not read:
        return data
    last = common_end(read, file)
    return data | {
        region: counts_of(ending_on(own, last))
        for region, own in read.items()
        if own.today != last and own.entries.days[0] <= last
    }
