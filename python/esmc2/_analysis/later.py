"""The reports that came after a forecast, with their periods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._analysis.paths import Paths, Projection
from esmc2._base.checks import choice
from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import DAILY
from esmc2._data.counts import Counts, Data, counts_of, reports_of
from esmc2._data.entries import MEAN, TOTAL, Entries, Statement
from esmc2._data.frames import entries_of
from esmc2._data.matching import signals_among
from esmc2._data.parts import by_name, parts_of
from esmc2._data.periods.settle import settle
from esmc2._data.placing import placed
from esmc2._data.reports import Reports, Rows, Stream


def later_reports(projection: Projection, forecast: Paths, observed: Data) -> Rows:
    """Bare values start at the forecast's first period."""
    stream = forecast.stream
    if projection.reports.parts or stream.apart or _has_parts(observed):
        projection, observed = _alone(projection, forecast, observed)
    given = _as_entries(observed)
    anonymous = len(given.streams) == 1 and given.streams[0] not in projection.streams
    column = 0 if anonymous else given.streams.index(choice("stream", stream.name, given.streams))
    if given.placed_by == "position" and not isinstance(observed, Counts):
        rows = np.flatnonzero(forecast.lengths[: len(given.days)] > 0)
        last = forecast.last[rows]
        return Rows(forecast.first[rows], last, given.values[rows, column], last)
    if given.dated != forecast.dated:
        raise ValueError(
            f"observed must be indexed like the forecast, which starts at {forecast.index[0]}; "
            f"got {reports_of(observed)}."
        )
    reports, given = projection.reports, given.latest()
    same_form = given.cumulative == reports.entries.cumulative
    if given.placed_by == "label" and reports.row_cadence != DAILY and same_form:
        given = given.on_days(placed(reports, observed).days)
    streams = [stream if s == column else Stream(name) for s, name in enumerate(given.streams)]
    if given.form != TOTAL:
        return _readings(given, forecast)
    if given.cumulative or set(given.statements) != {Statement()}:
        return settle(given, streams).rows[column]
    if reports.entries.cumulative:
        _check_not_running_totals(reports, stream, given.days, given.values[:, column])
    # More than two rows are enough to show their own periods.
    if given.days[0] <= reports.today and (len(given.days) > 2 or forecast.n_past):
        gaps = reports.entries.last_statement.gaps
        return settle(given.stating(Statement(gaps=gaps)), streams).rows[column]
    given = given.only(given.days > reports.today)
    if not len(given.days):
        return Rows(given.days, given.days, given.values[:, column], given.days)
    later = _as_if_updated(projection, stream, given.days, given.values[:, column])
    return _beginning_with(later, given, forecast)


def _has_parts(data: Data) -> bool:
    return isinstance(data, Mapping) or (isinstance(data, Counts) and bool(reports_of(data).parts))


def _alone(projection: Projection, forecast: Paths, observed: Data) -> tuple[Projection, Data]:
    """As if the forecast and the data were of this signal only."""
    stream, fitted = forecast.stream, by_name(projection.reports)
    own = fitted.get(stream.name) or parts_of(projection.reports)[0]
    alone = Projection({stream.name: forecast}, own)
    if _as_entries(observed).placed_by != "day":
        return alone, observed
    columns = by_name(reports_of(observed))
    name = next((n for n in (stream.name, own.streams[0]) if n in columns), None)
    if name is None and (len(columns) > 1 or not columns.keys().isdisjoint(projection.streams)):
        choice("stream", stream.name, columns)
    # Only counts out of a denominator need another column.
    beside = stream.beside if stream.unit == "count" else ()
    wanted = {
        n: columns[n] for n in (name or next(iter(columns)), *dict(beside).values()) if n in columns
    }
    return alone, counts_of(signals_among(wanted, [replace(stream, beside=beside)])[0][0])


def _as_entries(data: Data) -> Entries:
    return (
        reports_of(data).entries
        if isinstance(data, Counts | Mapping)
        else entries_of(data, Statement())
    )


def _readings(given: Entries, forecast: Paths) -> Rows:
    """Each is of the forecast's period that ends on its day, if there is one."""
    given = given.only(~given.blank)
    lengths = (
        pd.Series(forecast.lengths, forecast.last).reindex(given.days, fill_value=1).to_numpy()
    )
    if len(given.days) > 2 and given.form == MEAN:  # enough to show their own periods
        return settle(given).rows[0]
    ends = np.union1d(given.days, given.days - lengths)
    values = np.asarray(pd.Series(given.values[:, 0], given.days).reindex(ends[1:]), float)
    return Rows(ends[:-1] + 1, ends[1:], values, ends[1:])


def _check_not_running_totals(reports: Reports, stream: Stream, days: Ints, values: Floats) -> None:
    fitted = reports.entries.latest()
    column = reports.streams.index(stream.name) if stream.name in reports.streams else 0
    _, ours, theirs = np.intersect1d(days, fitted.days, return_indices=True)
    totals = fitted.values[theirs, column]
    if len(np.unique(totals[values[ours] == totals])) > 2:
        raise ValueError(
            "observed repeats the fit's running totals. Pass it as Counts(observed, cumulative=True)."
        )


def _beginning_with(rows: Rows, given: Entries, forecast: Paths) -> Rows:
    """A user's first row is as long as those after it. The days before it were only left out."""
    kept = rows.since(int(given.days[0]))
    last, lengths = kept.last, kept.lengths
    if not len(last):
        return rows
    own = forecast.lengths[(forecast.last == last[0]) & (forecast.lengths > 0)]
    length = min([lengths[0], *own])
    apart = np.unique(np.diff(given.days))
    if len(apart) == 1 and lengths[1:2].tolist() == [apart[0]]:  # totals on a cadence of their own
        length = apart[0]
    return kept._replace(first=np.append(last[0] - length + 1, kept.first[1:]))


def _as_if_updated(projection: Projection, stream: Stream, days: Ints, values: Floats) -> Rows:
    """A few rows cannot show their own periods, but they can after the forecast's data."""
    past = _past(projection)
    names = list(projection.streams) if len(projection.streams) == 1 else list(past.streams)
    names += [] if stream.name in names else [stream.name]
    table = np.full((len(past.days) + len(days), len(names)), np.nan)
    table[: len(past.days), : len(past.streams)] = past.values
    table[len(past.days) :, names.index(stream.name)] = values
    statement, every_day = past.last_statement, np.append(past.days, days)
    cadence, today = statement.cadence, projection.reports.today
    if cadence and not np.isin(days, cadence.through(today, int(days[-1]))).all():
        statement = replace(statement, cadence=None)
    entries = replace(
        past.on_days(every_day),
        values=table,
        streams=tuple(names),
        statements=(*past.statements, statement),
        stated=np.append(past.stated, np.full(len(days), len(past.statements))),
    )
    streams = [stream if name == stream.name else Stream(name) for name in names]
    return settle(entries, streams).rows[names.index(stream.name)]


def _past(projection: Projection) -> Entries:
    """As new counts, since that is what is scored."""
    reports = projection.reports
    if reports.entries.cumulative:
        return entries_of(reports.to_pandas(), Statement())
    return reports.entries.latest()
