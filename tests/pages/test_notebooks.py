"""Displays, the prior predictive check, ArviZ's groups, and the tutorial."""

from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from scipy import stats

import esmc2
from esmc2.priors import Gamma
from support import TOLERANCE, assert_mean
from support.models import COUNTS, EXPOSURE, conjugate_answer, steady, thinning_model
from support.pages import HOSTILE, Page

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.ipynb"
SHAPE, RATE = 60, 150
THINNING = thinning_model(Gamma(shape=SHAPE, rate=RATE))


def test_displays_give_the_numbers_and_keep_names_as_text():
    series = pd.Series(
        [90, 104, 111, 98, 95, 107, 102, 93], pd.date_range("2024-01-01", periods=8), name=HOSTILE
    )
    model, counts = steady(streams=[HOSTILE]), esmc2.Counts(series)
    fit = esmc2.fit(model, counts, n_theta=40, seed=1)
    forecast = fit.forecast(3)
    shown = {
        counts: "800 in all",
        fit: f"share {fit.summary()['q50']['share']:.3g}",
        forecast: f"11 Jan 2024 {forecast.quantiles()['q50'].iloc[-1]:.0f}",
        esmc2.prior_predictive(model, counts, seed=1): "Highest 111",
    }
    pages = {Page(thing._repr_html_()): text for thing, text in shown.items()}
    pages[Page(esmc2.fit_many(model, {HOSTILE: series}, n_theta=40, seed=1)._repr_html_())] = (
        "1 region fitted"
    )
    for page, text in pages.items():
        assert text in page.text
        assert not page.all("script") + page.all("img")
    assert sum(HOSTILE in page.text for page in pages) == 4


def test_a_fit_s_display_has_its_headline_and_a_scenario_s_what_it_averts(fitted):
    assert (
        f"Reproduction number (R_eff) {fitted.headline().r_eff[0]:.2f}"
        in Page(fitted._repr_html_()).text
    )
    forecast = fitted.forecast(20, scenario=esmc2.TransmissionChange(0.5))
    assert (
        f"day 80: {forecast.averted()['q50'].iloc[-1]:,.0f} (" in Page(forecast._repr_html_()).text
    )


def test_the_prior_predictive_is_the_known_mixture_whatever_the_data():
    check = esmc2.prior_predictive(THINNING, COUNTS, n_paths=4000, seed=1)
    law, paths = stats.nbinom(SHAPE, RATE / (RATE + EXPOSURE)), check.trajectories().T
    assert_mean(paths, law.mean())
    assert_mean((paths - law.mean()) ** 2, law.var())
    assert np.corrcoef(check.draws()["rho"], paths.iloc[:, 0])[0, 1] > 0.8
    rank = law.cdf(COUNTS)[0] - law.pmf(COUNTS)[0] / 2
    assert check.summary()["rank"]["first"] == pytest.approx(
        rank, abs=TOLERANCE * np.sqrt(rank * (1 - rank) / 4000)
    )
    far = esmc2.prior_predictive(THINNING, 5 * COUNTS, n_paths=4000, seed=1)
    assert far.trajectories().equals(check.trajectories())
    assert far.summary()["rank"]["mean"] == 1
    assert far.plot().get_yscale() == "symlog"


def test_arviz_s_groups_hold_the_predictions_of_each_draw():
    counts = pd.Series([*COUNTS[:5], np.nan], name="cases")
    tree = esmc2.fit(THINNING, counts, n_theta=1200, filter="bootstrap", n_x=8, seed=1).to_xarray()
    for group, parameters in (("posterior_predictive", "posterior"), ("prior_predictive", "prior")):
        drawn, means = (
            tree[group]["cases"],
            tree[parameters]["rho"].to_numpy()[0, :, None] * EXPOSURE[:5],
        )
        assert drawn.dims == ("chain", "draw", "time")
        assert (drawn.isnull() == tree["observed_data"]["cases"].isnull()).all()
        assert_mean((drawn.to_numpy()[0, :, :5] - means) ** 2 / means, 1)
    assert_mean(tree["prior"]["rho"].to_numpy()[0], SHAPE / RATE)
    assert tree["posterior"]["rho"].mean() == pytest.approx(
        conjugate_answer(SHAPE, RATE)[0], rel=0.02
    )


@pytest.mark.filterwarnings("ignore")
def test_arviz_draws_its_predictive_plots(fitted):
    arviz = pytest.importorskip("arviz", minversion="1")
    tree = fitted.to_xarray()
    for plot, group in (
        (arviz.plot_ppc_dist, "prior_predictive"),
        (arviz.plot_ppc_pit, "posterior_predictive"),
    ):
        assert plot(tree, group=group, backend="matplotlib").viz["figure"].item().axes[0].has_data()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_tutorial_runs_without_a_warning(tmp_path):
    notebook = nbformat.read(TUTORIAL, 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [own.text for own in outputs if "Warning" in own.get("text", "")]
    assert sum('class="esmc2' in own.get("data", {}).get("text/html", "") for own in outputs) >= 5
    assert (tmp_path / "report.html").exists()
