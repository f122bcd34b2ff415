"""What `Surveillance` learns of the year, and what later fits make of it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from esmc2._data.counts import reports_of
from esmc2._learning.seasons import quietest_month, seasons_of
from tests.support.seasons import MODEL, QUICK, learnt_from, seasonal
from tests.support.signals import GENERATION, quietly


def yearly(learnt):
    """The curve's size in log R, and the day on which it is highest."""
    cos, sin = learnt.summary()["median"][["yearly_cos", "yearly_sin"]]
    return np.hypot(cos, sin), np.arctan2(sin, cos) / (2 * np.pi) * 365.25 % 365.25


def test_the_curve_and_the_years_end_are_found(learnt):
    size, day = yearly(learnt)
    assert size == pytest.approx(0.2 / 7 * GENERATION.mean, rel=0.3)
    assert day == pytest.approx(330 - learnt_delay(), abs=20)
    bump = learnt.summary().loc["year_end_reports_admissions"]
    assert bump["median"] == pytest.approx(np.log(1.4), abs=0.15)


def learnt_delay():
    return MODEL._definition().delays[0]


def test_the_southern_hemisphere_has_its_own_seasons():
    learnt = learnt_from(seasonal(3, 2.5, seed=2, peak_day=150))
    assert yearly(learnt)[1] == pytest.approx(150 - learnt_delay(), abs=20)
    assert {season[-2:] for season in learnt.seasons} <= {"02", "03"}
    assert abs(learnt.summary()["median"]["year_end_reports_admissions"]) < 0.15


def test_without_seasons_the_curve_shrinks_away():
    assert yearly(learnt_from(seasonal(3, 2.5, seed=3, swing=0)))[0] < 0.03


def test_one_long_series_can_teach_its_own_calendar():
    model = esmc2.Surveillance(
        2e9, generation_time=GENERATION, observed="admissions", calendar=True
    )
    means = quietly(esmc2.fit, model, seasonal(1, 3, seed=4)["r0"], seed=1).summary()["mean"]
    assert np.hypot(means["yearly_cos"], means["yearly_sin"]) == pytest.approx(0.114, rel=0.4)
    with pytest.raises(ValueError, match="needs data with dates"):
        esmc2.fit(model, [10, 20, 30])


def test_a_later_season_is_forecast_better(history, learnt):
    def wis(**options):
        dates = pd.date_range("2022-10-01", periods=9, freq="21D")
        runs = [
            quietly(
                esmc2.backtest,
                MODEL,
                own["2022-08-01":],
                horizon=4,
                dates=dates,
                **QUICK,
                **options,
            )
            for _, own in history.iloc[:, :2].items()
        ]
        return np.mean([run.summary().loc["model", "relative_wis"] for run in runs])

    assert wis(learnt=learnt) < 0.75 * wis()


def test_a_season_that_goes_the_other_way_is_followed(learnt):
    weeks = pd.date_range("2022-09-03", periods=13, freq="7D")
    falling = pd.Series(np.round(9000 * np.exp(-0.21 * np.arange(13))), weeks)
    _, low, high = quietly(esmc2.fit, MODEL, falling, learnt=learnt, seed=1).headline().r_eff
    assert low < 0.97**4 < high < 1


def test_a_backtest_never_sees_its_own_future(history, learnt):
    options = {"horizon": 2, "learnt": learnt, **QUICK}
    with pytest.raises(ValueError, match="up to 2022-07-30"):
        esmc2.backtest(MODEL, history["r0"], dates=["2022-07-23", "2022-10-01"], **options)
    with pytest.raises(ValueError, match="own future"):
        esmc2.backtest(MODEL, history["r0"][:"2022-06-01"], **options)
    result = quietly(esmc2.backtest, MODEL, history["r0"]["2022-05-01":"2022-10-01"], **options)
    assert min(result.forecasts["model"]) >= learnt.last_date
    with pytest.warns(esmc2.FitWarning, match="do not score it"):
        esmc2.fit(MODEL, history["r0"][:12], learnt=learnt, **QUICK)


def test_a_fitted_model_remembers_what_its_priors_saw(history, learnt, tmp_path):
    quietly(esmc2.fit, MODEL, history["r0"][-9:], learnt=learnt, **QUICK).save(tmp_path / "fit")
    model, early = esmc2.load(tmp_path / "fit").model, history["r0"][:20]
    with pytest.raises(ValueError, match="up to 2022-07-30"):
        esmc2.backtest(model, early, horizon=2, **QUICK)
    assert "do not score it" in quietly(esmc2.fit, model, early, **QUICK).warnings[0]


def test_own_priors_stand_and_another_disease_gets_wider_ones(history, learnt):
    def fitted(generation, **options):
        model = esmc2.Surveillance(
            2e9, generation_time=generation, observed="admissions", **options
        )
        return quietly(esmc2.fit, model, history["r0"][-10:], learnt=learnt, **QUICK)

    alike, other = fitted(GENERATION, priors={"nu": 0.05}), fitted(esmc2.Duration(6, 3))
    assert "nu" not in alike.summary().index
    assert not alike.warnings
    assert "were widened" in other.warnings[0]
    narrow, wide = (np.ptp(f.model.priors["yearly_cos"].ppf([0.1, 0.9])) for f in (alike, other))
    assert wide > 1.5 * narrow


def test_a_fit_keeps_what_was_learnt_through_saving_and_updating(history, learnt, tmp_path):
    counts = history["r1"]["2022-10-01":"2023-01-20"]
    quietly(esmc2.fit, MODEL, counts[:-4], learnt=learnt, **QUICK).save(tmp_path / "fit")
    updated = quietly(esmc2.load(tmp_path / "fit").update, counts[-4:])
    assert (
        updated.log_evidence
        == quietly(esmc2.fit, MODEL, counts, learnt=learnt, **QUICK).log_evidence
    )


@given(st.integers(0, 400), st.integers(8, 200), st.integers(1, 12), st.booleans())
def test_seasons_hold_each_report_once(offset, n, month, cumulative):
    weeks = pd.date_range(
        pd.Timestamp("2020-01-04") + pd.Timedelta(weeks=offset), periods=n, freq="7D"
    )
    counts = esmc2.Counts(pd.Series(np.arange(1.0, n + 1) ** 2, weeks), cumulative=cumulative)
    seasons = list(seasons_of(reports_of(counts), month))
    joined = pd.concat(own.to_pandas() for _, own in seasons)
    pd.testing.assert_frame_equal(joined, counts.to_pandas(), check_freq=False)
    assert len({name for name, _ in seasons}) == len(seasons)
    assert (quietest_month([reports_of(counts)]) is None) == (n < 58)
