"""A value such as <5 says only that, and only of its own report."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from tests.support.signals import FLAGS, fitted, r_of, weeks, written

pytestmark = pytest.mark.usefixtures("in_scratch")
GROWTH = 0.032


def rising(first, n=9):
    return [f"{value:.2f}" for value in first * np.exp(7 * GROWTH * np.arange(n))]


def file_of(cells, name="data.csv"):
    rows = "".join(f"{day:%F},{cell}\n" for day, cell in zip(weeks(len(cells)), cells, strict=True))
    return written(f"date,value\n{rows}", name)


def fit_to(cells, kind):
    flags = ["--unit=percent"] * (kind == "share")
    assert main(["fit", file_of(cells), f"--observed={kind}", *flags, *FLAGS, "--n-theta=80"]) == 0
    return esmc2.load("esmc2-results/fit.esmc2")


def next_median():
    return pd.read_csv("esmc2-results/forecast.csv")["q50"][0]


@pytest.mark.parametrize(("kind", "first"), [("share", 0.2), ("rate", 0.5), ("wastewater", 90)])
@pytest.mark.parametrize("place", [0, 3, -1])
def test_a_loose_bound_is_as_good_as_a_blank(kind, first, place):
    *cells, coming = rising(first, 10)
    cells[place] = f"<{100 * first:g}"
    median, low, high = fit_to(cells, kind).headline().r_eff
    assert max(low, 1) < r_of(GROWTH) < high
    assert median > 1.04
    assert next_median() == pytest.approx(float(coming), rel=0.35)


def test_a_lower_value_ends_a_bound_and_an_earlier_one_holds_again():
    cells = ["<100", 150, "<5000", 300, "ND", 60, "ND"]
    timeline = esmc2._api.fit.results_of(fit_to(cells, "wastewater")).timeline
    limits = timeline.limit[timeline.reported(0), 0]
    assert limits[[0, 2, 4, 6]].tolist() == [100, 5000, 100, 60]


def test_a_zero_after_an_ended_bound_is_a_zero():
    timeline = esmc2._api.fit.results_of(fit_to([0, 3.1, "<5", 1.2, 0.4, 0], "rate")).timeline
    assert timeline.limit[:, 0].tolist() == [0, 0, 5, 0, 0, 0]


@pytest.mark.parametrize("correction", ["1.30", "0"])
def test_an_update_takes_back_a_bound(correction):
    cells = rising(0.7)
    fit_to([*cells[:3], "<5", *cells[4:]], "rate")
    cells[3] = correction
    assert main(["update", "esmc2-results", file_of(cells, "later.csv")]) == 0
    updated = esmc2.load("esmc2-results/fit.esmc2")
    assert updated.log_evidence == fit_to(cells, "rate").log_evidence


def test_a_forecast_below_a_bound_is_explained():
    cells = [20, 12, 8.1, 3.6, 1.6, "<1", "<1"]
    assert "stands for anything below 1" in " ".join(fit_to(cells, "share").warnings)
    assert next_median() == 0


def test_a_midpoint_is_no_way_to_read_a_bound(capsys):
    path = file_of([3.6, 1.6, "<1"])
    assert main(["read", path, "--observed=share", "--censored=midpoint"]) == 2
    assert "is for counts" in capsys.readouterr().err


def test_a_coarse_value_that_is_carried_forward_raises_a_finding():
    share = pd.Series([2, 3, 4, 6, 8, 11, 14, *[18] * 6], weeks(13))
    assert "signal_stuck" in [finding.code for finding in fitted("share", share).check()]
