"""The model that a command's flags and configuration describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

from esmc2 import priors
from esmc2._base.checks import POSITIVE, choice, number, suggestion
from esmc2._cli.flags import BY_SIGNAL, OF_SIGNALS
from esmc2._cli.own_model import ModelFile
from esmc2._data.laws import LAWS, OUTCOMES
from esmc2._data.reports import Stream
from esmc2._model.base import Definition, definition_of
from esmc2._output.hubs.meaning import disease_in
from esmc2._reading.people import people
from esmc2._surveillance.duration import Duration, uncertain
from esmc2._surveillance.model import Surveillance
from esmc2._surveillance.presets import preset
from esmc2._surveillance.signal import KINDS_TAKING, Observed, Signal, checked_signals, streams_of

FILE_RUN = "model_file"
"""Under this key a saved job records the file that gave its model. No command runs it from there."""
_PRIORS = {name.casefold(): getattr(priors, name) for name in priors.__all__ if name != "Prior"}
_SIGNAL_KEYS = [field.name for field in fields(Signal)]


class Models:
    """`settings` are a job's section [model]."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = settings

    @property
    def are_saved(self) -> bool:
        """Whether only the saved fits have them."""
        return FILE_RUN in self._settings and "model" not in self._settings

    def definition(self, population: float | None = None) -> Definition:
        population = self._settings.get("population") if population is None else population
        population = people(population) if isinstance(population, str) else population
        if "model" not in self._settings:
            return definition_of(self.surveillance(population))
        allowed = ("model", FILE_RUN, "population", "exclude", BY_SIGNAL)
        others = [name for name in self._settings if name not in allowed]
        others += [
            n for own in self._settings.get(BY_SIGNAL, {}).values() for n in own if n != "exclude"
        ]
        if others:
            raise ValueError(
                f"--model gives the whole model, so --{others[0].replace('_', '-')} would do nothing. "
                "Leave it out, and set it in that file."
            )
        return self.with_exclusions(self._file.definition(population))

    def with_exclusions(self, model: Definition) -> Definition:
        own = {
            n: s["exclude"] for n, s in self._settings.get(BY_SIGNAL, {}).items() if "exclude" in s
        }
        for days in filter(None, (self._settings.get("exclude"), own)):
            model = model.excluding(days)
        return model

    @cached_property
    def _file(self) -> ModelFile:
        return ModelFile(self._settings["model"])

    def surveillance(self, population: float | None) -> Surveillance:
        own = ("population", FILE_RUN, BY_SIGNAL, *OF_SIGNALS)
        arguments = {name: value for name, value in self._settings.items() if name not in own}
        arguments["observed"] = observed = self.observed()
        if population is None and any(
            s.kind in OUTCOMES for s in checked_signals(observed).values()
        ):
            raise ValueError(
                "Give the size of the population that the counts cover, as in --population 5.9e6; with "
                "--by, give each region's in --populations FILE. A share, a rate or wastewater "
                "needs none: name that kind with --observed."
            )
        timed = {"disease", "generation_time"} & set(arguments)
        if not timed and not {"latent_days", "infectious_days"} <= set(arguments):
            raise ValueError(
                "Name the disease, as in --disease influenza, or give --generation-time, or "
                "--latent-days and --infectious-days."
            )
        for name in {"generation_time", "delay"} & set(arguments):
            arguments[name] = _duration(name, arguments[name])
        arguments["initial_r"] = checked_prior("initial_r", arguments.get("initial_r"))
        arguments["priors"] = {
            name: checked_prior(f"The prior of {name}", value)
            for name, value in arguments.get("priors", {}).items()
        }
        return Surveillance(population, **arguments)

    def streams(self) -> tuple[Stream, ...]:
        """For a reader, without the rest of the model."""
        return streams_of(self.observed())

    @property
    def disease(self) -> str | None:
        """As hubs' targets name it."""
        name = preset(self._settings["disease"]).name if "disease" in self._settings else None
        return name and (disease_in(name) or name)

    @property
    def is_of_influenza_admissions(self) -> bool:
        if self.disease != "influenza":
            return False
        return any(
            signal.kind == "admissions" for signal in checked_signals(self.observed()).values()
        )

    def observed(self) -> Observed:
        given = self._settings.get("observed", "cases")
        named = given if isinstance(given, dict) else {given: given}
        options = {
            name: dict(own) if isinstance(own, dict) else {"kind": own}
            for name, own in named.items()
        }
        for name, own in options.items():
            choice(
                f"The kind of {name!r}" if isinstance(given, dict) else "observed",
                own.get("kind"),
                LAWS,
            )
        for option in OF_SIGNALS.keys() & self._settings.keys():
            kinds = KINDS_TAKING.get(option, LAWS)
            if not (takers := [own for own in options.values() if own["kind"] in kinds]):
                raise ValueError(
                    f"--{option} is for a signal of {' or '.join(kinds)}. Name that kind with --observed."
                )
            for own in takers:
                own.setdefault(option, self._settings[option])
        for name, own in self._settings.get(BY_SIGNAL, {}).items():
            options[choice(f"The signal in --{next(iter(own))}", name, options)] |= own
        signals = {name: _signal(name, own) for name, own in options.items()}
        return signals if isinstance(given, dict) else signals[given]


def _signal(name: str, options: dict[str, Any]) -> Signal:
    if wrong := [key for key in options if key not in _SIGNAL_KEYS]:
        raise ValueError(
            f"The signal {name!r} has the unknown key {wrong[0]!r}.{suggestion(wrong[0], _SIGNAL_KEYS)}"
        )
    if "delay" in options:
        options["delay"] = _duration(f"The delay of {name}", options["delay"])
    options["drift"] = checked_prior(f"The drift of {name}", options.get("drift"))
    return Signal(**options)


def _duration(name: str, value: Any) -> Duration:
    try:
        match value:
            case [mean, sd] | {"mean": mean, "sd": sd} if len(value) == 2:
                return Duration(checked_prior("Its mean", mean), sd)
            case [mean, sd, doubt]:
                return uncertain(
                    number("mean", mean, POSITIVE),
                    sd,
                    number("The sd of the mean", doubt, POSITIVE),
                )
            case {"pmf": probabilities} if len(value) == 1:
                return Duration.from_pmf(probabilities)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    raise ValueError(
        f"{name} must be as [2.8, 1.4], {{ mean = 2.8, sd = 1.4 }} or {{ pmf = [0, 0.4, 0.6] }}; got {value!r}."
    )


def checked_prior(place: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    arguments = dict(value)
    law = _PRIORS[
        choice(
            f"{place} needs law=, which",
            str(arguments.pop("law", "")).casefold().replace("_", ""),
            _PRIORS,
        )
    ]
    known = law.__init__.__annotations__.keys() - {"return"}
    if wrong := [name for name in arguments if name not in known]:
        raise ValueError(f"{place} has the unknown key {wrong[0]!r}.{suggestion(wrong[0], known)}")
    try:
        return law(**arguments)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{place}: {error}") from None
