"""Forecast hubs' files (hubverse.io): read, validate, write and score them.

`COLUMNS` and `LEVELS` are those of the US CDC's hubs. A `hub` is a hub's folder or its tasks.json.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._base.checks import choice
from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._data.calendar import to_day
from esmc2._output.hubs import checks, destination, scoring, tables
from esmc2._output.hubs.config import read_hub
from esmc2._output.hubs.plain import COLUMNS, LEVELS
from esmc2._output.hubs.truth import dates_of, numbers_of, read_truth

__all__ = ["COLUMNS", "LEVELS", "read", "score", "validate", "write"]


def read(path: PathLike) -> pd.DataFrame:
    """A hub's CSV or Parquet file, with its location codes as text and its dates as dates."""
    return _typed(tables.read_table(path), str(path))


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    if absent := [column for column in COLUMNS if column not in table]:
        raise ValueError(f"{name} is not a hub's file: it lacks the columns {', '.join(absent)}.")
    table = table.reset_index(drop=True)
    cells = {column: tables.cells_of(table[column]) for column in COLUMNS}
    return table.assign(
        **{
            column: cells[column]
            for column in ("target", "location", "output_type", "output_type_id")
        },
        **{column: dates_of(cells[column]) for column in ("reference_date", "target_end_date")},
        **{column: numbers_of(cells[column]) for column in ("horizon", "value")},
    )


def validate(forecasts: PathLike | pd.DataFrame, hub: PathLike) -> list[str]:
    """Each way in which a table, or a file with its name, breaks a hub's rules. Empty if it is valid."""
    rules = read_hub(hub)
    if isinstance(forecasts, pd.DataFrame):
        return checks.problems_of(forecasts, rules)
    table = tables.read_table(forecasts)
    found = checks.problems_of(table, rules)
    return found + destination.file_problems(Path(forecasts), table, rules)


def write(
    forecasts: pd.DataFrame,
    path: PathLike | None = None,
    *,
    hub: PathLike,
    model_id: str | None = None,
    hub_format: str | None = None,
) -> Path:
    """Validate a table, write it with the hub's types, and return its path.

    Args:
        path: A file, or a folder that exists. By default the model's folder in the hub.
        model_id: TEAM-MODEL, for the file's name.
        hub_format: "csv" or "parquet". By default as `path` ends, or else CSV if the hub takes it.
    """
    return destination.Destination(read_hub(hub), path, model_id, hub_format).write(forecasts)


def score(
    forecasts: PathLike | pd.DataFrame,
    truth: PathLike | pd.DataFrame,
    *,
    target: str | Sequence[str] | None = None,
    hub: PathLike | None = None,
    as_of: Any = None,
) -> pd.DataFrame:
    """One row for each forecast that has a truth. Lower scores are better.

    Quantiles get the WIS, its parts, the median's error and the coverage. A pmf gets the observed
    `category`, minus the log of its probability as `log_score`, and the ranked probability score.

    Args:
        truth: A hub's folder, its time-series or oracle-output, or a table with the columns `date`,
            `location` and `value`, and perhaps `target` and `as_of`.
        target: Those to score. By default all, with a warning for any that has no truth.
        hub: For the populations and the season's weeks. By default `truth`, if that is a hub.
        as_of: The date of the version of the truth. By default the latest.
    """
    table = (
        _typed(forecasts, "forecasts") if isinstance(forecasts, pd.DataFrame) else read(forecasts)
    )
    names = table["target"].unique().tolist()
    chosen = names if target is None else [target] if isinstance(target, str) else target
    targets = [choice("target", name, names) for name in chosen]
    if (
        hub is None
        and not isinstance(truth, pd.DataFrame)
        and Path(str(truth), "hub-config").is_dir()
    ):
        hub = truth
    day = None if as_of is None else pd.Timestamp(to_day("as_of", as_of, True), unit="D")
    rules = None if hub is None else read_hub(hub)
    known = read_truth(truth, day, set(table["location"]))
    found, notes = scoring.scored(table, known, rules, targets)
    warn(*notes)
    return found
