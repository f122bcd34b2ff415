import numpy as np
import pandas as pd
import pytest

import esmc2


def test_summary_draws_and_history_agree(fitted):
    summary, draws = fitted.summary(), fitted.draws()
    assert list(summary.index) == ["alpha", "gamma", "nu"]
    assert draws["weight"].sum() == pytest.approx(1)
    for name, row in summary.iterrows():
        assert row["mean"] == pytest.approx(np.average(draws[name], weights=draws["weight"]))
        below = draws["weight"][draws[name] < row["q25"]].sum()
        assert below <= 0.25 <= draws["weight"][draws[name] <= row["q25"]].sum()
        assert fitted.draws(50_000)[name].std() == pytest.approx(row["sd"], rel=0.01)
    last = fitted.history().query("time == 60").set_index("parameter").drop(columns="time")
    np.testing.assert_array_equal(last, summary)


def test_diagnostics_show_the_resampling_rule_and_add_up_to_the_evidence(fitted):
    table = fitted.diagnostics()
    assert ((table["ess"] < 200) == (table["rejuvenations"] > 0)).all()
    assert (table["moves"] == 5 * table["rejuvenations"]).all()
    assert table["acceptance"].dropna().between(0.1, 0.9).all()
    assert table["log_predictive"].sum() == pytest.approx(fitted.log_evidence)


@pytest.mark.parametrize("variable", ["S", "E", "I", "incidence", "cases", "beta", "r_eff"])
def test_states_cover_the_truth(fitted, outbreak, variable):
    rows = fitted.states().query("variable == @variable").set_index("time")
    assert outbreak.states[variable].between(rows["q2.5"], rows["q97.5"])[5:].mean() > 0.8


def test_the_expected_count_is_the_reported_share_of_incidence(model, series):
    fit = esmc2.fit(model.replace(rho=0.5), series, n_theta=50, seed=1)
    means = fit.states().pivot(index="time", columns="variable", values="mean")
    np.testing.assert_allclose(means["cases"], 0.5 * means["incidence"])


def test_dates_carry_through_to_tables_and_plots(model, series):
    dates = pd.date_range("2024-03-01", periods=len(series))
    fit = esmc2.fit(model, series.set_axis(dates), n_theta=50, n_x=50, seed=1)
    for table in (fit.states(), fit.history(), fit.diagnostics()):
        assert list(table["time"].unique()) == list(dates)
    figure = fit.plot()
    figure.canvas.draw()
    assert "Apr" in [label.get_text() for label in figure.axes[1].get_xticklabels()]
    assert len(figure.axes[1].collections) == 4
