"""A whole fit as plain data, and back."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.files import PathLike
from esmc2._inference.cloud import Cloud
from esmc2._inference.filters import FilterChoice
from esmc2._inference.posterior import Posterior, Request
from esmc2._inference.settings import SETTINGS
from esmc2._inference.smc2 import Checkpoint
from esmc2._inference.tempering import StepInfo
from esmc2._inference.window import Anchor
from esmc2._model.base import Equations, Problem
from esmc2._output.saved.archive import damaged, read_archive, write_archive
from esmc2._output.saved.data import (
    Plain,
    reports_from_plain,
    reports_to_plain,
    timeline_from_plain,
    timeline_to_plain,
)
from esmc2._output.saved.migrations import migrated
from esmc2._output.saved.models import model_from_plain, model_to_plain
from esmc2._output.saved.soundness import check_sound


def write_fit(posterior: Posterior, path: PathLike) -> None:
    request = posterior.request
    write_archive(
        path,
        {
            "model": model_to_plain(request.model),
            "equations": model_to_plain(request.problem.model),
            "reports": reports_to_plain(request.reports),
            "timeline": timeline_to_plain(request.problem.timeline),
            "method": request.method,
            "filter": asdict(request.inner),
            "settings": asdict(request.settings),
            "seed": request.seed,
            "result": {
                "skipped": posterior.skipped,
                "filter": asdict(posterior.inner),
                "theta": posterior.theta,
                "weights": posterior.weights,
                "log_evidence": posterior.log_evidence,
                "history": posterior.history,
                "chains": posterior.chains,
                "notes": posterior.notes,
                "diagnostics": _table_to_plain(posterior.diagnostics),
                "shifts": None if posterior.shifts is None else _table_to_plain(posterior.shifts),
                "doubts": None if posterior.doubts is None else _table_to_plain(posterior.doubts),
            },
            "checkpoints": [
                _checkpoint_to_plain(checkpoint) for checkpoint in posterior.checkpoints
            ],
        },
    )


def read_fit(path: PathLike, threads: int = 0) -> Posterior:
    plain = read_archive(path)
    try:
        with np.errstate(divide="raise"):
            posterior = _posterior_from_plain(migrated(plain), threads)
        check_sound(posterior)
    except MemoryError:
        raise
    except Exception as error:  # a wrong part can trip any step of the rebuilding
        raise damaged(path, error) from None
    return posterior


def _posterior_from_plain(plain: Plain, threads: int) -> Posterior:
    equations, result = model_from_plain(plain["equations"]), plain["result"]
    if not isinstance(equations, Equations):
        raise TypeError("the equations are incomplete")
    timeline = timeline_from_plain(plain["timeline"])
    request = Request(
        model_from_plain(plain["model"]),
        reports_from_plain(plain["reports"]),
        Problem(equations, timeline),
        plain["method"],
        FilterChoice(**plain["filter"]),
        SETTINGS[plain["method"]](**plain["settings"]),
        plain["seed"],
        threads,
        None,
    )
    return Posterior(
        request=request,
        problem=Problem(equations, timeline.without(result["skipped"])),
        inner=FilterChoice(**result["filter"]),
        theta=result["theta"],
        weights=result["weights"],
        diagnostics=_table_from_plain(result["diagnostics"]),
        notes=tuple(result["notes"]),
        log_evidence=result["log_evidence"],
        history=result["history"],
        checkpoints=tuple(
            _checkpoint_from_plain(item, result["history"]) for item in plain["checkpoints"]
        ),
        shifts=result["shifts"] and _table_from_plain(result["shifts"]),
        doubts=result["doubts"] and _table_from_plain(result["doubts"]),
        chains=result["chains"],
    )


def _table_to_plain(table: pd.DataFrame) -> Plain:
    index = table.index.name and [table.index.name, table.index.tolist()]
    return {"index": index, "columns": {name: column.to_numpy() for name, column in table.items()}}


def _table_from_plain(plain: Plain) -> pd.DataFrame:
    index = plain["index"] and pd.Index(plain["index"][1], name=plain["index"][0])
    return pd.DataFrame(plain["columns"], index=index)


_STEP_FIELDS = [field.name for field in fields(StepInfo) if field.name != "summary"]


def _checkpoint_to_plain(checkpoint: Checkpoint) -> Plain:
    return {
        "cloud": {field.name: getattr(checkpoint.cloud, field.name) for field in fields(Cloud)},
        "ensembles": checkpoint.ensembles,
        "filter": asdict(checkpoint.inner),
        "steps": {
            name: np.array([getattr(step, name) for step in checkpoint.steps])
            for name in _STEP_FIELDS
        },
        "log_evidence": checkpoint.log_evidence,
        "non_finite": checkpoint.non_finite,
        "anchors": [vars(anchor) for anchor in checkpoint.anchors],
    }


def _checkpoint_from_plain(plain: Plain, history: Any) -> Checkpoint:
    rows = zip(*(plain["steps"][name].tolist() for name in _STEP_FIELDS), strict=True)
    steps = tuple(
        StepInfo(**dict(zip(_STEP_FIELDS, row, strict=True)), summary=history[t])
        for t, row in enumerate(rows)
    )
    return Checkpoint(
        Cloud(**plain["cloud"]),
        plain["ensembles"],
        FilterChoice(**plain["filter"]),
        steps,
        plain["log_evidence"],
        plain["non_finite"],
        tuple(Anchor(**anchor) for anchor in plain["anchors"]),
    )
