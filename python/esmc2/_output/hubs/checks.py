"""Whether a table keeps to a hub's rules. Each problem is one sentence, with an example."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._base.checks import suggestion
from esmc2._output.hubs.output_checks import output_problems, where
from esmc2._output.hubs.rules import END_COLUMNS, WEEK, Choices, Hub, ModelTask, Round
from esmc2._output.hubs.tables import NULL, cells_of
from esmc2._reading.table import listed

_MOST_SHOWN = 5
_STEP_DAYS = {"week": WEEK, "day": 1}


def check(table: pd.DataFrame, hub: Hub, outcome: str, values: bool = True) -> None:
    if found := problems_of(table, hub, values):
        more = [f"There are {len(found) - _MOST_SHOWN} more."] * (len(found) > _MOST_SHOWN)
        said = " ".join([*found[:_MOST_SHOWN], *more])
        raise ValueError(f"{outcome}, as it would break the hub's rules. {said}")


def for_some_locations(hub: Hub) -> Hub:
    """With every location optional, for a table that is only a part of a submission."""

    def relaxed(task: ModelTask) -> ModelTask:
        return replace(task, ids={**task.ids, "location": Choices((), task.allowed("location"))})

    rounds = (replace(own, tasks=tuple(map(relaxed, own.tasks))) for own in hub.rounds)
    return replace(hub, rounds=tuple(rounds))


def round_id_of(table: pd.DataFrame, hub: Hub) -> str:
    for rules in hub.rounds:
        if rules.column in table.columns and len(table):
            ids = cells_of(table[rules.column]).unique()
            if len(ids) > 1:
                raise ValueError(
                    f"A file is of one round, and {rules.column} has {listed(ids, 3)}."
                )
            if hub.round(ids[0]) is None:
                raise ValueError(f"The hub has no round with the {rules.column} {ids[0]!r}.")
            return str(ids[0])
    if len(hub.rounds) == 1 and hub.rounds[0].column is None:
        return hub.rounds[0].ids[0]
    raise ValueError("No column says which of the hub's rounds this is for.")


def problems_of(table: pd.DataFrame, hub: Hub, values: bool = True) -> list[str]:
    """Without `values`, only whether the right rows are there."""
    if table.empty:
        return ["There are no rows."]
    try:
        rules = hub.round(round_id_of(table, hub))
    except ValueError as error:
        return [str(error)]
    assert rules
    if found := list(_column_problems(table, rules)):
        return found
    cells = _as_cells(table, rules, hub)
    owners = _owners(cells, rules)
    found += _stray_problems(cells[owners < 0], rules)
    if (repeated := cells.duplicated(rules.columns[:-1])).any():
        found.append(f"A row is repeated{where(cells[repeated], rules)}.")
    for k, task in enumerate(rules.tasks):
        rows = cells[(owners == k) & ~repeated]
        found += _absence_problems(rows, task, rules)
        found += _date_problems(rows, task, rules)
        found += output_problems(rows, task, rules, hub.locations.populations if values else None)
    return list(dict.fromkeys([*found, *_shared_sample_problems(cells, owners)]))


def _column_problems(table: pd.DataFrame, rules: Round) -> Iterator[str]:
    if absent := [name for name in rules.columns if name not in table]:
        yield f"These columns are missing: {', '.join(absent)}."
    if extra := [str(name) for name in table if name not in rules.columns]:
        yield f"The hub takes no column {' or '.join(extra)}."
    if table.columns.has_duplicates:
        yield "A column is repeated."


def _as_cells(table: pd.DataFrame, rules: Round, hub: Hub) -> pd.DataFrame:
    table, cells = table.reset_index(drop=True), {}
    for name in rules.columns[:-1]:
        own = cells_of(table[name])
        if not any(NULL in task.allowed(name) for task in rules.tasks):
            own = own.mask(own == NULL, "")
        if hub.types[name] in ("int32", "float64"):  # then 0.50 is 0.5
            numbers = pd.to_numeric(own, errors="coerce")
            own = own.where(numbers.isna(), cells_of(numbers))
        cells[name] = own
    value = pd.to_numeric(table["value"], errors="coerce").to_numpy(float, na_value=np.nan)
    return pd.DataFrame(cells).assign(value=value)


def _owners(cells: pd.DataFrame, rules: Round) -> pd.Series[int]:
    """The place of the model task that takes each row, or -1."""
    owners = pd.Series(-1, cells.index)
    for k, task in reversed(list(enumerate(rules.tasks))):
        fits = cells["output_type"].isin(task.outputs)
        for name in rules.task_columns:
            fits &= cells[name].isin(task.allowed(name))
        owners[fits] = k
    return owners


def _stray_problems(rows: pd.DataFrame, rules: Round) -> Iterator[str]:
    for name in (*rules.task_columns, "output_type"):
        known = {
            text
            for task in rules.tasks
            for text in (task.outputs if name == "output_type" else task.allowed(name))
        }
        if len(unknown := rows.loc[~rows[name].isin(known), name].unique()):
            hint = suggestion(unknown[0], known) if name == "target" else ""
            yield f"The hub has no {name} {listed(unknown, 4)}.{hint}"
            rows = rows[rows[name].isin(known)]
    for kind, own in rows.groupby("output_type"):
        yield f"The hub takes no {kind}{where(own, rules)}."


def _absence_problems(rows: pd.DataFrame, task: ModelTask, rules: Round) -> Iterator[str]:
    for target in filter(task.requires, task.targets):
        if not (rows[list(target.keys)] == pd.Series(target.keys, dtype=object)).all(axis=1).any():
            yield f"The required target {target.name!r} is missing."
    derived = END_COLUMNS if task.horizons else ()
    free = [name for name in rules.task_columns if name not in derived]
    required = {name: own.required for name, own in task.ids.items() if name != rules.column}
    required["output_type"] = tuple(kind for kind, own in task.outputs.items() if own.required)
    for name, wanted in required.items():
        others = [other for other in free if other != name]
        if name in derived or not wanted or not others:
            continue
        given = rows.drop_duplicates([*others, name])
        counts = given[name].isin(wanted).groupby([given[o] for o in others]).transform("sum")
        if len(short := given[counts < len(wanted)]):
            first = short[(short[others] == short[others].iloc[0]).all(axis=1)]
            absent = [text for text in wanted if text not in set(first[name])]
            place = where(short.drop(columns=[name, *derived], errors="ignore"), rules)
            yield f"The required {name} {listed(absent, 4)} is missing{place}."


def _date_problems(rows: pd.DataFrame, task: ModelTask, rules: Round) -> Iterator[str]:
    steps = {_STEP_DAYS.get(target.time_unit or "") for target in task.targets}
    if not task.horizons or rules.column is None or len(steps) != 1 or not (step := steps.pop()):
        return
    for name in (name for name in END_COLUMNS if name in task.ids):
        start, end = (pd.to_datetime(rows[own], errors="coerce") for own in (rules.column, name))
        late = (end - start).dt.days - step * pd.to_numeric(rows["horizon"], errors="coerce")
        if len(wrong := rows[late.abs() > 0]):
            yield f"{name} is not {rules.column} plus the horizon{where(wrong, rules)}."


def _shared_sample_problems(cells: pd.DataFrame, owners: pd.Series[int]) -> Iterator[str]:
    drawn = (cells["output_type"] == "sample") & (owners >= 0)
    tasks = owners[drawn].groupby(cells.loc[drawn, "output_type_id"]).nunique()
    if len(shared := tasks.index[tasks > 1]):
        yield f"Different modelling tasks share the samples {listed(shared, 3)}."
