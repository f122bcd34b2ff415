"""What a user asks of a report, beyond the fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from esmc2._analysis.scenarios import check_scenario
from esmc2._base.checks import choice, number
from esmc2._data.reports import Stream
from esmc2._html.words import opening
from esmc2._model.base import Definition, Problem
from esmc2._model.changes import BegunError, Change, changes_in

_NONE = (None, "none")


@dataclass(frozen=True)
class Brief:
    title: str | None = None
    place: str | None = None
    scenarios: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)
    thresholds: Mapping[str, float] = field(default_factory=dict)
    """By stream."""

    @classmethod
    def checked(
        cls, model: Definition, title: Any, place: Any, scenarios: Any, threshold: Any
    ) -> Brief:
        if not isinstance(scenarios or {}, Mapping):
            raise TypeError(
                "scenarios must map each scenario's name to its changes, as in "
                '{"Schools close": TransmissionChange(0.7)}.'
            )
        named = {str(name): changes_in(own) for name, own in (scenarios or {}).items()}
        title, place = (None if text is None else str(text) for text in (title, place))
        return cls(title, place, named, _thresholds(model, threshold))

    def check_against(self, problem: Problem, may_have_begun: bool) -> None:
        """Raises now what would otherwise be raised after the fit."""
        for stream, whole in zip(problem.model.streams, problem.timeline.wholes, strict=True):
            if stream.name in self.thresholds:
                _check_reach(stream, whole, self.thresholds[stream.name])
        for name, changes in self.scenarios.items():
            try:
                check_scenario(problem.model, changes, problem.timeline)
            except (ValueError, TypeError) as error:
                if not (may_have_begun and isinstance(error, BegunError)):
                    raise ValueError(f"In the scenario {name!r}: {error}") from None


def _check_reach(stream: Stream, whole: float, threshold: float) -> None:
    if threshold < 0 and stream.law != "gaussian":
        raise ValueError(
            f"Every report of {stream.name} is above a threshold of {threshold:g}. Give one of 0 or "
            "more, in the reports' own unit."
        )
    if stream.law == "share" and threshold >= whole:
        hint = f" For {threshold:g}%, give {threshold / 100:g}." * (whole == 1)
        raise ValueError(
            f"No report of {stream.name} can pass a threshold of {threshold:g}: they are out of "
            f"{whole:g}.{hint}"
        )


def _thresholds(model: Definition, given: Any) -> dict[str, float]:
    names = [stream.name for stream in model.streams]
    if given in _NONE:
        return {}
    if not isinstance(given, Mapping) and len(names) > 1:
        raise ValueError(
            f"Say which signal the threshold is for, as in --threshold {names[0]}={given} (in Python, "
            "a dict)."
        )
    by_name = given if isinstance(given, Mapping) else {names[0]: given}
    return {
        choice("A signal in threshold", name, names): number("threshold", value)
        for name, value in by_name.items()
        if value not in _NONE
    }


def usual_title(disease: str | None, place: str | None) -> str:
    if place:
        return f"{opening(disease or 'outbreak')} in {place}"
    return f"{opening(disease)}: the current situation" if disease else "Outbreak report"
