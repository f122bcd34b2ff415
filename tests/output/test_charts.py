"""The report's charts, read back from the page."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._analysis.paths import Paths
from esmc2._data.reports import Stream
from esmc2._output.pages.charts import of_fit
from esmc2._output.pages.charts.chart import Band, Dots, TimeChart
from esmc2._output.pages.charts.figure import figure
from esmc2.priors import Uniform
from support.charts import Drawn, charts_in, days
from support.models import steady

BAND_ENDS = [("q2.5", "q97.5"), ("q5", "q95"), ("q12.5", "q87.5"), ("q25", "q75")]
HOSTILE = "</svg><script>alert('$x_$')</script>\" onload=\"&amp;"
QUICK = {"n_theta": 60, "n_x": 48, "seed": 1}
DATES = pd.date_range("2023-10-01", periods=130)


@pytest.fixture
def page_of(tmp_path):
    def write(fit, **options):
        fit.report(tmp_path / "report.html", **options)
        return (tmp_path / "report.html").read_text("utf-8")

    return write


@pytest.fixture(scope="module")
def counts():
    return pd.Series(np.random.default_rng(1).poisson(2000 * 1.01 ** np.arange(130)), DATES)


@pytest.fixture(scope="module")
def daily(counts):
    return esmc2.fit(esmc2.Surveillance(1e8, disease="flu"), counts, **QUICK)


def smoothed(fit, variable):
    table = fit.states(smooth=True)
    return table[table["variable"] == variable].set_index("time")


def assert_shows(chart, quantiles):
    chart.assert_at(chart.points("median"), quantiles.index, quantiles["q50"])
    for (outline,), (low, high) in zip(chart.marks("band"), BAND_ENDS, strict=True):
        there, back = np.split(outline, 2)
        chart.assert_at(there, quantiles.index, quantiles[low])
        chart.assert_at(back[::-1], quantiles.index, quantiles[high])


def test_the_fan_shows_the_recent_reports_and_the_forecast(daily, counts, page_of):
    fan = charts_in(page_of(daily, horizon=10))[0]
    assert_shows(fan, daily.forecast(10).quantiles())
    fan.assert_at(fan.points("dots"), DATES[-30:], counts.iloc[-30:])
    np.testing.assert_allclose(fan.points("now")[:, 0], days(DATES)[-1], atol=fan.day_error, rtol=0)
    assert [key.text for key in fan.figure.findall("div/span/span")] == ["reported", "forecast"]


def test_the_states_are_drawn_with_their_thresholds_and_projections(daily, counts, page_of):
    charts = {chart.title: chart for chart in charts_in(page_of(daily))[1:]}
    cases = charts.pop("cases")
    assert_shows(cases, smoothed(daily, "cases"))
    cases.assert_at(cases.points("dots"), DATES, counts)
    assert not cases.marks("projection") + cases.marks("threshold")
    assert list(charts) == ["recent Reff", "recent growth rate", "Reff", "growth rate"]
    for title, chart in charts.items():
        variable, threshold = ("r_eff", 1) if "Reff" in title else ("growth_rate", 0)
        rows = smoothed(daily, variable).tail(120 if "recent" in title else 130)
        assert_shows(chart, rows)
        assert chart.points("threshold")[:, 1] == pytest.approx(threshold, abs=chart.value_error)
        hatched, informed = chart.points("projection")[:, 0], rows.index[~rows["projection"]]
        expected = days([informed.to_numpy()[-1], DATES.to_numpy()[-1]])
        assert [hatched.min(), hatched.max()] == pytest.approx(expected, abs=chart.day_error)


def test_numbered_days(fitted, series, page_of):
    charts = charts_in(page_of(fitted))
    whole = [chart for chart in charts if chart.title == "cases"][-1]
    assert_shows(whole, smoothed(fitted, "cases"))
    whole.assert_at(whole.points("dots"), series.index, series)
    assert not any(chart.marks("projection") for chart in charts)


def test_a_longer_total_is_drawn_as_its_average(page_of):
    totals = pd.Series(100.0, DATES[:20]).drop(DATES[10:13])
    totals[DATES[13]] = 400
    data = esmc2.Counts(totals.rename("cases"), gaps="accumulate")
    fit = esmc2.fit(steady(), data, **QUICK)
    for chart in charts_in(page_of(fit)):
        chart.assert_at(chart.points("dots"), totals.index, 100)
        assert chart.points("median")[:, 1] == pytest.approx(100, rel=0.1)
        assert "drawn as its average" in chart.figure.find("figcaption").text


def test_a_binomial_stream_is_drawn_as_a_share(page_of):
    model = esmc2.Model(1e9)
    model.inflow(*model.compartments(A=0), rate=1)
    model.observe("positive", model.parameter("share", Uniform(0.1, 0.3)), trials=200)
    positive = pd.Series([35, 44, 41, 38, 47], DATES[:5], name="positive")
    _, whole = charts_in(page_of(esmc2.fit(model, positive, **QUICK)))
    whole.assert_at(whole.points("dots"), positive.index, positive / 200)


def test_each_stream_has_its_charts_and_names_stay_text(page_of):
    names = [HOSTILE, "alpha"]
    table = pd.DataFrame(np.random.default_rng(1).poisson([100, 50], (9, 2)), DATES[:9], names)
    page = page_of(esmc2.fit(steady(streams=names), table, **QUICK), title=HOSTILE)
    assert "<script" not in page
    for chart, name in zip(charts_in(page), names * 2, strict=True):
        assert chart.title == name
        assert set(chart.svg.attrib) == {"viewBox", "role", "aria-label"}
        assert name in chart.svg.get("aria-label")
        chart.assert_at(chart.points("dots"), table.index, table[name])


def test_a_page_is_the_same_each_time_and_has_no_ids_to_clash(daily, page_of):
    page = page_of(daily)
    assert page == page_of(daily)
    assert " id=" not in page


def around(median, high=None, **marks):
    median = np.array(median, float)
    band = Band(0.95, median - 1, median + 1 if high is None else np.array(high, float))
    return figure(TimeChart("x", False, np.arange(len(median)), median, (band,), **marks), "")


def test_gaps_stay_open_and_a_lone_value_is_seen():
    values = np.array([1, 2, np.nan, 3, np.nan, 5, 4])
    chart = Drawn(around(values, dots=Dots(np.arange(7), np.where(values == 5, np.inf, values))))
    ((before, lone, after),) = chart.marks("median")
    chart.assert_at(np.concatenate([before, after]), [0, 1, 5, 6], [1, 2, 5, 4])
    assert lone[0, 0] < 3 - chart.day_error < 3 + chart.day_error < lone[1, 0]
    assert len(chart.marks("band")[0]) == 3
    chart.assert_at(chart.points("dots"), [0, 1, 3, 6], [1, 2, 3, 4])


def test_an_unbounded_band_runs_to_the_edge():
    chart = Drawn(around([1, 2, 3], high=[2, np.inf, 4]))
    top = chart.points("axes")[:, 1].max()
    chart.assert_at(chart.points("band")[3:], [2, 1, 0], [4, top, 2])
    assert top < 5


def test_a_chart_of_nothing_has_only_axes():
    chart = Drawn(around([np.nan, np.nan], dots=Dots(np.arange(0), np.zeros(0))))
    assert [path.get("class") for path in chart.svg.findall("path")] == ["axes"]


def test_a_forecast_of_days_without_reports_shows_the_past_alone(counts):
    coming = days(DATES)[-1:] + 1
    paths = Paths(Stream("cases"), coming + 1, coming, True, np.zeros((1, 10)), counts)
    chart = Drawn(figure(of_fit.fan(paths), ""))
    chart.assert_at(chart.points("dots"), DATES[-20:], counts.iloc[-20:])
    assert not chart.marks("median")


def test_the_text_alternative_gives_the_numbers():
    assert Drawn(around([3, 1500, 7, np.nan])).svg.get("aria-label") == (
        "Chart of x. The median estimate starts at 3 on day 0 and ends at 7 on day 2 "
        "(95% interval 6 to 8). Its highest is 1,500 on day 1."
    )


def test_a_vertex_takes_a_few_bytes():
    walk = np.random.default_rng(1).normal(size=1800).cumsum()
    assert len(around(walk)) < 6 * 3 * len(walk)
