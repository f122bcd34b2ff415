"""The one rerun behind a fit's tables, and the size of what a fit leaves behind."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._analysis import results
from esmc2._api.fit import Fit, results_of

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")


@pytest.fixture(scope="module")
def year():
    days = pd.date_range("2024-01-01", periods=365)
    means = 300 * np.exp(np.sin(np.arange(365) / 40)) * np.where(days.day_of_week > 4, 0.7, 1)
    counts = pd.Series(np.random.default_rng(1).negative_binomial(80, 80 / (80 + means)), days)
    return esmc2.fit(esmc2.Surveillance(5e7, disease="covid-19"), counts, seed=1)


def test_a_saved_default_fit_of_a_year_is_under_3_mb(year, tmp_path):
    year.save(tmp_path / "fit")
    assert (tmp_path / "fit").stat().st_size < 3e6
    assert (
        esmc2.load(tmp_path / "fit").update([300]).log_evidence == year.update([300]).log_evidence
    )


def test_a_table_is_the_same_alone_as_from_the_rerun_that_serves_all(year, monkeypatch):
    def unused():
        return Fit(results_of(year).posterior)

    alone = [unused().states(), unused().predictions(), unused().current()]
    headline, together, reruns = unused().headline(), unused(), []
    original = results.rerun
    monkeypatch.setattr(results, "rerun", lambda *given: reruns.append(given) or original(*given))
    together.states(smooth=True)
    for own, shared in zip(
        alone, [together.states(), together.predictions(), together.current()], strict=True
    ):
        pd.testing.assert_frame_equal(own, shared, check_exact=True)
    assert together.headline() == headline
    assert len(reruns) == 1
