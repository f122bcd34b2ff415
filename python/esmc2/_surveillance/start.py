"""Where the model starts: on the level and the growth of the first counts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from esmc2._base.types import Bools, Floats
from esmc2._data.timeline import Timeline
from esmc2._model.quantities import Quantity
from esmc2._surveillance.rates import Rates, loosened
from esmc2._surveillance.stages import EulerLotka
from esmc2.priors import LogNormal, Normal

STARTING_DAYS = 14
_LOG_R = np.linspace(-2.5, 3.2, 286)
_PRIOR_CENTRE, _PRIOR_SD = 0.1, 0.8
_WIDEST_SD = 0.35
_MOST_LOG_CHANGE = 1.0
"""The sd of log R is kept to what changes a report by this much from one period to the next."""
_DISPERSION, _WEEKDAY_DISPERSION, _WILD = 0.05, 0.25, 0.03
FIRST_WILD = 0.2
"""A first report often holds a backlog, or only part of its period."""
_WIDEST_RATE_SD = 0.6
_BEGINNING_DISPERSION = 0.8
_FEW_COUNTS, _FAR_FROM_ZERO = 3, 5
_RIVAL_SDS, _RIVAL_CHANCE = 2.5, 0.02
"""The start is in doubt if starts this far from the likeliest, which doubt other reports, have this chance."""


@dataclass(frozen=True)
class Start:
    rate: Quantity
    """Reports a day, `day` days after the first began."""
    day: float
    log_rate_sd: float
    log_r: Quantity
    log_r_sd: float
    kinked: bool = False
    """Whether the likeliest start doubts one of the counts."""

    def parameters(self) -> dict[str, Quantity]:
        return {f"first_{name}": value for name, value in vars(self).items() if name != "kinked"}


SIMULATED = Start(10.0, 0.0, _WIDEST_RATE_SD, _PRIOR_CENTRE, 0.25)


def starting_reports(rates: Rates) -> int:
    """How many reports the start looks at, once there are that many: those of two weeks, and one
    more. Up to two zeros among them are made up for."""
    n = max(2, int((rates.ends <= STARTING_DAYS).sum()) + 1)
    return n + min(2, int((rates.counts[:n] == 0).sum()))


def with_unknown_beginning(timeline: Timeline) -> Timeline:
    """A few leading zeros may only show that reporting had not begun, so the count after them may
    cover any number of them."""
    rates = Rates.of(timeline)
    n = starting_reports(rates)
    after_zeros = rates.steps[1:n][np.cumsum(rates.counts[:n])[:-1] == 0]
    return loosened(timeline, after_zeros, _BEGINNING_DISPERSION)


def first_counts(rates: Rates, lotka: EulerLotka, step_days: int) -> Start:
    """The likeliest steady growth through one of the first counts. Any of them may be wild."""
    begins, ends, counts = _with_zeros_joined(rates, starting_reports(rates))
    growth = lotka.growth_rate(np.exp(_LOG_R))
    days = [np.arange(begin, end) for begin, end in zip(begins, ends, strict=True)]
    # candidates × reports: the log of each report's mean, if day 0 has a mean of 1
    shapes = np.column_stack([np.logaddexp.reduce(np.outer(growth, d), axis=1) for d in days])
    levels = np.log(counts + 0.5) - shapes
    variance = np.where(ends - begins < 7, _WEEKDAY_DISPERSION, _DISPERSION) + 1 / (counts + 0.5)
    variance[0] += _BEGINNING_DISPERSION * (rates.counts[0] == 0)
    scores, doubted = _scored(levels, variance)
    best, anchor = np.unravel_index(scores.argmax(), scores.shape)

    # The level is best known in the thick of the first report, whatever the growth.
    weights = growth[best] * days[0]
    day = float(np.average(days[0], weights=np.exp(weights - weights.max())))
    log_r_sd = min(_WIDEST_SD, _MOST_LOG_CHANGE * lotka.mean / step_days)
    # No wider than a report's own noise, or the filter would believe a first report that is wild.
    rate_sd = min(float(max(variance[0], variance[anchor])) ** 0.5, _WIDEST_RATE_SD)
    if not counts.any():
        return Start(0.0, day, rate_sd, _PRIOR_CENTRE, log_r_sd)

    log_rates, chances = levels + growth[:, None] * day, np.exp(scores - scores.max())
    chances /= chances.sum()
    distances = np.hypot(
        (log_rates - log_rates[best, anchor]) / rate_sd, (_LOG_R - _LOG_R[best])[:, None] / log_r_sd
    )
    rivals = (distances > _RIVAL_SDS) & (doubted != doubted[best, anchor]).any(axis=2)
    rate, kinked = float(np.exp(log_rates[best, anchor])), bool(doubted[best, anchor].any())
    likeliest = Start(rate, day, rate_sd, float(_LOG_R[best]), log_r_sd, kinked)
    if chances[rivals].sum() < _RIVAL_CHANCE:
        return likeliest
    # An ensemble can hold only one account of which report is odd, but θ-particles can hold all.
    centre = (chances * log_rates).sum()
    spread = np.sqrt(1 + (chances * (log_rates - centre) ** 2).sum())
    any_rate = LogNormal(median=np.exp(centre), log_sd=spread)
    return replace(likeliest, rate=any_rate, log_r=Normal(_PRIOR_CENTRE, _PRIOR_SD))


def caveat(rates: Rates, start: Start) -> str | None:
    """For a series whose answer still rests on how it began."""
    counts = rates.counts[rates.counts > 0]
    if not len(counts):
        return (
            "The series has no case, so R_eff reflects the model's assumptions more than the data."
        )
    if len(counts) > _FEW_COUNTS:
        return None
    if start.kinked:
        return (
            "The counts do not lie on one trend, and are too few to tell an odd one from a change in "
            "transmission. If you know which is odd, --exclude it. Otherwise wait for the next count."
        )
    if rates.counts[0] == 0 and counts[0] >= _FAR_FROM_ZERO:
        return (
            "The zeros before the first count suggest a rise. If they only show that reporting had "
            "not begun, --exclude them."
        )
    return None


def _scored(levels: Floats, variance: Floats) -> tuple[Floats, Bools]:
    """For each candidate through each anchor: its log posterior, and the reports that it doubts."""
    strays = levels[:, None, :] - levels[:, :, None]  # candidates × anchors × reports
    sound = -0.5 * (strays**2 / variance + np.log(2 * np.pi * variance))
    wild = np.log(2 * _WILD) - 2 * np.logaddexp(strays, -strays)
    # With shape 1, as a backlog may be of any size. Two reports cannot show which is odd.
    if len(variance) > 2:
        half = strays[..., 0] / 2
        wild[..., 0] = np.log(FIRST_WILD) - 2 * np.logaddexp(half, -half)
    prior = -0.5 * ((_LOG_R - _PRIOR_CENTRE) / _PRIOR_SD) ** 2
    return np.logaddexp(sound, wild).sum(axis=2) + prior[:, None], wild > sound


def _with_zeros_joined(rates: Rates, n: int) -> tuple[Floats, Floats, Floats]:
    """Zeros go with the next count: that is right whether or not it covers them."""
    counts = rates.counts[:n]
    closing = np.flatnonzero(counts > 0) if counts.any() else np.array([len(counts) - 1])
    opening = np.append(0, closing[:-1] + 1)
    begins = rates.ends[opening] - rates.days[opening]
    return begins.astype(float), rates.ends[closing].astype(float), counts[closing]
