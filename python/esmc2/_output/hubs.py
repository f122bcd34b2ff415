"""A forecast as a hub's submission, with the columns and levels of the US CDC's FluSight hub."""

from __future__ import annotations

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths
from esmc2._base.checks import integer
from esmc2._base.files import PathLike, write_text
from esmc2._base.types import Floats, Ints
from esmc2._data.reports import COARSE_LAWS
from esmc2._model.base import Definition

COLUMNS = (
    "reference_date",
    "target",
    "horizon",
    "location",
    "target_end_date",
    "output_type",
    "output_type_id",
    "value",
)
LEVELS = (0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99)
SAMPLES = 100
_SATURDAY, _LONGEST_ID = 5, 15
_KINDS = {"prop": "share", "rate": "rate", "hosp": "admissions", "death": "deaths", "case": "cases"}
"""By the first of these words that a target has."""


def submission(forecast: Paths, location: str, target: str, samples: int) -> pd.DataFrame:
    if forecast.n_past:
        raise ValueError("A hub's table is of a forecast alone. Make it from fit.forecast().")
    if not isinstance(location, str):
        raise TypeError(
            f"location must be text, so that it keeps its zeros, as in '06'; got {location!r}."
        )
    for name, text in (("location", location), ("target", target)):
        if not text or text.lstrip()[:1] in tuple("=+-@"):
            raise ValueError(
                f"A hub's {name} cannot be empty or start like a spreadsheet's formula; got {text!r}."
            )
    paths, days = forecast.trajectories(), forecast.lengths[0]
    if (
        (forecast.lengths != 7).any()
        or not isinstance(paths.index, pd.DatetimeIndex)
        or paths.index[0].weekday() != _SATURDAY
    ):
        raise ValueError(
            f"A hub takes weeks that end on Saturday; this forecast's periods last {days} days and the "
            f"first ends on {str(paths.index[0])[:10]}. Fit totals over MMWR weeks."
        )
    samples = integer("samples", samples, 0, paths.shape[1])
    quantiles = forecast.quantiles(LEVELS).set_axis([f"{level:g}" for level in LEVELS], axis=1)
    # A path has one name over its horizons, which no other location's path shares.
    prefix = location[: _LONGEST_ID - 1 - len(str(samples))]
    drawn = paths.iloc[:, :samples].set_axis([f"{prefix}_{k + 1}" for k in range(samples)], axis=1)
    parts = [
        pd.DataFrame(
            {
                "reference_date": f"{paths.index[0]:%Y-%m-%d}",
                "target": target,
                "horizon": np.repeat(range(len(wide)), wide.shape[1]),
                "location": location,
                "target_end_date": np.repeat(paths.index.strftime("%Y-%m-%d"), wide.shape[1]),
                "output_type": kind,
                "output_type_id": np.tile(wide.columns, len(wide)),
                "value": _as_values(forecast, wide.to_numpy().ravel()),
            }
        )
        for kind, wide in (("quantile", quantiles), ("sample", drawn))
        if wide.size
    ]
    return pd.concat(parts, ignore_index=True)


def _as_values(forecast: Paths, values: Floats) -> Floats | Ints:
    """Hubs take a share as a proportion."""
    if forecast.stream.is_coarse:
        return values / forecast.whole
    return np.asarray(np.rint(np.maximum(values, 0)), np.int64)


def stream_for(model: Definition, target: str) -> str:
    """The one whose kind the target names. A lone stream of counts is whatever the user says."""
    words, kinds = target.casefold().replace("rate change", "").split(), model.kinds
    wanted = next((kind for word, kind in _KINDS.items() if word in words), None)
    if wanted and len(kinds) == 1 and not model.streams[0].is_coarse and wanted not in COARSE_LAWS:
        wanted = None
    found = [name for name, kind in kinds.items() if wanted in (None, kind)]
    found = found or [
        name for name, kind in kinds.items() if kind == "count" and wanted not in COARSE_LAWS
    ]
    if not found:
        raise ValueError(
            f"The hub's {target!r} needs a signal of the kind {wanted}, and there is none. Choose "
            "another --target, or name the kind with --observed."
        )
    named = [name for name in found if any(w in name.casefold() for w in (*words, wanted) if w)]
    if len(chosen := found if len(found) == 1 else named) != 1:
        raise ValueError(
            f"It is unclear which of {', '.join(found)} is the hub's {target!r}. Write its "
            "file from Python, with forecast.to_hubverse(stream=...)."
        )
    return chosen[0]


def write_submission(table: pd.DataFrame, path: PathLike) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))
