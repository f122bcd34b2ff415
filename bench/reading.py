"""What reading a large file costs, in each shape that agencies publish."""

from __future__ import annotations

import datetime
import gzip
import itertools
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bench.harness import Remote, Report
from esmc2._reading.options import Options
from esmc2._reading.read import read_with
from esmc2._reading.regions import read_regions

DAYS = 1100
PLACES = ("Kreis Düren, Stadt", "Île-de-France", "Łódź", "Bonaire, Saba", "Attikí (Αττική)", "Kent")
AGES = ("0-4", "5-14", "15-34", "35-59", "60-79", "80+")


def dates(n: int, form: str = "%Y-%m-%d") -> list[str]:
    first = datetime.date(2020, 1, 22)
    return [f"{first + datetime.timedelta(day):{form}}" for day in range(n)]


def region(k: int) -> str:
    return f"{PLACES[k % len(PLACES)]} {k}"


def waves(k: int, n: int = DAYS) -> list[int]:
    random = np.random.default_rng(k)
    return random.poisson(np.exp(random.uniform(3, 7) + np.sin(np.arange(n) / 40))).tolist()


def long_table(further: int = 0, blank: float = 0) -> Iterator[str]:
    yield "date,region,cases" + "".join(f",rate {j}" for j in range(further)) + "\n"
    days = dates(DAYS)
    for k in itertools.count():
        random = np.random.default_rng(k)
        rates = random.gamma(2, 50, (DAYS, further)).round(4).tolist()
        counts = np.where(random.random(DAYS) < blank, "", np.array(waves(k), str)).tolist()
        yield "".join(
            ",".join([day, f'"{region(k)}"', count, *map(str, rest)]) + "\n"
            for day, count, rest in zip(days, counts, rates, strict=True)
        )


def short_rows() -> Iterator[str]:
    yield "date,fips,cases\n"
    days = dates(DAYS)
    for k in itertools.count():
        yield "".join(f"{day},{k:05},{n}\n" for day, n in zip(days, waves(k), strict=True))


def semicolons() -> Iterator[str]:
    yield "Datum;Kreis;Fälle;Inzidenz\r\n"
    days = dates(DAYS, "%d.%m.%Y")
    for k in itertools.count():
        for day, n in zip(days, waves(k), strict=True):
            numbers = f"{n:_};{n / (1 + k / 99):.2f}".replace(".", ",").replace("_", ".")
            yield f"{day};Kreis Düren {k};{numbers}\r\n"


def line_list(timed: bool = False) -> Iterator[str]:
    yield "id,onset,reported,region,age,sex,cases\n"
    days, random = dates(DAYS + 9), np.random.default_rng(0)
    for batch in itertools.count():
        draws = random.integers((DAYS, 9, 400, len(AGES), 2, 86_400), size=(1000, 6)).tolist()
        for k, (day, delay, place, age, sex, second) in enumerate(draws, 1000 * batch):
            clock = f"T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}" if timed else ""
            cells = f"C{k:08}", days[day], days[day + delay] + clock, region(place), AGES[age]
            yield '"' + '","'.join(cells) + f'","{"FM"[sex]}",1\n'


def column_a_region(regions: int) -> Iterator[str]:
    yield "date," + ",".join(f'"{region(k)}"' for k in range(regions)) + "\n"
    random = np.random.default_rng(0)
    sizes = np.exp(random.uniform(3, 7, regions))
    for t, day in enumerate(dates(50_000)):
        counts = random.poisson(sizes * np.exp(np.sin(t / 40))).tolist()
        yield f"{day},{','.join(map(str, counts))}\n"


def column_a_date() -> Iterator[str]:
    yield "UID,Province/State,Country/Region,Lat,Long," + ",".join(dates(DAYS, "%m/%d/%y")) + "\n"
    for k in itertools.count():
        totals = ",".join(map(str, itertools.accumulate(waves(k))))
        yield f'{84_000_000 + k},"{region(k)}",Country {k // 100},{k / 997:.4f},{k / 499:.4f},{totals}\n'


def snapshots() -> Iterator[str]:
    yield "as_of,date,location,value\n"
    weeks = dates(7 * 150)[::7]
    for k in itertools.count():
        counts = waves(k, len(weeks))
        for known, as_of in enumerate(weeks, 1):
            yield "".join(f"{as_of},{weeks[t]},{k:02},{counts[t]}\n" for t in range(known))


class Shape(NamedTuple):
    lines: Callable[[], Iterator[str]]
    options: dict[str, Any]
    one: dict[str, Any]
    """The further options that choose one region."""
    by: str
    suffix: str = ".csv"
    encoding: str = "utf-8"
    separator: str = ","


FIRST = {"where": {"region": region(0)}}
SHAPES = {
    "long, quoted names": Shape(long_table, {}, FIRST, "region"),
    "long, gzipped": Shape(long_table, {}, FIRST, "region", ".csv.gz"),
    "long, short rows": Shape(short_rows, {}, {"where": {"fips": "00000"}}, "fips"),
    "long, 30 more columns": Shape(partial(long_table, 30), {"count": "cases"}, FIRST, "region"),
    "long, 2% blank": Shape(partial(long_table, blank=0.02), {}, FIRST, "region"),
    "long, semicolons, cp1252": Shape(
        semicolons,
        {"count": "Inzidenz"},
        {"where": {"Kreis": "Kreis Düren 0"}},
        "Kreis",
        encoding="cp1252",
        separator=";",
    ),
    "line list": Shape(line_list, {"date": "onset", "line_list": True}, FIRST, "region"),
    "line list, to the second": Shape(
        partial(line_list, True),
        {"date": "reported", "line_list": True},
        FIRST,
        "region",
    ),
    "2,000 columns of regions": Shape(
        partial(column_a_region, 2000), {}, {"count": region(0)}, "columns"
    ),
    "20,000 columns of regions": Shape(
        partial(column_a_region, 20_000), {}, {"count": region(0)}, "columns"
    ),
    "a column a date": Shape(
        column_a_date,
        {"count": "cases", "cumulative": True},
        {"where": {"Province/State": region(0)}},
        "Province/State",
    ),
    "snapshots": Shape(
        snapshots, {"date": "date", "repeats": "last"}, {"where": {"location": "00"}}, "location"
    ),
}


def write(shape: Shape, folder: Path, size: float) -> Path:
    """`size` is in bytes, unpacked."""
    path = folder / f"table{shape.suffix}"
    with gzip.open(path, "wb", 1) if path.suffix == ".gz" else path.open("wb") as file:
        for k, lines in enumerate(shape.lines()):
            size -= file.write(lines.encode(shape.encoding))
            if size <= 0 and k > 4:
                break
    return path


def measure(name: str, path: str, task: str) -> dict[str, float]:
    """CPU seconds of the call, and the peak of the whole process."""
    shape, started = SHAPES[name], time.process_time()
    if task == "pandas":
        series = len(pd.read_csv(path, sep=shape.separator, encoding=shape.encoding).columns)
    elif task == "one":
        series = len(read_with(path, Options(**shape.options, **shape.one)).streams)
    else:
        regions = read_regions(path, shape.by, Options(**shape.options))
        series = sum(not isinstance(counts, ValueError) for counts in regions.values())
    seconds = time.process_time() - started
    # getrusage would count the peak of the process that started this one.
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    return {"s": seconds, "MB": int(peak[1]) * 1024 / 1e6, "series": series}


def in_fresh_process(name: str, path: Path, task: str) -> dict[str, float]:
    with Remote("bench.reading") as remote:
        return remote(name=name, path=str(path), task=task)


def rows_of(name: str, folder: Path, size: float) -> Iterator[dict[str, Any]]:
    path = write(SHAPES[name], folder, size / 10)
    tenth = {task: in_fresh_process(name, path, task) for task in ("one", "all")}
    path = write(SHAPES[name], folder, size)
    plain = in_fresh_process(name, path, "pandas")
    for task, small in tenth.items():
        cost = in_fresh_process(name, path, task)
        yield {
            "shape": name,
            "regions read": cost["series"],
            "CPU s": cost["s"],
            "peak MB": cost["MB"],
            "× read_csv, s": cost["s"] / plain["s"],
            "× read_csv, MB": cost["MB"] / plain["MB"],
            "× a tenth of the rows, s": cost["s"] / small["s"],
        }


def run(report: Report, quick: bool) -> None:
    if not Path("/proc/self/status").exists():
        raise SystemExit("This study reads each process's peak memory, which needs Linux.")
    names, size = (["long, quoted names"], 1e5) if quick else (SHAPES, 1e8)
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name in names for row in rows_of(name, Path(folder), size)]
    report.table(f"Reading {size / 1e6:g} MB, for one region and for all", rows)


if __name__ == "__main__":
    for request in sys.stdin:
        print(json.dumps(measure(**json.loads(request))), flush=True)
