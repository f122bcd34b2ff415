"""What was learnt, as a small JSON file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from esmc2._base.checks import FINITE, NON_NEGATIVE, POSITIVE, Range, choice, integer, number
from esmc2._base.files import PathLike, write_text
from esmc2._base.native import VERSION
from esmc2._data.calendar import to_day, typed_day
from esmc2._delays.design import FOR_LONGER_PERIODS
from esmc2._model.lessons import Delays, Estimate, Lessons, Subject

FORMAT, FORMAT_VERSION = "esmc2-learnt", 1
SPREADS = ("sd", "between_seasons", "between_regions", "prior_sd")
_LARGEST_FILE, _LOG_RATES = 10**7, Range(-100, 100)


def write_lessons(lessons: Lessons, path: PathLike) -> None:
    parameters = {
        role: {"median": own.median, "scale": own.scale}
        | {name: getattr(own, name) for name in SPREADS}
        for role, own in lessons.estimates.items()
    }
    content = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": VERSION,
        **vars(lessons.subject),
        "last_date": typed_day(lessons.last_day, True) if lessons.dated else None,
        **({} if lessons.dated else {"last_day_number": lessons.last_day}),
        "seasons": lessons.seasons,
        "regions": lessons.n_regions,
        "seed": lessons.seed,
        "warnings": lessons.notes,
        "parameters": parameters,
        "late_reports": {kind: vars(own) for kind, own in lessons.delays.items()},
    }
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_lessons(path: PathLike) -> Lessons:
    with Path(path).open("rb") as file:
        text = file.read(_LARGEST_FILE)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f"{path} is not a whole file from esmc2 learn, or from Learnt.save.")
    try:
        if integer("version", content["version"], 1) <= FORMAT_VERSION:
            return _lessons(content)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        fault = f"It lacks {error}." if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged. {fault} Correct it, or learn again.") from None
    raise ValueError(
        f"{path} is in format {content['version']}, and this release reads formats up to "
        f"{FORMAT_VERSION}. Upgrade esmc2."
    )


def _lessons(content: dict[str, Any]) -> Lessons:
    dated = content["last_date"] is not None
    if dated and not isinstance(content["last_date"], str):
        raise ValueError('last_date must be a date in quotes, such as "2024-07-27".')
    if not content["parameters"]:
        raise ValueError("It has no parameters.")
    last = "last_date" if dated else "last_day_number"
    disease, days = content["disease"], content["generation_days"]
    return Lessons(
        {role: _estimate(role, own) for role, own in content["parameters"].items()},
        to_day(last, content[last], dated),
        dated,
        Subject(disease and str(disease), days and number("generation_days", days, POSITIVE)),
        tuple(map(str, content["seasons"])),
        integer("regions", content["regions"], 1),
        integer("seed", content["seed"], 0),
        tuple(map(str, content["warnings"])),
        {kind: _delays(own) for kind, own in content["late_reports"].items()},
    )


def _delays(plain: dict[str, Any]) -> Delays:
    curve = tuple(number("A rate of late reports", own, _LOG_RATES) for own in plain["curve"])
    integer("The length of a curve", len(curve), *[FOR_LONGER_PERIODS.n_bins] * 2)
    return Delays(integer("period_days", plain["period_days"], 2), curve)


def _estimate(role: str, plain: dict[str, Any]) -> Estimate:
    log = choice(f"The scale of {role}", plain["scale"], ("log", "linear")) == "log"
    median = number(f"The median of {role}", plain["median"], POSITIVE if log else FINITE)
    spreads = (number(f"The {name} of {role}", plain[name], NON_NEGATIVE) for name in SPREADS)
    estimate = Estimate(median, log, *spreads)
    number(f"The prior_sd of {role}", estimate.prior_sd, POSITIVE)
    return estimate
