"""A part of a report, and the tables of a signal's nowcast and forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from esmc2._base.summaries import chance
from esmc2._html.charts.chart import TimeChart
from esmc2._html.tables import Download, Table
from esmc2._html.words import day_in_words
from esmc2._output.pages.wording import between, noun_of, reported_in_words, sized
from esmc2._output.summary import Plain

MOST_ROWS = 8
_INTERVALS = ("50% interval", "95% interval")


@dataclass(frozen=True)
class Section:
    heading: str = ""
    sentences: Sequence[str] = ()
    charts: list[TimeChart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def forecast_tables(signal: Plain) -> list[Table]:
    ahead, header = signal["forecast"], ["Period ending", "Forecast", *_INTERVALS]
    rows = [[day_in_words(row["last"]), *_quantile_cells(row, signal)] for row in ahead]
    if signal["threshold"] is not None:
        header.append(f"Chance above {sized(signal['threshold'], signal)}")
        rows = [[*cells, chance(row["p_above"])] for cells, row in zip(rows, ahead, strict=True)]
    table = table_of(f"Forecast of {noun_of(signal)}", header, rows, ahead)
    return [_nowcast_table(signal), table] if signal["nowcast"] else [table]


def _nowcast_table(signal: Plain) -> Table:
    so_far = {row["last"]: row["value"] for row in signal["reports"]}
    texts = {row["last"]: reported_in_words(row, signal) for row in signal["reports"]}
    records = [row | {"reported": so_far.get(row["last"])} for row in signal["nowcast"]]
    rows = [
        [
            day_in_words(row["last"]),
            texts.get(row["last"], "none"),
            *_quantile_cells(row, signal),
        ]
        for row in records[-MOST_ROWS:]
    ]
    header = ["Period ending", "Reported so far", "Expected", *_INTERVALS]
    return table_of(f"Nowcast of {noun_of(signal)}", header, rows, records)


def _quantile_cells(row: Plain, signal: Plain) -> list[str]:
    return [sized(row["q50"], signal), between(row, signal, ("q25", "q75")), between(row, signal)]


def table_of(
    caption: str, header: list[str], rows: list[list[str]], records: Sequence[Plain]
) -> Table:
    return Table(caption, header, rows, Download.of_records(caption, records))
