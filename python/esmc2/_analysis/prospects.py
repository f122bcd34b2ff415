"""All that a report says of the future, from one set of paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from esmc2._analysis.nowcast import lateness_of
from esmc2._analysis.paths import N_PATHS, Projection
from esmc2._analysis.peaks import Peak, peak_if_known
from esmc2._analysis.projection import Launch, nowcast
from esmc2._data.timeline import Horizon
from esmc2._inference.posterior import Posterior
from esmc2._model.changes import BegunError, Change

FAR_DAYS = 56
"""How far peaks and scenarios look. In less, few waves turn and few measures show in the reports."""


@dataclass(frozen=True)
class Prospects:
    forecast: Projection
    peaks: Mapping[str, Peak]
    """By stream."""
    scenarios: Mapping[str, Projection]
    notes: tuple[str, ...] = ()


def prospects_of(
    posterior: Posterior, horizon: int | None, scenarios: Mapping[str, Sequence[Change]]
) -> Prospects:
    launch, reach = Launch(posterior), posterior.problem.timeline.horizon_over(FAR_DAYS)
    longer = tuple(max(n, horizon or 0) for n in reach)
    forecast, ahead = launch.near_and_far(horizon, longer if launch.reaches(longer) else horizon)
    far: Horizon = horizon if ahead is forecast else longer
    notes = []
    peaks = {name: own for name in ahead.streams if (own := peak_if_known(ahead, name))}
    changed = {}
    for name, changes in scenarios.items():
        try:
            changed[name] = launch.under(changes, far, with_states=False)
        except BegunError as error:  # a nightly update must outlive its scenarios
            notes.append(f"The scenario {name!r} was left out. {error}")
        else:
            notes += [f"In the scenario {name!r}: {note}" for note in changed[name].notes]
    return Prospects(_with_stated_nowcasts(posterior, forecast), peaks, changed, tuple(notes))


def _with_stated_nowcasts(posterior: Posterior, forecast: Projection) -> Projection:
    late = [posterior.problem.model.streams[own.stream].name for own in lateness_of(posterior)]
    if not (stated := [name for name in late if name not in forecast.nowcast]):
        return forecast
    found = nowcast(posterior, None, N_PATHS, None).streams
    return replace(forecast, nowcast={**forecast.nowcast, **{name: found[name] for name in stated}})
