"""exact(), smoothing, check(), compare() and to_xarray()."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench import cases
from esmc2.priors import Uniform
from support import assert_mean, assert_posterior
from support.models import COUNTS, READY_MADE, conjugate_answer, thinning_model

SMALL = {"n_theta": 300, "n_x": 100, "seed": 1}


@pytest.mark.parametrize("name", ["example1", "example2", "mpox"])
def test_exact_reaches_the_exact_posterior(data_folder, name):
    case = cases.load(name)
    exact, reference = (
        esmc2.fit(case.model, case.data, moves="auto", seed=1).exact(),
        case.reference["posterior"]["exact"],
    )
    assert_posterior(exact, reference, mean_within=0.2, sd_within=0.2)
    assert exact.log_evidence == pytest.approx(reference["log_evidence"], abs=0.5)
    expected = (
        reference["mean"]["alpha"] - case.reference["posterior"]["enkf_200"]["mean"]["alpha"]
    ) / reference["sd"]["alpha"]
    assert exact.shifts().loc["alpha", "shift"] == pytest.approx(expected, abs=0.35)
    assert (exact.filter, exact.shifts().index[-1]) == ("bootstrap", "r_eff")


def test_exact_bridges_a_start_that_is_far_off():
    # A floor of 10,000 on the variance leaves the EnKF's posterior eight times too wide.
    starts = [
        esmc2.fit(thinning_model(Uniform(0, 1)), COUNTS, variance_floor=1e4, n_x=16, seed=s)
        for s in range(12)
    ]
    exact = [fit.exact() for fit in starts]
    mean, sd, evidence = conjugate_answer(1, 1e-9)
    assert starts[0].summary().loc["rho", "sd"] > 4 * sd
    results = [
        [*f.summary().loc["rho", ["mean", "sd"]], np.exp(f.log_evidence - evidence + np.log(1e-9))]
        for f in exact
    ]
    assert_mean(results, [mean, sd, 1])


def test_exact_names_a_count_that_only_the_enkf_allows(model, series):
    fit = esmc2.fit(model, [1, *series[1:20]], n_theta=100, seed=1)
    with pytest.warns(esmc2.FitWarning, match="zero likelihood.*day 1"):
        assert np.isfinite(fit.exact().log_evidence)


def test_exact_works_on_a_flow_model():
    model = READY_MADE["hospital"]()
    fit = esmc2.fit(
        model, esmc2.simulate(model, 20, seed=1).counts, n_theta=150, n_x=64, seed=1
    ).exact()
    assert fit.shifts()["shift"].abs().max() < 1
    assert fit.forecast(2).streams == ("cases", "admissions", "deaths")


@pytest.mark.parametrize("method", ["esmc2", "smc2"])
def test_smoothing_removes_the_lag_after_a_lockdown(model, method):
    known = model.replace(alpha=0.5, gamma=0.25)
    truth = esmc2.simulate(known, 55, beta=lambda t: 0.6 if t < 30 else 0.15, seed=1)
    fit = esmc2.fit(known, truth.counts, method=method, n_theta=100, n_x=400, seed=1)
    filtered, smoothed = (
        fit.states(smooth=s).query("variable == 'r_eff'").set_index("time") for s in (False, True)
    )
    errors = [
        (table["q50"] - truth.states["r_eff"]).loc[30:34].abs().mean()
        for table in (filtered, smoothed)
    ]
    assert errors[1] < 0.5 * errors[0]
    assert abs(smoothed["mean"][55] - filtered["mean"][55]) < 0.2 * filtered["sd"][55]


def test_a_healthy_fit_raises_no_finding(fitted):
    assert fitted.check() == []


@pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
@pytest.mark.parametrize(
    ("code", "change", "options"),
    [
        ("few_particles", {}, {"moves": 0}),
        ("low_acceptance", {}, {"proposal_scale": 200}),
        ("unmixed_chains", {}, {"method": "pmmh", "n_theta": 40, "warmup": 0}),
        ("noisy_likelihood", {}, {"method": "smc2", "n_x": 20}),
        ("piled_at_bound", {"nu": Uniform(0, 0.06)}, {}),
        ("prior_unchanged", {"phi": Uniform(0, 1e-6)}, {}),
        ("miscalibrated", {"phi": 1}, {}),
    ],
)
def test_each_finding_can_be_provoked(model, series, code, change, options):
    found = {
        f.code: f for f in esmc2.fit(model.replace(**change), series, **(SMALL | options)).check()
    }
    assert found[code].numbers
    assert found[code].remedy in str(found[code])


def test_low_counts_matter_only_under_the_gaussian_approximation(model):
    counts, quiet = np.random.default_rng(1).poisson(1.5, 40), model.replace(e0=3, beta0=0.2)
    codes = [
        {f.code for f in esmc2.fit(quiet, counts, filter=name, **SMALL).check()}
        for name in ("enkf", "bootstrap")
    ]
    assert ["low_counts" in found for found in codes] == [True, False]


def test_compare_prefers_the_true_model(model, outbreak):
    fits = {
        name: esmc2.fit(model.replace(phi=phi), outbreak.counts, **SMALL)
        for name, phi in {"loose": 0.3, "true": 0}.items()
    }
    table = esmc2.compare(fits)
    assert list(table.index) == ["true", "loose"]
    assert table.loc["true", "probability"] > 0.99
    assert table.loc["true", "wis"] < table.loc["loose", "wis"]
    assert table.loc["true", "log_score"] == pytest.approx(
        fits["true"].diagnostics()["log_predictive"].mean()
    )
    with pytest.raises(ValueError, match="same data"):
        esmc2.compare([fits["true"], esmc2.fit(model, [0, 1], **SMALL)])


def test_to_xarray_has_chains_and_draws(fitted):
    tree = fitted.to_xarray()
    assert dict(tree["posterior"].sizes) == {"chain": 1, "draw": 400}
    assert_mean(tree["posterior"]["alpha"][0].to_numpy(), fitted.summary().loc["alpha", "mean"])
    last = fitted.states().query("variable == 'r_eff'").iloc[-1]
    assert tree["states"]["r_eff"].sel(time=60, statistic="q50") == last["q50"]


def test_arviz_reads_it_and_agrees_on_the_diagnostics(model, series):
    arviz = pytest.importorskip("arviz", reason="ArviZ 1 needs Python 3.12")
    fit = esmc2.fit(
        model, series[:25], method="pmmh", filter="enkf", n_x=50, n_theta=4000, warmup=400, seed=1
    )
    theirs = pd.DataFrame(arviz.summary(fit.to_xarray(), round_to="none")).astype(float)
    np.testing.assert_allclose(theirs["mean"], fit.summary()["mean"])
    np.testing.assert_allclose(theirs["r_hat"], fit.diagnostics()["r_hat"], rtol=1e-3)
    np.testing.assert_allclose(theirs["ess_bulk"], fit.diagnostics()["ess"], rtol=0.05)


@pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
def test_exact_takes_back_a_count_that_only_the_enkf_found_impossible():
    model = thinning_model(Uniform(0, 1)).replace(phi=0.05)
    counts = [*COUNTS[:-1], 90]
    fit, direct = (esmc2.fit(model, counts, method=m, n_x=16, seed=1) for m in ("esmc2", "smc2"))
    assert fit.diagnostics()["skipped"].iloc[-1]
    assert fit.exact().log_evidence == pytest.approx(direct.log_evidence, abs=0.3)
    assert esmc2.compare([fit, direct])["probability"].isna().all()


@pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
def test_exact_recovers_from_a_collapsed_start():
    start = esmc2.fit(thinning_model(Uniform(0, 1)), COUNTS, method="liu_west", n_theta=2, seed=1)
    mean, sd, _ = conjugate_answer(1, 1e-9)
    assert_posterior(start.exact(n_theta=1000), {"mean": {"rho": mean}, "sd": {"rho": sd}})
