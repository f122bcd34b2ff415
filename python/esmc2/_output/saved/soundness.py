"""Whether the parts of an opened fit agree, so that a damaged one is refused before it is used."""

from __future__ import annotations

from typing import Any

import numpy as np

from esmc2._data.frames import MOST_DAYS
from esmc2._data.lateness import Lateness
from esmc2._data.reports import Reports
from esmc2._data.timeline import READINGS, Timeline
from esmc2._inference.posterior import Posterior

_ANY = -1


def check_sound(posterior: Posterior) -> None:
    model, timeline = posterior.problem.model, posterior.request.problem.timeline
    n_parameters = len(model.priors)
    _check_reports(posterior.request.reports)
    _check_timeline(timeline, len(model.streams))
    _check("theta", posterior.theta, "f", _ANY, n_parameters)
    _check("weights", posterior.weights, "f", len(posterior.theta))
    if not (np.isfinite(posterior.theta).all() and abs(posterior.weights.sum() - 1) < 1e-6):
        raise ValueError("the particles are no posterior")
    if posterior.history is not None:
        _check("history", posterior.history, "f", len(timeline), n_parameters, _ANY)
    for checkpoint in posterior.checkpoints:
        cloud = checkpoint.cloud
        _check("a checkpoint's theta", cloud.theta, "f", _ANY, n_parameters)
        for values in (cloud.log_weights, cloud.past, cloud.pending):
            _check("a checkpoint's weights", values, "f", len(cloud.theta))
        _check("the ensembles", checkpoint.ensembles, "f", len(cloud.theta), _ANY, _ANY)


def _check_reports(reports: Reports) -> None:
    entries = reports.entries
    for part in (*reports.parts, *reports.aside):
        _check_reports(part)
    if reports.parts and [part.streams for part in reports.parts] != [
        (n,) for n in entries.streams
    ]:
        raise ValueError("the signals disagree")
    _check_days("the reports' edges", reports.edges)
    _check("the rows' days", entries.days, "i", _ANY)
    _check("the rows", entries.values, "f", len(entries.days), len(reports.rows))
    for days in (entries.known, entries.stated):
        _check("the rows' versions", days, "i", len(entries.days))
    if not len(entries.streams) == len(reports.cadences) == len(reports.rows) > 0:
        raise ValueError("the streams disagree")
    for rows in reports.rows:
        _check_days("the periods", rows.last)
        _check("the counts", rows.value, "f", len(rows.last))
        for days in (rows.first, rows.known):
            _check("the periods", days, "i", len(rows.last))
        if not reports.edges[0] < rows.last[0] <= rows.last[-1] <= reports.edges[-1]:
            raise ValueError("a period lies outside the series")


def _check_timeline(timeline: Timeline, n_streams: int) -> None:
    _check_days("the steps", timeline.edges)
    shape = len(timeline.edges) - 1, n_streams
    for name in READINGS:
        _check("the steps' reports", getattr(timeline, name), "f", *shape)
    _check("the steps' restarts", timeline.restarts, "b", *shape)
    if not len(timeline.ahead) == len(timeline.wholes) == len(timeline.cadences) == n_streams:
        raise ValueError("the streams disagree")
    for late in timeline.late:
        _check_lateness(late, timeline)
    first, last = timeline.edges[[0, -1]]
    if not all(first - MOST_DAYS <= day <= last for day in timeline.ended):
        raise ValueError("a period ends after the series")
    if max(cadence.usual_days for cadence in (timeline.step, *timeline.cadences)) > MOST_DAYS:
        raise ValueError("a period is too long")


def _check_lateness(late: Lateness, timeline: Timeline) -> None:
    n = len(late.steps)
    _check("the late periods", late.steps, "i", n)
    _check("the late periods' ages", late.ages, "i", n)
    _check("the completeness", late.completeness, "f", n)
    if late.stream not in range(len(timeline.cadences)) or not (
        0 <= late.steps.min() <= late.steps.max() < len(timeline)
    ):
        raise ValueError("a late period lies outside the series")
    for change in (late.gains, late.losses):
        _check("the shared errors", change.shared, "f", n, _ANY)
        for values in (change.median, change.own):
            _check("the changes to come", values, "f", n)


def _check_days(name: str, days: Any) -> None:
    _check(name, days, "i", _ANY)
    if not len(days) or (np.diff(days) <= 0).any() or np.ptp(days) > 2 * MOST_DAYS:
        raise ValueError(f"{name} are not in order")


def _check(name: str, array: Any, kind: str, *shape: int) -> None:
    if not isinstance(array, np.ndarray) or array.dtype.kind != kind or array.ndim != len(shape):
        raise TypeError(f"the type of {name} is wrong")
    if any(wanted not in (_ANY, n) for wanted, n in zip(shape, array.shape, strict=True)):
        raise ValueError(f"the shape of {name} is wrong")
