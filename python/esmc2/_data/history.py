"""What an update adds to the record of when each count became known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._data.entries import Entries
from esmc2._data.versions import are_changes


def seen_on(before: Entries, new: Entries) -> int:
    """The day on which the new rows were seen. It never comes from the clock, so reruns agree."""
    last = before.seen_on[-1]
    if before.late and not new.late:  # as long after its last period as the file before was
        return last + max(int(new.days[-1] - before.days[-1]), 0)
    return max(last, new.seen_on[-1] if new.late else int(new.known.max()))


def with_history(joined: Entries, before: Entries, given: Entries, today: int) -> Entries:
    """`joined` has the latest values. A file that dates its own versions is believed from its first on."""
    if not given.late or given.streams != before.streams:
        rose = bool((joined.values[-1] > before.values[-1]).any())
        refreshed = today == before.seen_on[-1] and (rose or before.refreshed)
        looks = tuple(sorted({*before.seen_on, today}))
        return replace(joined, looks=looks, borrowed=None, refreshed=refreshed)
    if not before.late:  # the earlier files came as long after their last periods as this one
        lag = int((given.known - given.days).min())
        before = replace(
            before, known=before.known + lag, looks=tuple(d + lag for d in before.seen_on)
        )
    latest, since = joined.latest(), given.looks[0]
    kept = before.only((before.known < since) | ~np.isin(before.days, given.days))
    kept = kept.only(np.isin(kept.days, latest.days))
    days = np.append(kept.days, given.days)
    rows = replace(
        joined,
        days=days,
        values=np.vstack([kept.values, given.values]),
        known=np.append(kept.known, given.known),
        stated=latest.stated[np.searchsorted(latest.days, days)],
        looks=tuple(sorted({*(day for day in before.seen_on if day < since), *given.looks, today})),
        late=True,
        refreshed=False,
        borrowed=None,
    )
    rows = rows.only(np.lexsort((rows.known, rows.days)))
    return rows.only(are_changes(rows.days, rows.values))
