"""Scores of a hub's forecasts: one row a task."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from esmc2 import scores
from esmc2._output.hubs import rate_change
from esmc2._output.hubs.meaning import Shape
from esmc2._output.hubs.outcomes import Outcomes, meaning_by_name, series_by_target
from esmc2._output.hubs.plain import TASK_COLUMNS
from esmc2._output.hubs.rules import Hub
from esmc2._output.hubs.truth import REPEATED, Truth
from esmc2._reading.table import listed

_NEEDS = {
    Shape.RATE_CHANGE: "It needs the hub's oracle-output, or else counts and the populations of hub=.",
    Shape.PEAK_SIZE: "It needs every week of a season, which hub= or a forecast of the peak's week lists.",
    Shape.PEAK_WEEK: "It needs every week of the season, with one that is highest.",
}
_USUAL_NEED = "It needs true values of that target, in its unit, with the same codes and dates."


def scored(
    table: pd.DataFrame, truth: Truth, hub: Hub | None, targets: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """With a note for each target that got no score."""
    keys = [*["model_id"] * ("model_id" in table), *TASK_COLUMNS]
    seasons = _seasons(table)
    table = table[table["output_type"].isin(("quantile", "pmf")) & table["target"].isin(targets)]
    if table.empty:
        raise ValueError("There is no quantile or pmf to score.")
    if table.duplicated([*keys, "output_type", "output_type_id"]).any():
        raise ValueError(REPEATED)
    series, parts = series_by_target(truth, table["target"].unique().tolist()), []
    for (target, kind), rows in table.groupby(["target", "output_type"]):
        tasks, wide = _by_task(rows, keys)
        outcomes = Outcomes(str(target), truth, series.get(str(target)), hub, seasons)
        observed = pd.Series(outcomes.of(tasks.assign(output_type=str(kind))), dtype=object)
        if (known := observed.notna()).any():
            score = _of_quantiles if kind == "quantile" else _of_categories
            parts.append(tasks[known].join(score(wide[known], observed[known], tasks)))
    done = {part["target"].iloc[0] for part in parts}
    notes = [
        f"{name!r} was not scored. {_NEEDS.get(meaning_by_name(name).shape or Shape.WEEKLY, _USUAL_NEED)}"
        for name in table["target"].unique()
        if name not in done
    ]
    if not parts:
        raise ValueError(
            "No forecast has a true value. Check that both tables spell locations alike. "
            + " ".join(notes)
        )
    if unknown := sorted(set(table["location"]).difference(*(part["location"] for part in parts))):
        notes.append(
            f"The truth lacks the locations {listed(unknown)} on these dates, so they were not "
            "scored. Check that both tables spell them alike."
        )
    parts.sort(key=lambda part: "wis" not in part)
    return pd.concat(parts).sort_values(keys, kind="stable").reset_index(drop=True), notes


def _seasons(table: pd.DataFrame) -> dict[pd.Timestamp, list[pd.Timestamp]]:
    names = [n for n in table["target"].unique() if meaning_by_name(n).shape is Shape.PEAK_WEEK]
    rows = table[table["target"].isin(names) & (table["output_type"] == "pmf")]
    weeks = pd.to_datetime(rows["output_type_id"], format="%Y-%m-%d", errors="coerce").dropna()
    by_round = weeks.groupby(rows["reference_date"])
    return {pd.Timestamp(str(date)): sorted(set(own)) for date, own in by_round}


def _by_task(rows: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tasks, and their values with a column for each id."""
    rows = rows.assign(task=rows.groupby(keys, dropna=False).ngroup())
    if (rows["output_type"] == "quantile").all():
        rows = rows.assign(output_type_id=rows["output_type_id"].astype(float))
    tasks = rows.drop_duplicates("task").set_index("task").sort_index()[keys]
    return tasks, rows.pivot(index="task", columns="output_type_id", values="value").astype(float)


def _of_quantiles(wide: pd.DataFrame, truth: pd.Series[float], tasks: pd.DataFrame) -> pd.DataFrame:
    if (lacking := wide.isna().any(axis=1)).any():
        task = ", ".join(map(str, tasks.loc[wide.index[lacking][0]]))
        raise ValueError(f"Every forecast needs the same quantile levels; ({task}) lacks some.")
    observed = truth.to_numpy(float)
    parts = scores.wis_parts(observed, wide, wide.columns)
    at = wide.reindex(columns=[0.025, 0.25, 0.5, 0.75, 0.975]).to_numpy().T
    columns = {"observed": observed, "wis": sum(parts), **parts._asdict()}
    columns["mae"] = scores.absolute_error(observed, at[2])
    for name, low, high in (("coverage50", at[1], at[3]), ("coverage95", at[0], at[4])):
        columns[name] = np.where(np.isnan(low), np.nan, scores.covered(observed, low, high))
    return pd.DataFrame(columns, wide.index)


def _of_categories(wide: pd.DataFrame, truth: pd.Series[str], tasks: pd.DataFrame) -> pd.DataFrame:
    names = {*wide.columns, *truth}
    are_changes = names <= set(rate_change.CATEGORIES)
    are_dates = meaning_by_name(tasks["target"].iloc[0]).shape is Shape.PEAK_WEEK
    order = list(rate_change.CATEGORIES) if are_changes else sorted(names)
    chances = wide.reindex(columns=order).fillna(0).to_numpy()
    seen = truth.to_numpy(str)[:, None] == np.array(order)
    with np.errstate(divide="ignore"):
        log_score = 0.0 - np.log(chances[seen])
    rps = ((chances - seen).cumsum(axis=1) ** 2).sum(axis=1) if are_changes or are_dates else np.nan
    return pd.DataFrame({"category": truth, "log_score": log_score, "rps": rps}, wide.index)
