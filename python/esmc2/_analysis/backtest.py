"""Forecasts from past days, each from what was known on its day, scored on what came after."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis import baselines
from esmc2._analysis.factors import FEWEST_VERSIONS, project_factors
from esmc2._analysis.nowcast import FEWEST_PERIODS
from esmc2._analysis.origins import after_learning, checked_origins, default_origins
from esmc2._analysis.paths import Projection
from esmc2._analysis.projection import project
from esmc2._analysis.scoring import match, score_table
from esmc2._base.progress import with_progress
from esmc2._base.types import Ints
from esmc2._data.calendar import all_days, describe_day, describe_days, to_index
from esmc2._data.matching import adopted, for_streams
from esmc2._data.parts import joined, known_on
from esmc2._data.reports import Reports, Rows, Stream
from esmc2._delays.correction import has_versions
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import plan, plan_again
from esmc2._model.base import Definition

FINAL_ENOUGH = 0.05
_BASELINES: dict[str, baselines.Simulator] = {
    "flat": baselines.flat_line,
    "ar": baselines.autoregression,
}


@dataclass(frozen=True)
class Replay:
    scores: pd.DataFrame
    projections: dict[str, dict[Any, Projection]]
    """By forecaster, then by origin."""
    last: Posterior
    notes: tuple[str, ...]
    nowcast_scores: pd.DataFrame


def replay_forecasts(
    model: Definition,
    reports: Reports,
    horizon: int | None,
    dates: Sequence[Any] | None,
    levels: Sequence[float],
    progress: bool | None,
    options: dict[str, Any],
) -> Replay:
    reports = adopted(reports, model.streams)
    truth, places = for_streams(reports, model.streams)
    incomplete = _incomplete(model, reports, truth, places)
    complete_until = [
        int(rows.first[own[0]] - 1 if len(own) else truth.today)
        for rows, own in zip(truth.rows, incomplete, strict=True)
    ]
    if dates is None:
        streams = [model.streams[s] for s in places]
        origins = default_origins(truth, streams, horizon, min(complete_until))
    else:
        origins = checked_origins(truth, dates)
    (model, doubts), options = model.taught(options.get("learnt")), options | {"learnt": None}
    if truth.dated and model.learnt_until is not None:
        origins = after_learning(origins, model.learnt_until, chosen=dates is not None)

    nowcasts: dict[str, dict[Any, Projection]] = {"model": {}, "factors": {}}
    projections: dict[str, dict[Any, Projection]] = {name: {} for name in ("model", *_BASELINES)}
    posterior, labels = None, to_index(np.array(origins), truth.dated)
    for turn in with_progress(range(len(origins)), progress, "date"):
        known, own, then = _known_on(origins[turn], model, reports)
        streams = [model.streams[s] for s in then]
        pairs = {
            s: (rows, truth.rows[places.index(s)]) for s, rows in zip(then, own.rows, strict=True)
        }
        as_then = _with_completeness_then(model, pairs)
        posterior = (
            plan(as_then.known_on(known), known, progress=False, **options)
            if posterior is None
            else plan_again(posterior, as_then.known_on(known), known)
        ).run()
        for name, projection in _projections(posterior, own, streams, horizon).items():
            projections[name][labels[turn]] = projection
        ours = projections["model"][labels[turn]]
        for name, projection in _nowcasts(ours, own, streams, posterior).items():
            nowcasts[name][labels[turn]] = projection
    assert posterior is not None
    last = _for_later_use(posterior, as_then, model)

    scores, unmatched = _scores(projections, truth, complete_until, levels)
    left_out = all_days(*(rows.last[own] for rows, own in zip(truth.rows, incomplete, strict=True)))
    reach = max(paths.last[-1] for paths in projections["model"][labels[-1]].streams.values())
    notes = _notes(model, unmatched, left_out[left_out <= reach], truth.dated)
    if scores.empty:
        raise ValueError(
            "No whole report follows the backtest's dates within the horizon. Choose earlier "
            f"dates, or a longer horizon. {' '.join([*notes, *_on_rows(truth, horizon)])}".rstrip()
        )
    of_nowcasts = (
        _scores(nowcasts, truth, complete_until, levels)[0] if nowcasts["model"] else scores[:0]
    )
    return Replay(scores, projections, last, (*doubts, *last.warnings, *notes), of_nowcasts)


def _incomplete(
    model: Definition, reports: Reports, truth: Reports, places: list[int]
) -> list[Ints]:
    """For each column: today's rows that are too far from final to score a forecast on."""
    firsts: dict[int, int] = {}
    if has_versions(reports):
        timeline = model.resolve(reports).timeline
        for late in timeline.late:
            if len(steps := late.steps[np.abs(late.completeness - 1) > FINAL_ENOUGH]):
                firsts[late.stream] = int(timeline.edges[steps[0] + 1])
    return [
        np.flatnonzero(rows.last >= firsts[s])
        if s in firsts
        else _last_reported(rows, len(model.completeness[s]) if model.completeness else 0)
        for s, rows in zip(places, truth.rows, strict=True)
    ]


def _nowcasts(
    forecast: Projection, own: Reports, streams: Sequence[Stream], posterior: Posterior
) -> dict[str, Projection]:
    """Of the last two weeks, or 4 periods, once there are versions enough for the baseline."""
    every = posterior.problem.model.streams
    seen = [
        every[late.stream]
        for late in posterior.problem.timeline.late
        if late.n_looks >= FEWEST_VERSIONS
    ]
    if not seen or (len(seen) < len(streams) and not own.parts):
        return {}
    periods = max(14 // own.step.usual_days, FEWEST_PERIODS)
    ours = {stream.name: forecast.nowcast[stream.name].since(1 - periods) for stream in seen}
    found = {"model": Projection(ours, own)}
    if counted := [stream for stream in streams if stream in seen and not stream.is_coarse]:
        theirs = joined([own.parts[streams.index(s)] for s in counted]) if own.parts else own
        found["factors"] = project_factors(theirs, counted, periods, posterior.request.seed)
    return found


def _on_rows(truth: Reports, horizon: int | None) -> list[str]:
    """A remedy, if the horizon counts blank rows and ends before the next report."""
    days, row_days = int(np.median(truth.rows[0].lengths)), truth.row_cadence.usual_days
    remedy = f"The horizon counts the table's rows, blank ones too; with --period {days} it counts reports."
    return [remedy] if len(truth.rows) == 1 and horizon and horizon * row_days < days else []


def _last_reported(rows: Rows, n: int) -> Ints:
    reported = np.flatnonzero(rows.value >= 0)
    return reported[max(len(reported) - n, 0) :]


def _known_on(day: int, model: Definition, reports: Reports) -> tuple[Reports, Reports, list[int]]:
    """The reports of that day as given, and then as `for_streams` gives them."""
    known = known_on(reports, day)
    try:
        return known, *for_streams(known, model.streams)
    except ValueError as error:
        raise ValueError(f"With the data up to {describe_day(day, known.dated)}: {error}") from None


def _with_completeness_then(model: Definition, rows: dict[int, tuple[Rows, Rows]]) -> Definition:
    """With the completeness of an earlier day's reports in place of today's. `rows` has both."""
    if not model.completeness:
        return model
    return model.with_completeness(
        tuple(
            _shares_then(usual, *rows[s]) if s in rows else ()
            for s, usual in enumerate(model.completeness)
        )
    )


def _shares_then(usual: tuple[float, ...], then: Rows, now: Rows) -> tuple[float, ...]:
    today = dict(zip(now.last[_last_reported(now, len(usual))][::-1], usual[::-1], strict=False))
    final, shares = dict(zip(now.last, now.value, strict=True)), []
    for row in _last_reported(then, len(usual)):
        end, value = then.last[row], then.value[row]
        # A count that was revised later takes whichever of the model's shares it had reached.
        reached = today.get(end, 1.0) * (value / final[end] if final.get(end, 0) > 0 else 1)
        shares.append(min((abs(share - reached), share) for share in (1.0, *usual))[1])
    return tuple(shares) if min(shares, default=1) < 1 else ()


def _projections(
    posterior: Posterior, own: Reports, streams: Sequence[Stream], horizon: int | None
) -> dict[str, Projection]:
    return {"model": project(posterior, horizon)} | {
        name: baselines.project_baseline(simulate, own, streams, horizon, posterior.request.seed)
        for name, simulate in _BASELINES.items()
    }


def _for_later_use(posterior: Posterior, as_then: Definition, model: Definition) -> Posterior:
    """With the covariates as given, and the user's own model for any update."""
    if model.unforeseen:
        posterior = plan_again(posterior, as_then, posterior.request.reports).run()
    return replace(posterior, request=replace(posterior.request, model=model))


def _scores(
    projections: dict[str, dict[Any, Projection]],
    truth: Reports,
    complete_until: Sequence[int],
    levels: Sequence[float],
) -> tuple[pd.DataFrame, int]:
    tables, unmatched = [], 0
    final = [
        rows._replace(value=np.where(rows.last > until, np.nan, rows.value))
        for rows, until in zip(truth.rows, complete_until, strict=True)
    ]
    for origin in projections["model"]:
        for forecaster, by_origin in projections.items():
            for name, rows in zip(truth.streams, final, strict=True):
                found = by_origin[origin].streams if origin in by_origin else {}
                alone = len(found) == len(truth.streams) == 1
                if not (paths := next(iter(found.values())) if alone else found.get(name)):
                    continue
                matches = match(paths, rows)
                unmatched += matches.unmatched * (forecaster == "model")
                table = score_table(paths, matches, levels).reset_index()
                tables.append(table.assign(forecaster=forecaster, stream=name, origin=origin))
    return pd.concat(tables).set_index(["forecaster", "stream", "origin"]).reset_index(), unmatched


def _notes(model: Definition, unmatched: int, incomplete: Ints, dated: bool) -> list[str]:
    notes = []
    if model.unforeseen:
        notes.append(
            f"Each forecast held {', '.join(model.unforeseen)} at the last value known on its date. "
            "If a covariate is known beforehand, declare it with known_in_advance=True."
        )
    if unmatched:
        notes.append(
            f"{unmatched} reports within the forecasts were not scored, because their periods do "
            "not begin and end with the forecasts'."
        )
    if len(incomplete):
        notes.append(f"Incomplete counts were not scored: {describe_days(incomplete, dated)}.")
    return notes
