"""Finds the recent looks at which reports were held up, as over a holiday, and what is still held.

Delays fitted to the earlier looks say how many reports each recent one was due to bring. Those
that did not come wait in a queue, which later looks work off by what they bring beyond their due.
"""

from __future__ import annotations

import copy
import itertools
from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._delays.design import TAIL_POWER
from esmc2._delays.rates import GAINS, CellSums, Rates, fitted_rates
from esmc2._delays.triangle import Triangle

_UNUSUAL, _SUSPECT, _SLOW = 3.0, 2.0, 1.5
"""In sd. Slow looks in a row must together be as telling as one unusual look. If they are the last
and only suspect, half of their shortfall is expected."""
_RUSH = 1.5
"""So many times the usual reports leave fewer for the next looks."""
_LEAST_VARIANCE = 0.03
"""Of the log of a look's reports. The delays that judge it are some weeks old."""
_LEVEL_GAIN, _JUDGING_LOOKS = 0.2, 56
_HALF_LIFE_DAYS = 5
"""Of held reports that do not come although work has resumed."""
_MATERIAL = 0.25
"""Of a look's due."""
_BRIEF_DAYS, _LONGEST_DAYS = 4, 21
"""A shortfall must show within the first and end within the second, and a flood must end within
the first. Anything else is a change in the delays."""


@dataclass(frozen=True)
class Backlog:
    shares: Floats
    """Of each period: its count, over what it would be had nothing been held up."""
    slow: Bools
    flooded: Bools
    """With more reports than any backlog explains."""
    unusual: Bools
    """These, and those that worked off a backlog or that a flood had drained. All three are by look."""

    @classmethod
    def none(cls, triangle: Triangle) -> Backlog:
        return cls(np.ones(len(triangle.days)), *np.zeros((3, len(triangle.times)), bool))


def backlog_of(triangle: Triangle, sums: CellSums, borrowed: Floats | None) -> Backlog:
    design, times = triangle.design, triangle.times
    watched = np.clip(-times[0] // 2, design.watched // 2, design.watched)
    first = max(int(times.searchsorted(-watched, "right")), design.few_looks)
    if first >= len(times):
        return Backlog.none(triangle)
    usual = fitted_rates(design, triangle.today, sums.cells(times[first:]), GAINS, borrowed)
    queue, k = _Queue(triangle, usual, first), first
    while k < len(times):
        queue, k = _advanced(queue, triangle, k)
    flooded = _brief(queue.flooded, triangle)
    return Backlog(queue.shares, queue.slow, flooded, queue.slow | queue.working_off | flooded)


def _advanced(queue: _Queue, triangle: Triangle, k: int) -> tuple[_Queue, int]:
    """Past a run of slow looks that begins at k, or else past that look."""
    trial, end, evidence, n = queue.copy(), k, 0.0, len(triangle.times)
    while end < n and (shortfall := trial.hold_if_slow(end)):
        if end == k and queue.follows_rush(k):
            break
        evidence += (shortfall**2 - _SLOW**2) * (end - k < most_brief(triangle))
        end += 1
    lasting = (end - k) * triangle.unit > _LONGEST_DAYS and end > k + 1
    if not lasting and evidence > _UNUSUAL**2 - _SLOW**2:
        return trial, end
    if not lasting and end == n and evidence > _SUSPECT**2 - _SLOW**2:
        trial.shares = np.sqrt(trial.shares * queue.shares)
        return trial, end
    end = end if lasting else k + 1
    for look in range(k, end):
        queue.work(look)
    return queue, end


@dataclass(frozen=True)
class _Look:
    """Its sums weigh each period by the share that had come before, so they vary as counts do."""

    periods: Bools
    staying: Floats
    """For each of those: its usual count before the look, over that after it."""
    came: float
    due: float
    held: float


class _Queue:
    def __init__(self, triangle: Triangle, usual: Rates, first: int) -> None:
        self._triangle, self._usual = triangle, usual
        self._level, self._spread = 0.0, 1.0
        self.shares = np.ones(len(triangle.days))
        self.slow, self.flooded, self.working_off = np.zeros((3, len(triangle.times)), bool)
        # All ages of a look may move together, which the scatter of single cells does not show.
        earlier = map(self._look, range(max(first - _JUDGING_LOOKS, 1), first))
        squares = [(z / sd) ** 2 for z, sd in map(self._surprise, earlier)]
        self._spread = np.sqrt(max(np.minimum(squares, _UNUSUAL**2).mean(), 1))

    def copy(self) -> _Queue:
        other = copy.copy(self)
        other.shares, other.slow = self.shares.copy(), self.slow.copy()
        return other

    def hold_if_slow(self, k: int) -> float:
        """The look's shortfall in sd, or 0 if it was not slow."""
        look, counts = self._look(k), self._triangle.counts
        z, sd = self._surprise(look)
        effort = max(np.exp(z), self._least_effort(k))
        if (shortfall := float(-np.log(effort) / sd)) < _SLOW:
            return 0
        self.slow[k] = True
        young = self._triangle.ages_then[k] < self._triangle.design.newest
        new = np.isnan(counts[k - 1]) & ~np.isnan(counts[k]) & young
        self.shares[new] = 1 - (1 - effort) * self._exposed_to_delay(k, new)
        self._age(look, effort)
        return shortfall

    def _exposed_to_delay(self, k: int, periods: Bools) -> Floats:
        """The share of new periods' usual counts. When work resumes, that day's own reports come."""
        triangle = self._triangle
        times, ages = triangle.times, triangle.ages_then[k, periods]
        after_break = times[k] - times[k - 1] > np.diff(times[:k]).max()
        listed = triangle.ages_then[k - 1, ~np.isnan(triangle.counts[k - 1])]
        youngest = listed.min(initial=triangle.design.oldest)
        if not after_break or not (ages <= youngest).any():
            return np.ones(len(ages))
        hazards = self._hazards(times[k] - 1, times[k], np.maximum(ages, 1))
        return np.asarray(np.exp(-hazards) * (ages > youngest))

    def work(self, k: int) -> None:
        if self._triangle.rewrites[k - 1]:
            return
        look, days = self._look(k), self._triangle.looks[k] - self._triangle.looks[k - 1]
        z, sd = self._surprise(look)
        drained = z < -_SLOW * sd and self.flooded[k - most_brief(self._triangle) : k].any()
        if look.held > _MATERIAL * look.due or drained:
            self.working_off[k] = True
        elif z > _UNUSUAL * sd:
            self.flooded[k] = True
        else:
            self._level += _LEVEL_GAIN * z
        beyond = max(look.came - look.due, 0)
        left = 1 - beyond / look.held if beyond < look.held else 0
        self.shares = 1 - (1 - self.shares) * left * 0.5 ** (days / _HALF_LIFE_DAYS)
        self._age(look, 1)

    def _age(self, look: _Look, effort: float) -> None:
        arrived = (1 - look.staying) * effort
        self.shares[look.periods] = self.shares[look.periods] * look.staying + arrived

    def _look(self, k: int) -> _Look:
        triangle = self._triangle
        (before, after), (ages_before, ages) = (
            table[k - 1 : k + 1] for table in (triangle.counts, triangle.ages_then)
        )
        seen = (np.minimum(before, after) >= 0) & (ages_before >= 0)
        seen &= ages_before < 2 * triangle.design.newest
        staying = np.exp(-self._hazards(triangle.times[k - 1], triangle.times[k], ages[seen]))
        usual = before[seen] / self.shares[seen]
        came = (staying * np.maximum(after - before, 0)[seen]).sum()
        held = (staying * (usual - before[seen])).sum()
        return _Look(seen, staying, came, (usual * (1 - staying)).sum(), held)

    def _hazards(self, then: int, now: int, ages: Ints) -> Floats:
        usual, lags = self._usual, np.arange(now - then)
        passed = np.minimum(ages[:, None] - lags, usual.design.oldest)
        times = np.tile(now - lags, len(ages))
        columns, values = usual.design.terms(times, usual.design.bins(passed.ravel()), usual.today)
        logs = (usual.coefficients[columns] * values).sum(axis=1).reshape(passed.shape)
        return np.asarray((np.exp(logs + self._level) * passed**TAIL_POWER).sum(axis=1))

    def _surprise(self, look: _Look) -> tuple[float, float]:
        """The log of what came over what was due, and its sd at an ordinary look."""
        clump = self._usual.clumping
        came, due = look.came + clump, look.due + clump
        variance = _LEAST_VARIANCE + self._usual.scatter + clump / np.sqrt(due * min(came, due))
        return float(np.log(came / due)), float(self._spread * np.sqrt(variance))

    def follows_rush(self, k: int) -> bool:
        before = range(max(k - most_brief(self._triangle), 1), k)
        return any(
            self.flooded[j] or self._least_effort(j) > _RUSH
            for j in before
            if not self.working_off[j]
        )

    def _least_effort(self, k: int) -> float:
        """The look's reports over those of earlier like looks, at the low end of its error.

        Old periods gain less when reports get prompter too, but then no fewer reports come.
        """
        times, clump = self._triangle.times, self._usual.clumping
        week, arrivals = 7 if self._triangle.design.daily else 1, self._triangle.arrivals + clump
        logs = np.log(arrivals / np.diff(times, prepend=times[0] - 1))
        ordinary = np.flatnonzero(~(self.slow | self.working_off)[1:k]) + 1
        alike = ordinary[(times[k] - times[ordinary]) % week == 0][-3:]
        if not len(alike):
            return 0
        _, later, earlier = np.intersect1d(times[ordinary], times[ordinary] + week, True, True)
        rises = (logs[ordinary[later]] - logs[ordinary[earlier]])[-2 * week :]
        # The least of each, so that a passing surge of reports sets neither growth nor level.
        halves = np.array_split(rises, 2) if len(rises) > 1 else [np.zeros(1)]
        growth = max(min(float(np.median(half)) for half in halves), 0) / week
        # An outbreak may turn at any time, so its growth is counted on for a few days only.
        until = min(times[k], times[ordinary[-1]] + _BRIEF_DAYS / self._triangle.unit)
        usual = (logs[alike] + growth * (until - times[alike])).min()
        return float(np.exp(logs[k] - usual - np.sqrt((clump / arrivals[[alike[-1], k]]).sum())))


def most_brief(triangle: Triangle) -> int:
    """In looks."""
    return max(int(_BRIEF_DAYS // triangle.unit), 1)


def _brief(flooded: Bools, triangle: Triangle) -> Bools:
    runs = [list(run) for _, run in itertools.groupby(flooded)]
    return np.concatenate([np.array(run) & (len(run) <= most_brief(triangle)) for run in runs])
