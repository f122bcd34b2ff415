"""What must hold for any cadences, gaps, late reports and streams."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

import esmc2
from esmc2 import Counts
from esmc2._data.counts import reports_of
from esmc2._model.base import definition_of
from support.models import steady

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
# This filter finds no count impossible, however it was read.
SMALL = {"n_theta": 16, "n_x": 16, "filter": "count_enkf", "seed": 1}
RATE, START = 400, pd.Timestamp("2023-12-31")
NAMES = ("cases", "admissions", "deaths")
OFFSETS = {
    "day": pd.offsets.Day(),
    "working day": pd.offsets.BusinessDay(),
    "3 days": pd.offsets.Day(3),
    "week": pd.offsets.Week(),
    "fortnight": pd.offsets.Week(2),
    "month": pd.offsets.MonthEnd(),
}


class Case(NamedTuple):
    table: pd.DataFrame
    """As it is given: running totals, if the options say so."""
    options: dict

    def counts(self, table=None):
        return Counts(self.table if table is None else table, **self.options)

    def model(self, surveillance=False):
        if surveillance and self.table.shape[1] == 1:
            return esmc2.Surveillance(1e9, disease="mpox")
        return steady(RATE, tuple(self.table.columns), overdispersion=1)


@st.composite
def report_days(draw):
    """A few stretches of one cadence each, with some reports a day or two late."""
    days = [START]
    for cadence in draw(st.lists(st.sampled_from(list(OFFSETS)), min_size=1, max_size=3)):
        for _ in range(draw(st.integers(3, 16 if "day" in cadence else 6))):
            days.append(days[-1] + OFFSETS[cadence])
    days = np.array([(day - START).days for day in days[1:]])
    for row in draw(st.sets(st.integers(1, len(days) - 1), max_size=2)):
        days[row] += draw(st.integers(1, 2))
    return np.unique(days)


@st.composite
def cases(draw):
    rng, columns = np.random.default_rng(draw(st.integers(0, 99))), {}
    options = draw(st.sampled_from([{}, {}, {}, {"gaps": "accumulate"}, {"cumulative": True}]))
    for k, name in enumerate(NAMES[: draw(st.sampled_from([1, 1, 2, 3]))]):
        days = draw(report_days())
        lost = np.isin(range(len(days)), list(draw(st.sets(st.integers(2, 40), max_size=3))))
        running = rng.poisson(RATE / (k + 1), days[-1]).cumsum()
        values = pd.Series(running[days - 1], START + pd.to_timedelta(days, "D"), float)
        if "gaps" in options:
            values = values[~lost]
        if "cumulative" not in options:
            values = values.diff().fillna(values.iloc[0])
        columns[name] = values if "gaps" in options else values.mask(lost)
    table = pd.DataFrame(columns).sort_index()
    layout = draw(st.sampled_from(["as it is", "absent rows", "daily grid"]))
    if layout != "as it is":
        table = table.dropna(how="all") if layout == "absent rows" else table.asfreq("D")
    return Case(table, options)


def unless_asked(work):
    """Real doubt may stop a fit, with a message that names a flag."""
    try:
        return work()
    except ValueError as error:
        if "--gaps" not in str(error):
            raise
    event("asked")
    return None


def paths(forecast):
    return {name: forecast.trajectories(stream=name) for name in forecast.streams}


def assert_same_paths(ours, theirs):
    for name, table in paths(theirs).items():
        assert paths(ours)[name].equals(table), name


@settings(max_examples=200)
@given(cases())
def test_no_count_is_lost_or_counted_twice(case):
    reports = reports_of(case.counts())
    problem = unless_asked(lambda: definition_of(case.model()).resolve(reports))
    for s, (name, column) in enumerate(case.table.items()):
        rows, stated = reports.rows[s], column.dropna()
        expected = stated.diff()[1:] if "cumulative" in case.options else stated
        reported = ~np.isnan(rows.value)
        assert rows.value[reported].tolist() == expected.tolist()
        assert list(pd.to_datetime(rows.last[reported], unit="D")) == list(expected.index)
        assert (rows.first == np.append(reports.edges[0], rows.last[:-1]) + 1).all()
        assert (rows.first <= rows.last).all()
        if case.options:  # then nothing is left to infer, after the first report
            apart = np.diff(stated.index).astype("timedelta64[D]").astype(int).tolist()
            assert rows.lengths[reported][-len(apart) :].tolist() == apart
        if problem:
            timeline = problem.timeline
            seen = ~np.isnan(timeline.values[:, s])
            assert timeline.values[seen, s].tolist() == expected.tolist(), name
            assert timeline.days_covered(s)[seen].tolist() == rows.lengths[reported].tolist()


@settings(max_examples=60)
@given(cases(), st.integers(1, 9))
def test_no_day_is_forecast_twice(case, horizon):
    reports = reports_of(case.counts())
    problem = unless_asked(lambda: definition_of(case.model()).resolve(reports))
    assume(problem)
    timeline = problem.timeline.extended(horizon)
    for s in range(len(reports.rows)):
        first, last = problem.timeline.coming(s, horizon)
        due = first <= last
        assert len(last) == horizon
        assert last[0] > reports.today
        assert (first[due] == np.append(reports.rows[s].last[-1], last[due])[:-1] + 1).all()
        steps = np.searchsorted(timeline.edges[1:], last[due])
        assert (timeline.edges[1:][steps] == last[due]).all()
        assert (timeline.days_covered(s)[steps] == (last - first + 1)[due]).all()


def rows_to_cut_at(case):
    """Those before the last, once every stream has begun."""
    rows = np.flatnonzero(case.table.notna().cumsum().min(axis=1)[:-1] >= 3).tolist()
    assume(rows)
    return st.sampled_from(rows)


def late_and_revised(draw, case, cut):
    """The table as it stood at a row: some reports had not come, and some were too low."""
    early = case.table[: cut + 1].copy()
    for row in draw(st.sets(st.integers(min(2, cut), cut), max_size=2)):
        early.iloc[row] = early.iloc[row] - 3 if draw(st.booleans()) else np.nan
    assume(early.count().min() >= 2)
    return early


@settings(max_examples=40)
@given(cases(), st.data(), st.booleans())
def test_a_backtest_s_forecast_is_that_of_a_fit_to_the_data_known_at_its_origin(
    case, data, surveillance
):
    model = case.model(surveillance)
    cuts = sorted(data.draw(st.sets(rows_to_cut_at(case), min_size=1, max_size=2)))
    early = late_and_revised(data.draw, case, cuts[-1])
    assume(early[: cuts[0] + 1].count().min() >= 3)
    apart = [
        unless_asked(lambda c=c: esmc2.fit(model, case.counts(early[: c + 1]), **SMALL))
        for c in cuts
    ]
    assume(all(apart))
    history = unless_asked(lambda: apart[-1].update(case.counts()).data)
    assume(history is not None)
    dates = case.table.index[cuts]
    try:
        result = esmc2.backtest(model, history, horizon=3, dates=dates, **SMALL)
    except ValueError as error:
        assume(
            not any(cause in str(error) for cause in ("No whole report", "needs at least 2", "AR("))
        )
        raise
    for date, fit in zip(dates, apart, strict=True):
        assert_same_paths(result.forecasts["model"][date], fit.forecast(3))
        assert_same_paths(result.forecasts["flat"][date], esmc2.baselines.flat(fit.data, 3, seed=1))


@settings(max_examples=60)
@given(cases(), st.data(), st.booleans(), st.sampled_from([None, 10]))
def test_an_update_equals_one_whole_fit(case, data, surveillance, window):
    model, options = case.model(surveillance), SMALL | {"window": window}
    cut, second = sorted(data.draw(st.lists(rows_to_cut_at(case), min_size=2, max_size=2)))
    early = late_and_revised(data.draw, case, cut)
    whole = unless_asked(lambda: esmc2.fit(model, case.counts(), **options))
    fit = unless_asked(lambda: esmc2.fit(model, case.counts(early), **options))
    assume(whole and fit)
    fit = unless_asked(lambda: fit.update(case.counts(case.table[: second + 1])))
    assume(fit)
    fit = fit.update(case.counts(case.table[second + 1 :]))
    assert fit.data.to_pandas().equals(whole.data.to_pandas())
    assert fit.data.periods.equals(whole.data.periods)
    assert (fit.log_evidence, fit.draws().equals(whole.draws())) == (whole.log_evidence, True)
    assert_same_paths(fit.forecast(3, n_paths=16), whole.forecast(3, n_paths=16))
