"""What a share is out of: 1, 100 or its denominator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.types import Floats
from esmc2._data.calendar import describe_days
from esmc2._data.entries import Entries
from esmc2._data.kinds import name_of, names_of, says_percent, says_proportion
from esmc2._data.parts import each, parts_of
from esmc2._data.reports import Reports, Stream
from esmc2._data.versions import are_changes

_SATURATING = 0.1
"""Below this, a share grows much as infections do, so it matters little what it is out of."""
_NEARER_THE_OTHER_UNIT = 10
_WIDEST_GAP = 5
"""Percentages that pass 1 do so gradually."""


def largest_of(part: Reports) -> float:
    return float(np.nanmax(part.rows[0].value, initial=0))


def _is_signed(part: Reports) -> bool:
    return part.streams[0] in part.entries.percent


def _are_mixed(values: Floats) -> bool:
    """Whether a few values above 1 stand far from the rest, as slips among proportions would."""
    low, high = values[(values > 0) & (values <= 1)], values[values > 1]
    return bool(len(low) > len(high) > 0 and high.min() > _WIDEST_GAP * low.max())


def _shows_percent(part: Reports) -> bool:
    return _is_signed(part) or (largest_of(part) > 1 and not _are_mixed(part.rows[0].value))


def _is_percent(part: Reports, stream: Stream) -> bool:
    if stream.unit:
        return stream.unit == "percent"
    named = says_percent(names_of(part, stream))
    return _shows_percent(part) or named or part.entries.percent_elsewhere


def whole_of(part: Reports, stream: Stream) -> tuple[float, list[str]]:
    """With a warning if that is in doubt and matters."""
    name, rows, largest = name_of(part, stream), part.rows[0], largest_of(part)
    names = names_of(part, stream)
    said = stream.unit or _is_signed(part) or says_percent(names)
    has_denominator = stream.trials or "denominator" in dict(stream.beside)
    if not said and has_denominator and largest > 1 and not np.nansum(rows.value % 1):
        raise ValueError(
            f"{name!r} holds whole numbers. Say whether they are numbers of positives or "
            "percentages: --unit count or --unit percent (in Python, unit=)."
        )
    if _is_signed(part) and stream.unit not in (None, "percent"):
        raise ValueError(
            f"{name!r} is written with %, so it is no {stream.unit}. Use --unit percent."
        )
    whole = 100 if _is_percent(part, stream) else 1
    if largest > whole:
        when = describe_days(rows.last[rows.value > whole], part.dated)
        most = "its denominator" if stream.unit == "count" else f"{whole:g}"
        if whole == 1 and not stream.unit:
            raise ValueError(
                f"{name!r} looks like a proportion, but exceeds 1 on {when}. Correct that; or if all "
                "its values are percentages, fit it with --unit percent."
            )
        raise ValueError(
            f"A share cannot exceed {most}, as {name!r} does on {when}. Correct that, or check its "
            "kind and --unit."
        )
    plain = whole == 1 and (says_proportion(names) or largest <= _SATURATING)
    if stream.unit or _shows_percent(part) or plain:
        return whole, []
    unit, other = ("proportion", "percent") if whole == 1 else ("percent", "proportion")
    why = "" if whole == 1 else ", by its name" if says_percent(names) else ", as in other regions"
    return whole, [
        f"{name!r} was read with --unit {unit}{why}, so that {largest:g} is {100 * largest / whole:.3g}%. "
        f"Confirm that with the flag, or overrule it with --unit {other}."
    ]


def shown_in_percent(reports: Reports, streams: Sequence[Stream]) -> set[Stream]:
    """The shares whose unit is unstated, and whose values leave no doubt."""
    own = _unstated(reports, streams)
    return {
        own[p.streams[0]] for p in parts_of(reports) if p.streams[0] in own and _shows_percent(p)
    }


def like_others(
    reports: Reports, streams: Sequence[Stream], percent: Callable[[], set[Stream]]
) -> Reports:
    """A share that another region has in percent is so here too, however low it is."""
    own = _unstated(reports, streams)

    def marked(part: Reports) -> Reports:
        low = part.streams[0] in own and largest_of(part) <= 1 and not _is_signed(part)
        elsewhere = low and own[part.streams[0]] in percent()
        return replace(part, entries=replace(part.entries, percent_elsewhere=elsewhere))

    return each(reports, marked) if own else reports


def _unstated(reports: Reports, streams: Sequence[Stream]) -> dict[str, Stream]:
    """By column."""
    by_name = {s.name: s for s in streams if s.law == "share" and not s.unit}
    return dict.fromkeys(reports.streams, streams[0]) if by_name and len(streams) == 1 else by_name


def doubts_of_unit(old: Reports, new: Reports, stream: Stream) -> list[str]:
    """When an update brings more of a share."""
    name, was_percent = name_of(old, stream), _is_percent(old, stream)
    kept = old.rows[0].only(~np.isin(old.rows[0].last, new.rows[0].last))
    before, after = (values[values > 0] for values in (kept.value, new.rows[0].value))
    jump = after[-1] / before[-1] if len(before) and len(after) else 1
    if _is_signed(new) and not was_percent:
        raise ValueError(
            f"The new values of {name!r} are written with %, but the fit's are proportions. Write "
            "them as those are; or if those are percentages, fit again with --unit percent."
        )
    mixed = _are_mixed(np.append(before, after))  # which `whole_of` refuses
    if not (was_percent or stream.unit or mixed) and largest_of(new) > 1:
        return [
            f"{name!r} now exceeds 1, so all of it is read as percentages. If only the new values "
            "are, divide them by 100 and update again."
        ]
    fell = largest_of(new) <= 1 and jump < 1 / _NEARER_THE_OTHER_UNIT
    if was_percent and fell and not _is_signed(new):
        return [
            f"{name!r} is in percent, and falls from {before[-1]:g} to {after[-1]:g}. If the new "
            "values are proportions, multiply them by 100 and update again."
        ]
    return []


def as_proportions(positives: Entries, totals: Entries) -> Entries:
    """Each version of either gives a version of the share. None out of none is no report."""
    both = [
        pd.Series(own.values[:, 0], pd.MultiIndex.from_arrays([own.days, own.known]))
        for own in (positives, totals)
    ]
    table = pd.concat(both, axis=1).sort_index().groupby(level=0).ffill()
    table = table[table.index.get_level_values(0).isin(positives.days)]
    days, known = (table.index.get_level_values(k).to_numpy(np.int64) for k in (0, 1))
    shares = (table[0] / table[1].where((table[1] > 0) | (table[0] > 0))).clip(upper=2)
    rows = positives.days.searchsorted(days)
    found = replace(positives.only(rows), values=shares.to_numpy()[:, None], known=known)
    return found.only(are_changes(found.days, found.values))
