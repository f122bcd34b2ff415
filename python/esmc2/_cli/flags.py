"""Every flag, in the section of the configuration file that can also set it."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

from esmc2._data.laws import LAWS
from esmc2._reading.options import CHOICES
from esmc2._reading.people import people


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be COLUMN=VALUE, as in state=Ohio; got {text!r}")
    return column, value


def _shares(text: str) -> list[float]:
    try:
        return [float(share) for share in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be shares such as 0.9,0.6; got {text!r}") from None


def _duration(text: str) -> list[float]:
    try:
        if len(numbers := [float(part) for part in text.split(",")]) in (2, 3):
            return numbers
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"must be MEAN,SD in days, as in 2.8,1.4, and perhaps then the sd of the mean; got {text!r}"
    )


def _people(text: str) -> float:
    try:
        return people(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _kinds(text: str) -> list[tuple[str | None, str]]:
    """KIND or COLUMN=KIND, or several with commas between. A name may hold a comma too."""
    pieces = text.split(",")
    if not all(piece.rpartition("=")[2].strip().isalpha() for piece in pieces) or (
        text.count("=") == 1 and "=" in pieces[-1] and pieces[0].strip() not in LAWS
    ):
        pieces = [text]
    pairs = [piece.strip().rpartition("=") for piece in pieces]
    return [(name or (kind if len(pairs) > 1 else None), kind) for name, _, kind in pairs]


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _level(text: str) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        raise argparse.ArgumentTypeError(
            f"{text} can be read two ways. Write {whole} or {decimal}0"
        )
    try:
        return None if text == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            "must be none, or a plain number in the reports' own unit: for 8%, that is 8 if they are "
            f"percentages, and else 0.08; got {text!r}"
        ) from None


def _by_signal(help: str, parse: Callable[[str], Any], metavar: str) -> dict[str, Any]:
    """Its value may follow the name of the one signal that it is for."""

    def with_name(text: str) -> tuple[str | None, Any]:
        name, _, value = text.rpartition("=")
        return name or None, parse(value)

    with_name.__name__ = parse.__name__  # for argparse's own message
    return _flag(help, action="append", type=with_name, metavar=f"[SIGNAL=]{metavar}")


def _flag(help: str, **more: Any) -> dict[str, Any]:
    return {"help": help, **more}


_SWITCH = argparse.BooleanOptionalAction
BY_SIGNAL = "by_signal"
"""The key of a job's [model] that holds what flags said of single signals."""
OF_SIGNALS = {
    "of": _by_signal("what a share or a rate is of: cases, admissions or deaths", str, "OUTCOME"),
    "unit": _by_signal("how a share is written: proportion, percent or count", str, "UNIT"),
    "denominator": _by_signal("the tests or visits behind a share", _number_or_column, "COLUMN"),
    "per": _by_signal("the people that a rate is for (100,000)", _people, "N"),
    "flow": _by_signal("a treatment plant's flow", str, "COLUMN"),
    "limit": _by_signal("the detection limit, or its column", _number_or_column, "VALUE"),
    "rounding": _by_signal("the step that values are rounded to", float, "STEP"),
    "drift": _by_signal("the daily sd of the log of a signal's ascertainment", float, "SD"),
}
"""The options that only a `Signal` has."""
FOR_ONE_SIGNAL = (*OF_SIGNALS, "delay", "completeness", "exclude")
FOR_REPORTS, FOR_INDEX = ("title", "place", "threshold"), ("names", "geojson", "geojson_key")
FOR_HUBS = ("hub", "model_id", "hub_format", "reference_date", "hubverse", "target", "location")
SECTIONS: dict[str, dict[str, dict[str, Any]]] = {
    "data": {
        "date": _flag(
            "the column of dates; repeat it for year and week", action="append", metavar="COLUMN"
        ),
        "count": _flag("the column of counts", action="append", metavar="COLUMN"),
        "where": _flag(
            "keep only these rows; may be repeated",
            action="append",
            type=_condition,
            metavar="COLUMN=VALUE",
        ),
        "line_list": _flag("whether each row is one case; --period 7 counts weeks", action=_SWITCH),
        "report_date": _flag(
            "the column that says when each case, or addition to a count, was reported",
            metavar="COLUMN",
        ),
        "as_of": _flag("the column that dates each snapshot of the counts", metavar="COLUMN"),
        "signal": _flag(
            "in a long table, the column that names each row's signal", metavar="COLUMN"
        ),
        "absent": _flag("whether a period or a part without a row is unreported or had no case"),
        "from": _flag("the first date to keep", metavar="DATE"),
        "to": _flag("the last date to keep", metavar="DATE"),
        "cumulative": _flag("whether the counts are running totals", action=_SWITCH),
        "totals": _flag(
            "among several signals, one that is a running total; may be repeated",
            action="append",
            metavar="SIGNAL",
        ),
        "gaps": _flag("whether the count after a gap includes it (accumulate) or not (missing)"),
        "period": _flag("the days in a period, if the dates leave doubt", type=int, metavar="DAYS"),
        "date_order": _flag("the order of day, month and year"),
        "weeks": _flag("how weeks are numbered"),
        "season_start": _flag("the week or month in which a season starts", type=int, metavar="N"),
        "date_marks": _flag("which day of its period a date is"),
        "decimal": _flag("the decimal mark"),
        "repeats": _flag("what to do with several rows for one date"),
        "censored": _flag("what to do with values such as <5"),
        "missing": _flag(
            "a further text that means no report; may be repeated", action="append", metavar="TEXT"
        ),
        "sheet": _flag("a workbook's sheet, a ZIP's file, or the key of a table in JSON"),
        "separator": _flag("one character, tab or space"),
        "encoding": _flag("such as cp1250"),
    },
    "model": {
        "model": _flag("a Python file that defines your own model, which is run", metavar="FILE"),
        "population": _flag(
            "the number of people whom the counts cover", type=_people, metavar="N"
        ),
        "disease": _flag("influenza, covid-19, covid-19-omicron, mpox, rsv, measles and others"),
        "generation_time": _flag(
            "in days, in place of a disease; a third number is the sd of the mean",
            type=_duration,
            metavar="MEAN,SD",
        ),
        "latent_days": _flag("in place of a disease", type=float, metavar="DAYS"),
        "infectious_days": _flag("in place of a disease", type=float, metavar="DAYS"),
        "observed": _flag(
            f"the kind of the reports: {', '.join(LAWS)}; repeat it for several columns",
            action="append",
            type=_kinds,
            metavar="[COLUMN=]KIND",
        ),
        **OF_SIGNALS,
        "delay": _by_signal("in days, from infection to being counted", _duration, "MEAN,SD"),
        "delay_days": _flag(
            "from becoming infectious to being counted", type=float, metavar="DAYS"
        ),
        "immunity_days": _flag("how long immunity lasts, or inf", type=float, metavar="DAYS"),
        "immune_share": _flag("the share who are immune at the start", type=float, metavar="SHARE"),
        "initial_r": _flag(
            "R_eff at the start; by default the first counts give it", type=float, metavar="R"
        ),
        "completeness": _by_signal(
            "how complete the last periods are, oldest first", _shares, "0.9,0.6"
        ),
        "weekdays": _flag("whether to learn day-of-week effects", action=_SWITCH),
        "batches": _flag("whether a zero may be a report that a later one covers", action=_SWITCH),
        "exclude": _by_signal(
            "leave out the reports of these dates, or of FIRST..LAST; may be repeated",
            str,
            "DATE,DATE",
        ),
        "calendar": _flag("whether to learn a yearly curve from this series alone", action=_SWITCH),
        "holidays": _flag(
            "a country's code such as US or DE-BY, or dates as for --exclude", metavar="COUNTRY"
        ),
    },
    "fit": {
        "seed": _flag("makes the result repeatable", type=int),
        "n_theta": _flag("parameter particles", type=int, metavar="N"),
        "n_x": _flag("members in each filter", type=int, metavar="N"),
        "window": _flag("the days that a rejuvenation reruns (120)", type=int, metavar="DAYS"),
        "precision": _flag("of the filters: auto (the default), single or double"),
        "nowcast": _flag(
            "whether to correct for late reports, if the data show them", action=_SWITCH
        ),
        "learnt": _flag("the file that esmc2 learn wrote, which gives the priors", metavar="FILE"),
        "threads": _flag("by default, all cores", type=int, metavar="N"),
    },
    "output": {
        "out": _flag("the folder for the results (esmc2-results)", metavar="FOLDER"),
        "exact": _flag("correct the EnKF's approximation with particle filters", action=_SWITCH),
        "horizon": _flag("periods to forecast (14 days, or 4 periods)", type=int, metavar="N"),
        "title": _flag("of the report, or of the index of regions", metavar="TEXT"),
        "place": _flag("the place that the report is of; by default from --where", metavar="NAME"),
        "threshold": _by_signal("give the chance of a report above this, or none", _level, "VALUE"),
        "hub": _flag(
            "a forecast hub's folder or its tasks.json: write a submission by its rules",
            metavar="FOLDER",
        ),
        "model_id": _flag("names the hub's file, and puts it in the hub", metavar="TEAM-MODEL"),
        "hub_format": _flag("of the hub's file", choices=("csv", "parquet")),
        "reference_date": _flag("the hub's round; by default a week past the data", metavar="DATE"),
        "hubverse": _flag("also write the forecast as a hub's submission, here", metavar="FILE"),
        "target": _flag(
            "one of the hub's targets, such as 'wk inc flu hosp'; may be repeated",
            action="append",
            metavar="TARGET[=SIGNAL]",
        ),
        "location": _flag("the hub's code for this series", metavar="CODE"),
    },
    "regions": {
        "by": _flag(
            "fit each value of this column, or with 'columns' each column", metavar="COLUMN"
        ),
        "populations": _flag(
            "a table with the regions' names and a column named population", metavar="FILE"
        ),
        "names": _flag(
            "the column of the regions' names, in the data or the populations file, or none",
            metavar="COLUMN",
        ),
        "geojson": _flag("the regions' outlines, for a map", metavar="FILE"),
        "geojson_key": _flag("its property that holds the regions' codes", metavar="PROPERTY"),
        "pool": _flag("whether regions borrow the trend of all together", action=_SWITCH),
        "total": _flag("the region that holds all the others, or none", metavar="REGION"),
        "scheduler": _flag("run on a Dask cluster", metavar="ADDRESS"),
    },
}


def _month(text: str) -> int | str | None:
    return int(text) if text.isdecimal() else None if text == "none" else text


OF_LEARNING = {
    "out": _flag(
        "the file to write (learnt.json)", dest="learnt_file", default="learnt.json", metavar="FILE"
    ),
    "shared": _flag("the parameters that all series share; by default all", metavar="NAME,NAME"),
    "known_on": _flag(
        "use the versions of the data up to this day, for a backtest", metavar="DATE"
    ),
    "seasons": _flag(
        "the month, 1 to 12, in which a season starts, or none; by default the quietest",
        type=_month,
        default="auto",
        metavar="MONTH",
    ),
}


def add_flags(
    parser: argparse.ArgumentParser, sections: Iterable[str], without: Collection[str] = ()
) -> None:
    for section in sections:
        group = parser.add_argument_group(section)
        for name, details in SECTIONS[section].items():
            if name in without:
                continue
            choices: dict[str, Any] = {"choices": CHOICES[name]} if name in CHOICES else {}
            group.add_argument(f"--{name.replace('_', '-')}", dest=name, **details, **choices)
    parser.add_argument(
        "--config", metavar="FILE", help="a TOML file of priors and options, which flags override"
    )
