import matplotlib.pyplot as plt
import numpy as np
import pytest

from esmc2 import plots


def line(ax, label):
    return next(line for line in ax.get_lines() if line.get_label() == label)


def test_overlaid_fits_show_their_medians_and_the_truth(fitted, outbreak):
    _, given = plt.subplots()
    ax = plots.states({"a": fitted, "$b_": fitted}, "r_eff", truth=outbreak, ax=given)
    assert ax is given
    np.testing.assert_array_equal(
        line(ax, "a").get_ydata(), fitted.states().query("variable == 'r_eff'")["q50"]
    )
    np.testing.assert_array_equal(line(ax, "truth").get_ydata(), outbreak.states["r_eff"])
    assert len(ax.get_legend().get_texts()) == 3


def test_the_posterior_is_a_density_over_its_prior(fitted):
    ax = plots.posterior(fitted, "nu")
    np.testing.assert_allclose(line(ax, "prior").get_ydata(), 2)
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1, abs=0.005)


def test_pairs_compartments_and_fans(fitted, outbreak):
    ax = plots.pair(fitted, "alpha", "gamma", truth=outbreak)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("α", "γ")
    assert [ax.get_title() for ax in plots.compartments(fitted)] == list("SEIR")
    forecast = fitted.forecast(5)
    np.testing.assert_array_equal(
        line(forecast.plot(), "forecast").get_ydata(), forecast.quantiles()["q50"]
    )


def test_an_unknown_variable_is_named(fitted):
    with pytest.raises(ValueError, match="Did you mean 'r_eff'"):
        plots.states(fitted, "reff")
