"""Reports in a sentence, and as a notebook shows them."""

from __future__ import annotations

import numpy as np

from esmc2._base.summaries import amount
from esmc2._data.calendar import describe_day
from esmc2._data.entries import SAMPLE, TOTAL
from esmc2._data.reports import Reports
from esmc2._html.charts.chart import Dots, TimeChart
from esmc2._html.rendering import render
from esmc2._html.tables import Table

_MOST_CHARTS, _LAST_ROWS = 6, 5


def describe_counts(reports: Reports) -> str:
    if reports.parts:
        return " ".join(f"{part.streams[0]}: {describe_counts(part)}" for part in reports.parts)
    table = reports.to_pandas()
    if reports.entries.form != TOTAL or (table % 1 > 0).any(axis=None):
        size = f"ranging from {amount(table.min().min())} to {amount(table.max().max())}"
    else:
        size = f"{' and '.join(map(amount, table.sum()))} in all"
    if reports.entries.form == SAMPLE:
        days = reports.rows[0].last[~np.isnan(reports.rows[0].value)]
        span = " to ".join(describe_day(day, reports.dated) for day in (*days[:1], *days[-1:]))
        return f"{len(days)} samples from {span}, {size}."
    missing, negative = int(table.isna().sum().sum()), int((table < 0).sum().sum())
    oddities = [f"{n} {what}" for n, what in ((missing, "missing"), (negative, "negative")) if n]
    remark = f" ({', '.join(oddities)})" if oddities else ""
    if len(table) == 1:  # which shows no spacing
        return f"1 period, to {describe_day(reports.today, reports.dated)}, {size}{remark}."
    return f"{len(table)} {reports.spacing} periods from {reports.span}, {size}{remark}."


def counts_display(reports: Reports) -> str:
    charts = [
        TimeChart(name, reports.dated, dots=Dots("Reported", rows.last, rows.value))
        for name, rows in zip(reports.streams[:_MOST_CHARTS], reports.rows, strict=False)
    ]
    days = reports.period_ends
    rows = [
        [describe_day(day, reports.dated), *("" if np.isnan(v) else amount(v) for v in values)]
        for day, values in zip(
            days[-_LAST_ROWS:], reports.values_on(days)[-_LAST_ROWS:], strict=True
        )
    ]
    return render(
        "_html/templates/notebook.html",
        title=f"Counts of {', '.join(reports.streams)}",
        paragraphs=[" ".join([describe_counts(reports), *reports.all_notes])],
        warnings=[*reports.questions, *reports.warnings],
        charts=charts,
        tables=[Table("The last periods", ["Period ending", *reports.streams], rows)],
    )
