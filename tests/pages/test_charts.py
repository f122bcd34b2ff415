"""The report's charts, read back from the page."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._html.charts.chart import Dots, Fan, TimeChart
from esmc2._html.rendering import render
from esmc2.priors import Uniform
from support.charts import Drawn, charts_in, days
from support.models import steady
from support.pages import HOSTILE, Page

BAND_ENDS = [("q2.5", "q97.5"), ("q25", "q75")]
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


def assert_shows(chart, style, quantiles):
    """A band may run off the edge."""
    chart.assert_at(chart.points(f"median {style}"), quantiles.index, quantiles["q50"])
    edges = chart.points("now")[:, 1]
    for (outline,), ends in zip(chart.marks(f"band {style}"), BAND_ENDS, strict=True):
        there, back = np.split(outline, 2)
        for points, end in zip((there, back[::-1]), ends, strict=True):
            chart.assert_at(points, quantiles.index, quantiles[end].clip(edges.min(), edges.max()))


def test_the_reports_are_shown_with_their_level_and_forecast(daily, counts, page_of):
    page = page_of(daily, horizon=10)
    chart = charts_in(page)["Cases a day"]
    assert_shows(chart, "forecast", daily.forecast(10).quantiles())
    assert_shows(chart, "estimate", smoothed(daily, "cases"))
    chart.assert_at(chart.points("dots"), DATES, counts)
    np.testing.assert_allclose(
        chart.points("now")[:, 0], days(DATES)[-1], atol=chart.day_error, rtol=0
    )
    assert chart.legend == ["Reported", "Underlying level", "Forecast"]
    assert Page(page).download("cases-a-day.csv")["reported"].dropna().tolist() == counts.tolist()


@pytest.mark.parametrize(
    ("title", "variable", "threshold", "n_shown"),
    [
        ("Reproduction number (R_eff)", "r_eff", 1, 130),
        ("Growth rate of infections, a day", "growth_rate", 0, 121),
        ("New infections a day", "incidence", None, 121),
    ],
)
def test_the_states_are_drawn_with_their_projections(
    title, variable, threshold, n_shown, daily, page_of
):
    chart, rows = charts_in(page_of(daily))[title], smoothed(daily, variable).tail(n_shown)
    known = rows[~rows["projection"]]
    assert_shows(chart, "estimate", known)
    later = rows[known.index[-1] :]
    if threshold is not None:
        ahead = daily.forecast(14).states().query("variable == @variable").set_index("time")
        later = pd.concat([later, ahead])
        assert chart.points("threshold")[:, 1] == pytest.approx(threshold, abs=chart.value_error)
    assert_shows(chart, "forecast", later)


def test_numbered_days(fitted, series, page_of):
    chart = charts_in(page_of(fitted))["cases a day"]
    assert_shows(chart, "estimate", smoothed(fitted, "cases"))
    chart.assert_at(chart.points("dots"), series.index, series)


def test_weekly_infections_are_drawn_by_the_day(counts, page_of):
    fit = esmc2.fit(esmc2.Surveillance(1e9, disease="flu"), counts[::7], **QUICK)
    chart, rows = charts_in(page_of(fit))["New infections a day"], smoothed(fit, "incidence")[:-1]
    chart.assert_at(chart.points("median estimate"), rows.index, rows["q50"] / 7)


def test_a_longer_total_is_drawn_as_its_average(page_of):
    totals = pd.Series(100.0, DATES[:20]).drop(DATES[10:13])
    totals[DATES[13]] = 400
    data = esmc2.Counts(totals.rename("cases"), gaps="accumulate")
    fit = esmc2.fit(steady(), data, **QUICK)
    (chart,) = charts_in(page_of(fit)).values()
    chart.assert_at(chart.points("dots"), totals.index, 100)
    assert chart.points("median estimate")[:, 1] == pytest.approx(100, rel=0.1)
    assert "drawn as its average" in chart.caption


def test_a_binomial_stream_is_drawn_as_a_share(page_of):
    model = esmc2.Model(1e9)
    model.inflow(*model.compartments(A=0), rate=1)
    model.observe("positive", model.parameter("share", Uniform(0.1, 0.3)), trials=200)
    positive = pd.Series([35, 44, 41, 38, 47], DATES[:5], name="positive")
    _, whole = charts_in(page_of(esmc2.fit(model, positive, **QUICK))).values()
    whole.assert_at(whole.points("dots"), positive.index, positive / 200)


def test_each_stream_has_its_charts_and_names_stay_text(page_of):
    names = [HOSTILE, "alpha"]
    table = pd.DataFrame(np.random.default_rng(1).poisson([100, 50], (9, 2)), DATES[:9], names)
    page = page_of(esmc2.fit(steady(streams=names), table, **QUICK), title=HOSTILE)
    assert not Page(page).all("img")
    for chart, name in zip(charts_in(page).values(), names, strict=True):
        assert chart.title == f"{name} a day"
        assert set(chart.svg.attrib) == {"viewBox", "role", "aria-label"}
        assert name in chart.svg.get("aria-label")
        chart.assert_at(chart.points("dots"), table.index, table[name])


def test_a_page_is_the_same_each_time_and_has_no_ids_to_clash(daily, page_of):
    page = page_of(daily)
    assert page == page_of(daily)
    assert " id=" not in page


def around(median, high=None, **marks):
    median = np.array(median, float)
    high = median + 1 if high is None else np.array(high, float)
    fan = Fan(
        "Level",
        "estimate",
        np.arange(len(median)),
        np.column_stack([median - 1, median, median, median, high]),
    )
    chart = TimeChart("x", False, (fan,), scale="signed", **marks)
    return render(
        "_html/templates/notebook.html", title="", paragraphs=[], charts=[chart], tables=[]
    )


def test_gaps_stay_open_and_a_lone_value_is_seen():
    values = np.array([1, 2, np.nan, 3, np.nan, 5, 4])
    chart = Drawn(
        around(values, dots=Dots("n", np.arange(7), np.where(values == 5, np.inf, values)))
    )
    ((before, lone, after),) = chart.marks("median")
    chart.assert_at(np.concatenate([before, after]), [0, 1, 5, 6], [1, 2, 5, 4])
    assert lone[0, 0] < 3 - chart.day_error < 3 + chart.day_error < lone[1, 0]
    assert len(chart.marks("band")[0]) == 3
    chart.assert_at(chart.points("dots"), [0, 1, 3, 6], [1, 2, 3, 4])


def test_an_unbounded_band_runs_to_the_edge():
    chart = Drawn(around([1, 2, 3], high=[2, np.inf, 4], now=2))
    top = chart.points("now")[:, 1].max()
    chart.assert_at(chart.marks("band")[0][0][3:], [2, 1, 0], [4, top, 2])
    assert top < 5


def test_a_chart_of_nothing_has_only_axes():
    chart = Drawn(around([np.nan, np.nan], dots=Dots("n", np.arange(0), np.zeros(0))))
    assert [path.get("class") for path in chart.svg.findall("path")] == ["grid", "axes"]


def test_a_forecast_of_days_without_reports_shows_the_past_alone(page_of):
    working = pd.bdate_range("2024-01-01", "2024-03-01")
    fit = esmc2.fit(
        steady(), pd.Series(np.where(working.day_of_week == 0, 300, 100), working), **QUICK
    )
    (chart,) = charts_in(page_of(fit, horizon=1)).values()
    assert chart.legend == ["Reported", "Underlying level"]


def test_the_text_alternative_gives_the_numbers():
    assert Drawn(around([3, 1500, 7, np.nan])).svg.get("aria-label") == (
        "Chart: x. Level: from 3 on day 0 to 7 on day 2 (95% interval 6 to 8)."
    )


def test_a_vertex_takes_a_few_bytes():
    walk = np.random.default_rng(1).normal(size=1800).cumsum()
    assert len(around(walk)) < 6 * 5 * len(walk)
