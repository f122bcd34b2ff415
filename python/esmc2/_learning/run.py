"""From each region's model and history to what they teach."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esmc2._analysis.remarks import by_kind
from esmc2._base.checks import choice, integer, seed_or_fresh
from esmc2._base.errors import InferenceError
from esmc2._data.laws import OUTCOMES
from esmc2._data.matching import adopted
from esmc2._data.parts import parts_of
from esmc2._data.reports import Reports
from esmc2._delays.pooling import delay_curve
from esmc2._inference.keys import Purpose, generator
from esmc2._inference.run import check_options, plan
from esmc2._inference.settings import Smc2Settings
from esmc2._inference.space import Space
from esmc2._learning.panel import Ridge, Series, label_of
from esmc2._learning.sampler import SharedSampler
from esmc2._learning.seasons import quietest_month, seasons_of
from esmc2._learning.spread import estimates_of
from esmc2._model.base import Definition
from esmc2._model.lessons import Delays, Estimate, Lessons
from esmc2._model.quantities import median_of
from esmc2.priors import Prior

_USUAL_THETAS, _FEWEST_THETAS = 320, 64
"""Fewer may stall on their way to a posterior that is far from the prior, and give no sign of it."""
_SAMPLER = {
    "moves": "auto",
    "moved_share": 0.6,
    "shrink_correlations": True,
    "temper_threshold": 0.5,
}
_PILOT_THETAS = 200
_UNSUITED = (
    "no θ that suits the other series can give its reports. If it differs from them in some "
    "parameter, leave that out of shared. Else fit it alone, to see which report."
)


@dataclass(frozen=True)
class Study:
    """The members are the arguments of `learn`, checked."""

    models: Mapping[str, Definition]
    history: Mapping[str, Reports]
    shared: Sequence[str] | None
    seasons: int | str | None
    n_theta: int
    seed: int
    progress: bool | None
    options: Mapping[str, Any]
    """Of each series' filter."""

    @classmethod
    def checked(
        cls,
        models: Mapping[str, Definition],
        history: Mapping[str, Reports],
        shared: Sequence[str] | None,
        seasons: int | str | None,
        n_theta: int | None = None,
        seed: int | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Study:
        if shared is not None and not len(shared):
            raise ValueError("shared must name at least one parameter; leave it out to share all.")
        return cls(
            models,
            history,
            [shared] if isinstance(shared, str) else shared,
            seasons if seasons in ("auto", None) else integer("seasons", seasons, 1, 12),
            integer("n_theta", _USUAL_THETAS if n_theta is None else n_theta, _FEWEST_THETAS),
            seed_or_fresh(seed),
            progress,
            options,
        )


def lessons_from(study: Study, earlier_notes: Sequence[str] = ()) -> Lessons:
    if len({reports.dated for reports in study.history.values()}) > 1:
        raise ValueError("Some regions' data have dates, and some have none. Date them alike.")
    check_options({k: v for k, v in study.options.items() if k != "threads"})
    dated, notes = next(iter(study.history.values())).dated, list(earlier_notes)
    notes += by_kind(
        (region, text)
        for region, reports in study.history.items()
        for part in parts_of(reports)
        for text in part.entries.cautions
    )
    models = {region: model.opened(dated, study.shared) for region, model in study.models.items()}
    history = {
        region: adopted(own, models[region].streams) for region, own in study.history.items()
    }
    month = quietest_month(history.values()) if study.seasons == "auto" else study.seasons
    assert not isinstance(month, str)
    pieces = [
        _Piece(region, season, model, reports)
        for region, model in models.items()
        for season, reports in seasons_of(history[region], month)
    ]
    priors = _shared_priors(pieces, study.shared)
    series = _series(study, pieces, priors, notes)
    estimates, series = _estimates(study, series, priors, notes)
    seen_before = (model.learnt_until for model in models.values())
    return Lessons(
        estimates,
        max(
            [
                *map(_last_day, history.values()),
                *(day for day in seen_before if dated and day is not None),
            ]
        ),
        dated,
        next(iter(models.values())).subject,
        tuple(sorted({own.season for own in series if own.season})),
        len({own.region for own in series}),
        study.seed,
        tuple(notes),
        _delays(models, history),
    )


def _delays(models: Mapping[str, Definition], history: Mapping[str, Reports]) -> dict[str, Delays]:
    of_kind = defaultdict(list)
    for region, reports in history.items():
        kinds = models[region].kinds
        for part in parts_of(reports):
            kind = kinds.get(part.streams[0]) if len(kinds) > 1 else next(iter(kinds.values()))
            if kind in OUTCOMES:
                of_kind[kind].append(part)
    found = {
        kind: Delays(own[0].step.usual_days, delay_curve(own)) for kind, own in of_kind.items()
    }
    return {kind: own for kind, own in found.items() if own.curve}


def _last_day(reports: Reports) -> int:
    return max(max(part.today, *part.entries.seen_on) for part in parts_of(reports))


@dataclass(frozen=True)
class _Piece:
    """One region in one season."""

    region: str
    season: str
    model: Definition
    reports: Reports

    @property
    def roles(self) -> dict[str, str]:
        return self.model.roles_given(self.reports)


def _shared_priors(pieces: Sequence[_Piece], names: Sequence[str] | None) -> dict[str, Prior]:
    """By role, each from the first model that has it. `names` may be roles too."""
    known = {name: None for piece in pieces for pair in piece.roles.items() for name in pair}
    if not known:
        raise ValueError(
            "There is nothing to learn: the model needs a prior, and the history reports."
        )
    for name in names or ():
        choice("A name in shared", name, known)
    priors: dict[str, Prior] = {}
    for piece in pieces:
        for name, role in piece.roles.items():
            if names is None or name in names or role in names:
                priors.setdefault(role, piece.model.priors[name])
    return priors


def _series(
    study: Study, pieces: Sequence[_Piece], roles: Collection[str], notes: list[str]
) -> list[Series]:
    found, places = [], {role: k for k, role in enumerate(roles)}
    for piece in pieces:
        try:
            found.append(_one_series(study, piece, places))
        except ValueError as error:
            notes.append(f"{label_of(piece.region, piece.season)} was left out. {error}")
    if not found:
        raise ValueError(f"No series can be learnt from. {notes[-1]}")
    return found


def _one_series(study: Study, piece: _Piece, places: Mapping[str, int]) -> Series:
    options = {"seed": study.seed, "progress": False, "n_theta": _PILOT_THETAS, **study.options}
    planned, roles = plan(piece.model, piece.reports, **options), piece.roles
    columns = {name: places[role] for name, role in roles.items() if role in places}
    series = Series(piece.region, piece.season, planned.request, columns)
    names = list(planned.request.problem.model.priors)
    if own := [k for k, name in enumerate(names) if name in roles and name not in columns]:
        series.ridge = Ridge.of(planned.sampler(planned.request), own, list(series.places))
    return series


def _estimates(
    study: Study, series: list[Series], priors: Mapping[str, Prior], notes: list[str]
) -> tuple[dict[str, Estimate], list[Series]]:
    """With the series that they rest on."""
    order = generator((study.seed, Purpose.DRAWS)).permutation(len(series))
    settings = replace(Smc2Settings(n_theta=study.n_theta), **_SAMPLER)  # type: ignore[arg-type]
    space = Space(priors.values(), transform=True)
    sample = SharedSampler(space, settings, study.seed, study.progress).run(
        [series[k] for k in order], np.array([median_of(prior) for prior in priors.values()])
    )
    if not sample.series:
        raise InferenceError(
            f"In every series, such as {series[0].label}, the model cannot give some report. Fit it "
            "alone, to see which."
        )
    lost = [own.label for own in series if own not in sample.series]
    if len(lost) > len(sample.series):  # their order would decide what is learnt
        raise InferenceError(f"Most series, such as {lost[0]}, cannot be used, as {_UNSUITED}")
    notes += [f"{label} was left out, as {_UNSUITED}" for label in lost]
    cloud, series = sample.cloud, sample.series
    steady = [any(role in model.steady for model in study.models.values()) for role in priors]
    found = estimates_of(cloud, space.priors, steady, series, study.seed)
    informed = {k for own in series for k in own.places.values()}
    return {role: found[k] for k, role in enumerate(priors) if k in informed}, series
