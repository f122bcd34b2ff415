"""Reads a hub's tasks.json, and what its folder adds. Schemas 2 to 6 differ little."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from esmc2._base.files import PathLike
from esmc2._output.hubs.locations import read_locations
from esmc2._output.hubs.rules import (
    Choices,
    Hub,
    ModelTask,
    Output,
    Round,
    Samples,
    Target,
    text_of,
)

_CONFIG, _TASKS = "hub-config", "tasks.json"
_ENDS = ("minimum", "maximum")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ARROW = {"character": "string", "double": "float64", "integer": "int32", "Date": "date32"}


def read_hub(path: PathLike) -> Hub:
    file = _tasks_file(path)
    root = file.resolve().parent.parent if file.resolve().parent.name == _CONFIG else None
    admin_file = file.with_name("admin.json")
    tasks, admin = _read_json(file), _read_json(admin_file) if admin_file.is_file() else {}
    try:
        formats = admin.get("file_format", Round.formats)
        rounds = tuple(_round(own, formats) for own in tasks["rounds"])
        types = _column_types(tasks)
        folder = str(admin.get("model_output_dir", Hub.output_folder))
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(
            f"{file} is not a hub's {_TASKS} ({fault}). Name the hub's folder, or its "
            f"{_CONFIG}/{_TASKS}."
        ) from None
    if Path(folder).anchor or ".." in Path(folder).parts:
        raise ValueError(f"{admin_file}: model_output_dir must lie in the hub; got {folder!r}.")
    codes = (code for own in rounds for task in own.tasks for code in task.allowed("location"))
    table = root / "auxiliary-data" / "locations.csv" if root else None
    return Hub(rounds, types, read_locations(filter(None, codes), table), root, folder)


def _tasks_file(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"hub must be the path of a hub's folder or of its {_TASKS}; got {path!r}.")
    for file in (Path(path), Path(path, _CONFIG, _TASKS), Path(path, _TASKS)):
        if file.is_file():
            return file
    found = f"has no {_CONFIG}/{_TASKS}" if Path(path).is_dir() else "does not exist"
    raise ValueError(f"The hub {path} {found}. Name a copy of the hub's folder, or its {_TASKS}.")


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(
            f"{path} is not valid JSON ({error}). Fetch it from the hub again."
        ) from None


def _round(given: Any, formats: Iterable[str]) -> Round:
    tasks, formats = tuple(map(_task, given["model_tasks"])), given.get("file_format", formats)
    if not given["round_id_from_variable"]:
        return Round(None, (given["round_id"],), tasks, tuple(formats))
    ids = {text for task in tasks for text in task.ids[given["round_id"]].allowed if text}
    return Round(given["round_id"], tuple(sorted(ids)), tasks, tuple(formats))


def _task(given: Any) -> ModelTask:
    ids = {name: _choices(own) for name, own in given["task_ids"].items()}
    outputs = {name: _output(name, own) for name, own in given["output_type"].items()}
    targets = tuple(map(_target, given["target_metadata"]))
    if stray := [key for target in targets for key in target.keys if key not in ids]:
        raise KeyError(stray[0])
    return ModelTask(ids, outputs, targets)


def _choices(given: Any) -> Choices:
    return Choices(*(tuple(map(text_of, given.get(key) or ())) for key in ("required", "optional")))


def _output(name: str, given: Any) -> Output:
    value, drawn = given["value"], given.get("output_type_id_params")
    ids = _choices(given.get("output_type_id") or {})
    required = given.get("is_required", drawn.get("is_required") if drawn else ids.required)
    low, high = (None if value.get(end) is None else float(value[end]) for end in _ENDS)
    return Output(
        Choices() if name in ("mean", "median") else ids,
        bool(required),
        value["type"] == "integer",
        low,
        high,
        _samples(drawn) if drawn else None,
    )


def _samples(given: Any) -> Samples:
    apart = given.get("compound_taskid_set")
    return Samples(
        int(given["min_samples_per_task"]),
        int(given["max_samples_per_task"]),
        None if apart is None else tuple(apart),
        given["type"] == "integer",
        given.get("max_length"),
    )


def _target(given: Any) -> Target:
    keys = {
        key: text_of(value[0] if isinstance(value, list) else value)
        for key, value in (given.get("target_keys") or {}).items()
    }
    return Target(
        given["target_id"],
        keys,
        given.get("target_name", ""),
        given.get("target_units", ""),
        given.get("target_type", Target.type),
        given.get("time_unit") if given.get("is_step_ahead") else None,
    )


def _column_types(tasks: Any) -> dict[str, str]:
    """The narrowest that holds every round's values, as the hubverse's tools expect."""
    found: dict[str, set[str]] = {"output_type": {"string"}, "output_type_id": set()}
    for task in (task for own in tasks["rounds"] for task in own["model_tasks"]):
        for name, choices in task["task_ids"].items():
            found.setdefault(name, set()).update(_types_among(choices))
        for name, output in task["output_type"].items():
            found.setdefault("value", set()).add(_ARROW[output["value"]["type"]])
            if "output_type_id_params" in output:
                found["output_type_id"].add(_ARROW[output["output_type_id_params"]["type"]])
            elif name not in ("mean", "median"):
                found["output_type_id"].update(_types_among(output.get("output_type_id") or {}))
    if stated := _ARROW.get(tasks.get("output_type_id_datatype")):
        found["output_type_id"] = {stated}
    return {name: _widest(types) for name, types in found.items()}


def _types_among(choices: Any) -> Iterator[str]:
    for value in (*(choices.get("required") or ()), *(choices.get("optional") or ())):
        if isinstance(value, str):
            yield "date32" if _DATE.fullmatch(value) else "string"
        elif value is not None:
            yield "int32" if isinstance(value, int) else "float64"


def _widest(types: set[str]) -> str:
    if types == {"int32", "float64"}:
        return "float64"
    return next(iter(types)) if len(types) == 1 else "string"
