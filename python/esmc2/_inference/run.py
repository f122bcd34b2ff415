"""Checks a request, and runs its sampler."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from esmc2._base.checks import choice, flag, seed_or_fresh, suggestion, thread_count
from esmc2._data.matching import adopted
from esmc2._data.parts import as_final
from esmc2._data.reports import Reports
from esmc2._inference.doubts import with_doubts
from esmc2._inference.filters import FilterChoice
from esmc2._inference.liu_west import run_liu_west
from esmc2._inference.pmmh import run_pmmh
from esmc2._inference.posterior import Posterior, Request
from esmc2._inference.sequential import run_smc2
from esmc2._inference.settings import SETTINGS
from esmc2._model.base import Definition, Problem
from esmc2._model.lessons import Lessons, hindsight_notes


@dataclass(frozen=True)
class _Method:
    run: Callable[[Request], Posterior]
    default_filter: str


_FORMER_DEFAULT = ("esmc2", "count_enkf")
"""The method and filter of a renewed model's fit, unless the user chose another."""
_METHODS = {
    "esmc2": _Method(run_smc2, "enkf"),
    "smc2": _Method(run_smc2, "bootstrap"),
    "pmmh": _Method(run_pmmh, "bootstrap"),
    "liu_west": _Method(run_liu_west, "bootstrap"),
}


@dataclass(frozen=True)
class Plan:
    """A checked request, so that its notes can be shown before the sampler's long work."""

    request: Request
    sampler: Callable[[Request], Posterior]

    @property
    def notes(self) -> tuple[str, ...]:
        return self.request.problem.timeline.notes

    def run(self) -> Posterior:
        return with_doubts(self.sampler(self.request))


def plan(
    model: Definition,
    reports: Reports,
    *,
    method: str = "esmc2",
    filter: str | None = None,
    n_theta: int | None = None,
    n_x: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    variance_floor: float = 0.1,
    precision: str = "auto",
    nowcast: bool = True,
    learnt: Lessons | None = None,
    **options: Any,
) -> Plan:
    """The options are those of `esmc2.fit`."""
    chosen = _METHODS[choice("method", method, _METHODS)]
    if n_theta is not None:
        options["n_theta"] = n_theta
    reports = adopted(reports, model.streams)
    if not flag("nowcast", nowcast):
        reports = as_final(reports)
    model, doubts = model.taught(learnt)
    doubts += hindsight_notes(model.learnt_until, reports.today, reports.dated)
    problem = _with_notes(model.resolve(reports), doubts)
    # A model's own defaults are chosen for eSMC².
    defaults = {"filter": chosen.default_filter, "n_x": 200} | (
        dict(model.fit_defaults) if method == "esmc2" else {}
    )
    name, members = defaults.pop("filter"), defaults.pop("n_x")
    request = Request(
        model=model,
        reports=reports,
        problem=problem,
        method=method,
        inner=FilterChoice.checked(
            name if filter is None else filter,
            members if n_x is None else n_x,
            variance_floor,
            precision,
            len(problem.model.streams),
        ),
        settings=_settings(method, defaults | options),
        seed=seed_or_fresh(seed),
        threads=thread_count(threads),
        progress=progress,
    )
    return Plan(request, chosen.run)


def plan_again(
    old: Posterior,
    model: Definition,
    reports: Reports,
    progress: bool | None = False,
    notes: Sequence[str] = (),
) -> Plan:
    """What `plan` would give with the old options, reusing every step that is as it was."""
    if old.request.method not in _METHODS:
        raise ValueError(
            "The result of exact() cannot be updated. Update the fit that it came from, and call exact() again."
        )
    model, renewal = model.renewed()
    reports = adopted(reports, model.streams)
    reports = as_final(reports) if old.request.reports.entries.final else reports
    problem = _with_notes(model.resolve(reports), (*renewal, *notes))
    request = replace(old.request, model=model, reports=reports, problem=problem, progress=progress)
    if renewal and (request.method, request.inner.name) == _FORMER_DEFAULT:
        request = replace(request, inner=replace(request.inner, name=model.fit_defaults["filter"]))
    shared = problem.shared_steps(old.request.problem)
    usable = [checkpoint for checkpoint in old.checkpoints if len(checkpoint.steps) <= shared]
    return Plan(
        request, partial(run_smc2, earlier=usable) if usable else _METHODS[request.method].run
    )


def _with_notes(problem: Problem, notes: Sequence[str]) -> Problem:
    timeline = replace(problem.timeline, notes=(*notes, *problem.timeline.notes))
    return replace(problem, timeline=timeline)


def plan_update(
    old: Posterior,
    reports: Reports,
    notes: Sequence[str],
    covariates: Mapping[str, Any] | None = None,
    exclude: Any = None,
    progress: bool | None = None,
) -> Plan:
    """`reports` and `notes` are what `updated` gives. The options are those of `Fit.update`."""
    model = old.request.model.with_covariates(covariates or {}, old.problem.timeline)
    model = model if exclude is None else model.excluding(exclude)
    return plan_again(old, model, reports, progress, notes)


def check_options(options: dict[str, Any]) -> None:
    """Refuses a mistake in `fit`'s options before any data are at hand."""
    method = choice("method", options.get("method", "esmc2"), _METHODS)
    own = ("method", "filter", "n_x", "variance_floor", "precision", "nowcast", "learnt")
    _settings(method, {name: value for name, value in options.items() if name not in own})
    FilterChoice.checked(
        options.get("filter") or "enkf_plugin",
        options.get("n_x") or 200,
        options.get("variance_floor", 0.1),
        options.get("precision", "auto"),
        1,
    )


def _settings(method: str, options: dict[str, Any]) -> Any:
    kind = SETTINGS[method]
    known = [field.name for field in fields(kind)]
    for name in options:
        if name not in known:
            hint = suggestion(
                name,
                [*known, "method", "filter", "n_x", "precision", "seed", "threads", "progress"],
            )
            raise TypeError(
                f"method={method!r} has no option {name!r}; it takes {', '.join(known)}.{hint}"
            )
    return kind(**options)
