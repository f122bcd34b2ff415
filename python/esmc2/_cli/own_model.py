"""Runs the file that `--model` names. Nothing else does, and no saved job names it to here."""

from __future__ import annotations

import inspect
import runpy
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from esmc2._model.base import BaseModel, Definition, definition_of

_EXAMPLE = "as in model = esmc2.Model(...), or def model(population): ..."


class ModelFile:
    def __init__(self, path: str) -> None:
        self._path = Path(path).expanduser().resolve()
        if not self._path.is_file():
            raise ValueError(f"--model must name a Python file; {path} does not exist.")
        names = self._guarded(lambda: runpy.run_path(str(self._path), run_name="esmc2_model"))
        models = {id(value): value for value in names.values() if isinstance(value, BaseModel)}
        self._found = names.get("model", next(iter(models.values())) if len(models) == 1 else None)
        if not (isinstance(self._found, BaseModel) or callable(self._found)):
            raise ValueError(f"{self._path.name} must define a model named model, {_EXAMPLE}")

    def definition(self, population: float | None) -> Definition:
        takes = callable(self._found) and inspect.signature(self._found).parameters.get(
            "population"
        )
        if population is not None and not takes:
            raise ValueError(
                f"The model in {self._path.name} has its own population. Leave out --population "
                "and --populations, or make it a function: def model(population): ..."
            )
        if population is None and takes and takes.default is takes.empty:
            raise ValueError(
                f"The model in {self._path.name} needs --population, or --populations."
            )
        given = {} if population is None else {"population": population}
        model = (
            self._guarded(lambda: self._found(**given)) if callable(self._found) else self._found
        )
        if not isinstance(model, BaseModel):
            raise ValueError(
                f"model() in {self._path.name} must return a model; got {model!r:.60}."
            )
        return definition_of(model)

    def _guarded(self, run: Callable[[], Any]) -> Any:
        """As a script would, it may import the files beside it."""
        sys.path.insert(0, str(self._path.parent))
        try:
            return run()
        except (Exception, SystemExit) as error:  # whatever the user's code raises
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {f.lineno}" for f in frames if f.filename == str(self._path)]
            raise ValueError(
                f"{self._path.name}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
            ) from None
        finally:
            sys.path.remove(str(self._path.parent))
