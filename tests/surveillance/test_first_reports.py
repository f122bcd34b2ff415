"""An odd count among the first few, when there is little to judge it by."""

import numpy as np
import pandas as pd
import pytest

import esmc2

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
MODEL = esmc2.Surveillance(5e7, disease="covid")


def fit(counts, model=MODEL):
    return esmc2.fit(model, esmc2.Counts(counts, period=7), seed=1)


def next_count(result):
    return result.forecast(1).trajectories().iloc[0].median()


@pytest.mark.parametrize("factor", [0.1, 10, 100])
def test_an_odd_first_week_is_doubted(factor):
    result = fit([round(250 * factor), 360, 513, 754])
    assert result.doubted()["reported"].tolist()[0] == 250 * factor
    assert next_count(result) == pytest.approx(1080, rel=0.25)
    assert result.headline().p_above_1 > 0.75


@pytest.mark.parametrize(
    "counts", [[400, 90, 210], [520, 2200, 1050], [2515, 6690, 2138], [408, 126, 299]]
)
def test_three_counts_that_zigzag_give_no_confident_verdict(counts):
    result = fit(counts)
    assert 0.05 < result.headline().p_above_1 < 0.95
    assert "do not lie on one trend" in result.warnings[0]


@pytest.mark.parametrize("counts", [[10_000, 1000, 100], [1000, 150], [32, 40, 25], [486, 162, 96]])
def test_few_counts_near_one_trend_raise_nothing(counts):
    result = fit(counts)
    assert (result.warnings, result.check()) == ((), [])


def test_the_user_is_not_asked_to_widen_the_prior_of_the_start():
    result = fit([3, 60, 25, 4], esmc2.Surveillance(300, disease="flu"))
    assert "first_rate" in result.summary().index
    assert "piled_at_bound" not in [finding.code for finding in result.check()]


def test_a_jump_after_many_zeros_is_remarked_on():
    assert fit([0] * 6 + [300, 200]).warnings[0].startswith("The zeros before the first count")


@pytest.mark.parametrize(
    ("counts", "coming"),
    [
        ([330, 245, 1260, 133], 98),
        ([520, 760, 7700, 1600], 2330),
        ([900, 0, 100, 90, 95], 95),
    ],
)
def test_later_counts_settle_which_of_the_first_was_odd(counts, coming):
    assert abs(np.log(next_count(fit(counts)) / coming)) < np.log(2.5)


@pytest.mark.parametrize("counts", [[0, 368, 347], [0, 0, 214, 222]])
def test_zeros_before_reporting_began_leave_room_for_no_growth(counts):
    assert fit(counts).headline().r_eff[1] < 1


def test_excluding_such_zeros_as_advised_removes_the_growth():
    counts = pd.Series([0, 0, 214, 222], pd.date_range("2024-01-07", periods=4, freq="7D"))
    assert "--exclude" in esmc2.fit(MODEL, counts, seed=1).warnings[0]
    model = esmc2.Surveillance(5e7, disease="covid", exclude="2024-01-07..2024-01-14")
    assert esmc2.fit(model, counts, seed=1).headline().r_eff[0] == pytest.approx(1, abs=0.12)


def test_only_a_start_in_doubt_is_learnt():
    assert list(fit([400, 560, 790]).summary().index) == list(MODEL.priors)
    given = esmc2.Surveillance(5e7, disease="covid", initial_r=0.9)
    assert set(fit([400, 90, 210], given).summary().index) - set(given.priors) == {"first_rate"}


def test_a_start_in_doubt_is_saved_and_updated(tmp_path):
    counts = pd.Series([400, 90, 210, 160], pd.date_range("2024-01-07", periods=4, freq="7D"))
    esmc2.fit(MODEL, counts[:3], seed=1).save(tmp_path / "fit.esmc2")
    updated = esmc2.load(tmp_path / "fit.esmc2").update(counts[3:])
    assert "first_log_r" in updated.summary().index
    pd.testing.assert_frame_equal(updated.summary(), esmc2.fit(MODEL, counts, seed=1).summary())


def test_a_backlog_on_the_first_day_teaches_no_weekday():
    counts = np.append(1200, np.random.default_rng(1).poisson(60, 16))
    result = esmc2.fit(MODEL, pd.Series(counts, pd.date_range("2024-01-01", periods=17)), seed=1)
    assert next_count(result) == pytest.approx(60, rel=0.2)
