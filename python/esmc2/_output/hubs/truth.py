"""What was observed, from a hub's target data in any of its layouts."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._base.files import PathLike
from esmc2._output.hubs.rate_change import PER
from esmc2._output.hubs.tables import FORMATS, NULL, cells_of, read_table
from esmc2._reading.spellings import by_spelling, loose

_DATES = ("target_end_date", "date", "target_date")
_VALUES = ("oracle_value", "observation", "value")
_STANDARD = ("oracle-output", "time-series")
"""A later one's values replace an earlier one's."""
_OLDER = ("*-hospital-admissions.csv", "target-ed-visits-prop.csv")
REPEATED = (
    "A forecast or a true value is repeated. Score one model, against one version of the data."
)


@dataclass
class Truth:
    """Each series is indexed by location and date."""

    named: dict[str, pd.Series[float]] = field(default_factory=dict)
    """By target."""
    unnamed: list[pd.Series[float]] = field(default_factory=list)
    categories: dict[tuple[str, str, pd.Timestamp, int], str] = field(default_factory=dict)
    """By target, location, date and horizon."""
    populations: dict[str, float] = field(default_factory=dict)
    """As the rates beside the counts imply."""


def read_truth(
    source: PathLike | pd.DataFrame, as_of: pd.Timestamp | None, codes: Collection[str] = ()
) -> Truth:
    """`codes` are the forecasts' locations, which the truth may spell with other zeros."""
    truth, versioned = Truth(), False
    for table in _tables(source):
        if as_of is not None and "as_of" not in table:
            continue
        versioned, rows = True, _latest(_with_zeros(_standardised(table), codes), as_of)
        _add_categories(truth, rows[rows["output_type"] == "pmf"])
        _add_series(truth, rows[~rows["output_type"].isin(("pmf", "cdf"))])
    if not versioned:
        raise ValueError("as_of needs a truth with the column as_of, such as a hub's time-series.")
    return truth


def _tables(source: PathLike | pd.DataFrame) -> Iterator[pd.DataFrame]:
    if isinstance(source, pd.DataFrame):
        yield source
        return
    if not (path := Path(str(source))).is_dir():
        yield read_table(source)
        return
    if path.name in _STANDARD:
        yield _read(path)
        return
    folder = path / "target-data" if (path / "target-data").is_dir() else path
    endings = ("", *(f".{own}" for own in FORMATS))
    files = [folder / f"{name}{ending}" for name in _STANDARD for ending in endings]
    files += [file for pattern in _OLDER for file in sorted(folder.glob(pattern))]
    if not (files := [file for file in files if file.exists()]):
        raise ValueError(f"{folder} has no time-series or oracle-output. Name the truth's file.")
    yield from map(_read, files)


def _read(path: Path) -> pd.DataFrame:
    """A folder's files are parts, whose own folders may be named COLUMN=VALUE."""
    if not path.is_dir():
        return read_table(path)
    parts = [
        read_table(file).assign(
            **dict(own.split("=", 1) for own in file.relative_to(path).parts if "=" in own)
        )
        for ending in FORMATS
        for file in sorted(path.rglob(f"*.{ending}"))
    ]
    if not parts:
        raise ValueError(f"{path} holds no CSV or Parquet file.")
    return pd.concat(parts, ignore_index=True)


def _standardised(table: pd.DataFrame) -> pd.DataFrame:
    date, value = (next((n for n in names if n in table), None) for names in (_DATES, _VALUES))
    found = {"date": date, "location": "location" in table, "value": value}
    if date is None or value is None or not found["location"]:
        raise ValueError(
            f"truth lacks the columns {', '.join(name for name, own in found.items() if not own)}. "
            "A hub's time-series or oracle-output would do too."
        )
    table = table.reset_index(drop=True)

    def text(name: str) -> pd.Series[str]:
        return cells_of(table[name]) if name in table else pd.Series("", table.index, dtype=object)

    columns: dict[str, Any] = {name: text(name) for name in ("target", "location", "output_type")}
    columns |= {"date": dates_of(text(date)), "as_of": dates_of(text("as_of"))}
    columns |= {"value": numbers_of(text(value)), "rate": numbers_of(text("weekly_rate"))}
    columns |= {"horizon": numbers_of(text("horizon")), "id": text("output_type_id")}
    return pd.DataFrame(columns).dropna(subset="date")


def _with_zeros(rows: pd.DataFrame, codes: Collection[str]) -> pd.DataFrame:
    """Where one version has a code in two spellings, they are two places."""
    spelt = by_spelling(codes, loose)
    names = {own: spelt.get(loose(own), own) for own in set(rows["location"]).difference(codes)}
    renamed = rows.assign(location=rows["location"].replace(names))
    is_exact = renamed["location"] == rows["location"]
    keys = [renamed[name] for name in ("target", "location", "date", "as_of")]
    return renamed[is_exact | ~is_exact.groupby(keys, dropna=False).transform("any")]


def dates_of(cells: pd.Series[str]) -> pd.Series[pd.Timestamp]:
    return pd.to_datetime(cells.mask(cells.isin(("", NULL)))).astype("datetime64[ns]")


def numbers_of(cells: pd.Series[str]) -> pd.Series[float]:
    return pd.to_numeric(cells.mask(cells.isin(("", NULL))))


def _latest(rows: pd.DataFrame, as_of: pd.Timestamp | None) -> pd.DataFrame:
    if rows["as_of"].isna().all():
        return rows
    rows = rows if as_of is None else rows[rows["as_of"] <= as_of]
    return rows[
        rows["as_of"] == rows.groupby(["target", "location", "date"])["as_of"].transform("max")
    ]


def _add_categories(truth: Truth, rows: pd.DataFrame) -> None:
    seen = rows[rows["value"] == 1].dropna(subset="horizon").astype({"horizon": int})
    keys = zip(seen["target"], seen["location"], seen["date"], seen["horizon"], strict=True)
    truth.categories.update(zip(keys, seen["id"], strict=True))


def _add_series(truth: Truth, rows: pd.DataFrame) -> None:
    # An oracle repeats a week's value for each horizon and output type.
    rows = rows.drop_duplicates(["target", "location", "date", "value"])
    if rows.duplicated(["target", "location", "date"]).any():
        raise ValueError(REPEATED)
    for target, own in rows.groupby("target"):
        series = own.set_index(["location", "date"])["value"].astype(float).dropna()
        if target:
            earlier = truth.named.get(str(target), series)
            truth.named[str(target)] = series.combine_first(earlier)
        else:
            truth.unnamed.append(series)
    rated = rows[rows["rate"] > 0].sort_values("date").groupby("location").last()
    sizes = (rated["value"] / rated["rate"] * PER).round()
    truth.populations.update(zip(sizes.index, sizes, strict=True))
