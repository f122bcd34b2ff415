"""The peak of the present wave, and the chance of passing a threshold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from esmc2._analysis.waves import waves_in
from esmc2._output.pages.wording import peak_sentences
from support.models import steady
from support.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
MODEL = esmc2.Surveillance(1e9, disease="flu")
QUICK = {"n_theta": 40, "n_x": 32, "seed": 1}


def waves(days, *peaks):
    level = 20 + sum(
        height * np.exp(-(((np.arange(days) - day) / 20) ** 2)) for day, height in peaks
    )
    return pd.Series(
        np.random.default_rng(1).poisson(level + np.zeros(days)),
        pd.date_range("2024-01-01", periods=days),
    )


def weekly(daily):
    return daily.rolling(7).sum().iloc[::-7].iloc[::-1].dropna()


def peak_of(counts, **options):
    horizon = 56 // (counts.index[1] - counts.index[0]).days
    return esmc2.fit(MODEL, counts, **QUICK, **options).forecast(horizon, n_paths=1000).peak()


@pytest.mark.parametrize("form", [lambda daily: daily, weekly])
def test_a_past_peak_is_the_highest_week(form):
    counts = waves(84, (50, 1000))
    peak = peak_of(form(counts))
    assert peak.p_passed > 0.9
    assert (peak.time[0], peak.height[0]) == (weekly(counts).idxmax(), weekly(counts).max())


def test_a_smaller_new_wave_has_its_own_peak():
    counts = waves(168, (50, 5000), (190, 1000))
    peak = peak_of(weekly(counts))
    assert peak.p_passed < 0.25
    assert peak.time[1] >= counts.index[-1]


def test_between_waves_the_likely_week_and_height_are_of_one_peak():
    counts = [
        100,
        200,
        500,
        1500,
        4000,
        9000,
        12000,
        8000,
        4000,
        2000,
        1000,
        600,
        400,
        300,
        280,
        300,
        340,
        390,
        450,
        520,
    ]
    peak = peak_of(pd.Series(counts, pd.date_range("2023-10-07", periods=20, freq="7D")))
    assert 0.05 < peak.p_passed < 0.95
    assert ((peak.draws["time"] == peak.time[0]) & (peak.draws["height"] == peak.height[0])).any()


def test_a_signal_that_stopped_has_no_peak_and_does_not_lead_the_report(tmp_path):
    cases = weekly(waves(140, (90, 9000)))
    data = {"admissions": (cases[:10] // 10), "cases": cases}
    model = esmc2.Surveillance(1e9, disease="flu", observed={name: name for name in data})
    fit = esmc2.fit(model, data, **QUICK)
    with pytest.raises(ValueError, match="have stopped"):
        fit.forecast(8).peak(stream="admissions")
    fit.report(tmp_path / "page.html")
    assert f"with cases at {cases.max():,.0f}" in Page(tmp_path / "page.html").text


def test_a_fall_from_the_start_may_have_peaked_before():
    assert "or before" in str(peak_of(weekly(waves(49, (-15, 9000)))))


def test_a_dumped_backlog_is_no_peak():
    counts = waves(56, (80, 3000))
    counts.iloc[30] = 50_000
    assert peak_of(counts).p_passed < 0.25


@pytest.mark.parametrize("is_made_up", [True, False])
def test_a_pause_in_the_peak_s_week_does_not_move_it(is_made_up):
    counts = waves(84, (52, 1000))
    week, paused = weekly(counts), counts.copy()
    paused.iloc[50:54] = 0
    paused.iloc[54] += counts.iloc[50:54].sum() * is_made_up
    peak = peak_of(paused)
    assert (peak.gap is None) == is_made_up
    assert peak.time[1] <= week.idxmax() <= peak.time[2]
    assert peak.height[1] <= week.max() <= peak.height[2]


@pytest.mark.parametrize(("blank", "hides_it"), [(slice(5, 10), True), (slice(2, 3), False)])
def test_a_gap_that_may_hide_the_peak_is_named(blank, hides_it, tmp_path):
    whole = weekly(waves(98, (52, 1000)))
    counts = whole.copy()
    counts.iloc[blank] = np.nan
    fit = esmc2.fit(MODEL, esmc2.Counts(counts, gaps="missing"), **QUICK)
    peak = fit.forecast(8).peak()
    assert peak.time[1] <= whole.idxmax() <= peak.time[2]
    assert peak.height[1] <= whole.max() <= peak.height[2]
    fit.report(tmp_path / "page.html")
    text = Page(tmp_path / "page.html").text.replace("\u00a0", " ")
    assert ("gap in the reports, from 5 Feb 2024 to 10 Mar 2024" in text) == hides_it
    assert ("gap" in str(peak)) == hides_it


def by_week(counts):
    return pd.Series(counts, pd.date_range("2023-10-07", periods=len(counts), freq="7D"), float)


@pytest.mark.parametrize("blank", [slice(9, 10), slice(13, 18)])
def test_a_gap_in_the_tail_does_not_hide_the_peak(blank):
    rise = [97, 231, 300, 420, 610, 900, 1300, 1810]
    counts = by_week([*rise, 1470, 1075, 1096, 900, 732, 600, 500, 400, 300, 250, 207, 188])
    counts.iloc[blank] = np.nan
    peak = esmc2.fit(MODEL, esmc2.Counts(counts, gaps="missing"), **QUICK).forecast(8).peak()
    assert (peak.gap, peak.height[0]) == (None, 1810)


def test_a_summer_without_reports_does_not_hide_a_new_season_s_peak(tmp_path):
    season = 50 + 2000 * np.exp(-(((np.arange(24) - 12) / 7) ** 2))
    counts = by_week([*season.round(), *[np.nan] * 24, 260, 330, 420, 540, 690])
    fit = esmc2.fit(MODEL, esmc2.Counts(counts, gaps="missing"), **QUICK)
    peak = fit.forecast(8).peak()
    assert peak.gap is None
    assert peak.time[1] >= counts.index[-1]
    fit.report(tmp_path / "page.html")
    drawn = Page(tmp_path / "page.html").download("cases-a-week.csv")
    level = pd.DatetimeIndex(drawn.query("series == 'Underlying level'")["time"])
    assert level.tolist() == counts.dropna().index.tolist()


def test_a_forecast_beside_a_gap_is_called_one():
    day = pd.Timestamp("2024-03-01")
    peak = esmc2.Peak(0.2, 0, (day,) * 3, (700, 600, np.inf), 0, True, 7, None, gap=(day, day))
    assert "is forecast to be about 700" in str(peak)
    assert "forecast" not in str(replace(peak, p_passed=0.9))


def test_a_doubted_count_is_no_peak_while_it_is_nowcast():
    counts = by_week([60, 95, 160, 240, 350, 470, 610, 760, 880, 1000, 1020, 990, 900, 780, 9000])
    looks = [
        pd.DataFrame({"cases": counts[:n] * [*[1] * (n - 2), 0.93, 0.8] // 1, "as_of": day})
        for n, day in enumerate(counts.index[5:] + pd.Timedelta(days=4), 6)
    ]
    table = pd.concat(looks).rename_axis("date").reset_index()
    fit = esmc2.fit(MODEL, esmc2.read_counts(table, date="date", as_of="as_of"), **QUICK)
    assert fit.nowcast().quantiles([0.5]).iloc[-1, 0] > 7200
    assert counts.index[-1] not in set(fit.forecast(8).peak().draws["time"])


def test_a_lone_week_is_left_out_and_named_but_a_sharp_peak_is_not():
    counts = by_week([200, 400, 800, 1400, 1900, 2036, 1800, 1420, 1069, 2372, 481, 270, 150])
    peak = peak_of(counts)
    assert (peak.height[0], peak.spike) == (2036, (counts.index[9], 2372))
    assert "backlog" in str(peak)
    sharp = peak_of(by_week([10, 40, 200, 900, 300, 60, 10]))
    assert (sharp.height[0], sharp.spike) == (900, None)


def test_a_ripple_s_peak_names_the_higher_wave_before_it(tmp_path):
    counts = weekly(waves(210, (40, 5000), (170, 200)))
    fit = esmc2.fit(MODEL, counts, **QUICK)
    assert fit.forecast(8).peak().higher_before == (counts.idxmax(), counts.max())
    fit.report(tmp_path / "page.html")
    assert f"An earlier wave reached {counts.max():,.0f}" in Page(tmp_path / "page.html").text


def test_an_old_wave_s_intervals_do_not_mix_in_a_new_one():
    counts = waves(105, (45, 1000))
    peak = peak_of(counts)
    assert 0.025 < peak.p_other_wave < 0.5
    assert peak.height[1] == weekly(counts).max()
    assert "another wave" in str(peak)


def test_the_forecast_s_end_is_not_given_as_the_peak():
    day = {"likely": "2024-03-01", "q2.5": "2024-01-01", "q97.5": "2024-03-01"}
    peak = {"date": day, "until": "2024-03-01", "p_passed": 0.4, "p_later": 0.35}
    peak |= {"p_earlier": 0, "p_other_wave": 0, "gap": None}
    (sentence,) = peak_sentences(peak, {"name": "cases", "kind": "cases"})
    assert sentence.endswith("2024 or later, if it has not passed.")


def test_an_incomplete_week_does_not_pass_for_a_fall():
    counts = weekly(waves(63, (61, 3000)))
    counts.iloc[-1] //= 4
    fit = esmc2.fit(esmc2.Surveillance(1e9, disease="flu", completeness=0.25), counts, **QUICK)
    draws = fit.forecast(8).peak().draws
    assert set(draws["height"][draws["time"] <= counts.index[-1]]) == {4 * counts.iloc[-1]}


def test_a_steady_series_has_no_wave():
    peak = peak_of(weekly(waves(210) * 20))
    assert not peak.has_wave
    assert "no distinct wave" in str(peak)


@given(st.lists(st.integers(0, 2000), min_size=2, max_size=30), st.data())
def test_no_higher_period_lies_between_now_and_the_peak(values, data):
    now, values = data.draw(st.integers(0, len(values) - 1)), np.array(values, float)
    (place,) = waves_in(values[:, None], now, True, True).peaks
    assert values[place] == values[min(now, place) : max(now, place) + 1].max()


def test_the_chance_above_is_that_of_the_paths(fitted):
    forecast = fitted.forecast(10, n_paths=500)
    paths = forecast.trajectories()
    level = paths.iloc[3].median()
    chances = forecast.chance_above(level)
    assert chances["in_period"].tolist() == (paths > level).mean(axis=1).tolist()
    assert chances["by_then"].tolist() == (paths.cummax() > level).mean(axis=1).tolist()
    assert forecast.peak().draws["height"].min() >= paths[:7].sum().min()
    with pytest.raises(ValueError, match="at least a week"):
        fitted.forecast(3).peak()


def test_a_stream_without_reports_is_forecast_but_has_no_peak(tmp_path):
    fit = esmc2.fit(steady(streams=["seen", "unseen"]), pd.DataFrame({"seen": [100] * 9}), **QUICK)
    with pytest.raises(ValueError, match="never began"):
        fit.forecast(7).peak(stream="unseen")
    fit.report(tmp_path / "page.html")
    assert "The forecast for unseen" in Page(tmp_path / "page.html").text
