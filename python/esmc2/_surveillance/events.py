"""Any signal as if it counted events, so that one start and one weekday model serve every kind."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._data.reports import Stream
from esmc2._data.timeline import Timeline
from esmc2._surveillance.rates import Rates

_FIRST_REPORTS, _MOST_EVENTS = 3, 100
"""The first few reports stand for so many events each, unless they are too coarse for that."""
_LOOSE = 2


@dataclass(frozen=True)
class Events:
    stream: Stream
    timeline: Timeline
    """With numbers of events as its values."""
    size: float
    """What one event adds to a total, or one a day to a mean or a sample. A share is its odds."""
    coarsest: float
    """The least that a report can show, as events a day."""

    @classmethod
    def of(cls, timeline: Timeline, stream: Stream) -> Events:
        if not stream.is_coarse:
            return cls(stream, timeline, 1, 1)
        steps, whole = timeline.reported(0), timeline.wholes[0]
        values, first = timeline.values[:, 0] / whole, steps[0]
        telling = steps[(values[steps] > 0).cumsum() <= _FIRST_REPORTS]
        written = np.maximum(timeline.rounding[telling, 0], timeline.limit[telling, 0])
        step = max(float(written.min()) / whole, timeline.grain[first, 0])
        # Below a bound that is far looser than the rest may lie any number of events.
        loose = (values == 0) & (timeline.limit[:, 0] > _LOOSE * step * whole)
        values = np.where(loose, np.nan, values)
        if stream.law == "share":
            values = values / np.maximum(1 - values, max(step, 1 / _MOST_EVENTS) / 2)
        found = values[values > 0][:_FIRST_REPORTS]
        unit = max(step, float(np.median(found)) / _MOST_EVENTS if len(found) else 0) or 1
        days = timeline.days_covered(0)
        usual = float(days[first]) if stream.summed else 1
        if stream.summed and not stream.is_total:
            values = values * days / usual
        events = replace(timeline, values=(values / unit)[:, None])
        return cls(stream, events, unit if stream.is_total else unit * usual, step / unit / usual)

    @property
    def rates(self) -> Rates:
        rates = Rates.of(self.timeline)
        return rates if self.stream.summed else replace(rates, days=np.ones_like(rates.days))
