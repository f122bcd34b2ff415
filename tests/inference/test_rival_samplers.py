import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import esmc2
from bench import cases
from esmc2._inference.convergence import effective_draws, r_hat
from esmc2.priors import Gamma, Uniform
from support import assert_mean, assert_posterior
from support.models import COUNTS, EXPOSURE, conjugate_answer, thinning_model


def test_pmmh_recovers_the_conjugate_posterior():
    fit = esmc2.fit(
        thinning_model(Uniform(0, 1)),
        COUNTS,
        method="pmmh",
        n_x=2,
        n_theta=4000,
        warmup=300,
        seed=1,
    )
    mean, sd, _ = conjugate_answer(1, 1e-9)
    error = 4.5 / np.sqrt(fit.diagnostics().loc["rho", "ess"])
    assert fit.summary().loc["rho", "mean"] == pytest.approx(mean, abs=error * sd)
    assert fit.summary().loc["rho", "sd"] == pytest.approx(sd, rel=error)


def test_liu_west_recovers_the_conjugate_posterior():
    fits = [
        esmc2.fit(thinning_model(Uniform(0, 1)), COUNTS, method="liu_west", discount=1, seed=s)
        for s in range(15)
    ]
    assert_mean(
        [fit.summary().loc["rho", ["mean", "sd"]] for fit in fits], conjugate_answer(1, 1e-9)[:2]
    )


def test_liu_west_weights_each_particle_by_its_own_dispersion():
    counts, grid = np.array([700, 100, 180, 20, 45, 5]), np.linspace(1e-4, 1, 4000)
    density = (
        stats.nbinom(1 / grid, 1 / (1 + grid * EXPOSURE[:, None])).pmf(counts[:, None]).prod(axis=0)
    )
    model = thinning_model(1).replace(phi=Uniform(0, 1))
    fits = [
        esmc2.fit(model, counts, method="liu_west", discount=1, seed=seed) for seed in range(10)
    ]
    assert_mean(
        [fit.summary().loc["phi", "mean"] for fit in fits], np.average(grid, weights=density)
    )


def test_the_liu_west_jitter_keeps_a_gaussian_and_renews_the_particles(model):
    prior = esmc2.priors.LogNormal(median=0.5, log_sd=0.3)
    blank = [np.nan] * 30 + [0]
    changed = model.replace(alpha=prior, nu=Gamma(mean=0.1, sd=0.05), i0=0)
    moved, still = (
        esmc2.fit(changed, blank, method="liu_west", discount=d, seed=1).draws() for d in (0.9, 1)
    )
    scores = np.log(moved["alpha"] / 0.5) / 0.3
    # The jitter's own noise adds up over the 31 steps, by 0.2 of the sampling variance at each.
    assert_mean(
        np.column_stack([scores, scores**2]),
        [0, 1],
        expected_error=np.sqrt(2 * 31 * 0.2 / len(scores)),
    )
    correlation = np.corrcoef(np.log(moved["alpha"]), np.log(still["alpha"]))[0, 1]
    assert correlation == pytest.approx((1.7 / 1.8) ** 31, abs=4.5 / np.sqrt(len(scores)))


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_pmmh_matches_the_exact_posterior(data_folder, name):
    case = cases.load(name)
    assert_posterior(
        esmc2.fit(case.model, case.data, method="pmmh", seed=1),
        case.reference["posterior"]["exact"],
    )


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
@pytest.mark.parametrize(
    ("options", "lacks"),
    [
        (
            {"method": "pmmh", "filter": "enkf", "n_theta": 200, "warmup": 150},
            ["log_evidence", "history"],
        ),
        ({"method": "liu_west"}, ["log_evidence"]),
    ],
)
def test_each_gives_a_fit_and_says_what_it_cannot(model, series, options, lacks):
    fit, again = (esmc2.fit(model, series[:30], seed=1, threads=n, **options) for n in (1, 2))
    pd.testing.assert_frame_equal(fit.draws(), again.draws(), check_exact=True)
    band = fit.forecast(1).quantiles().iloc[0]
    assert band["q2.5"] < series[31] < band["q97.5"]
    assert len(fit.plot().axes) >= 6
    for name in lacks:
        with pytest.raises(ValueError, match=f"{options['method']}.*cannot give"):
            getattr(fit, name)()


def test_short_chains_warn_and_an_impossible_count_is_named(model, series):
    with pytest.warns(esmc2.FitWarning, match="R-hat"):
        esmc2.fit(model, series, method="pmmh", n_theta=40, warmup=0, seed=1)
    with pytest.raises(esmc2.InferenceError, match=r"day 1 \(5\)"):
        esmc2.fit(model, [5, 3], method="pmmh", seed=1)


def test_convergence_measures_on_chains_of_known_correlation():
    chains = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=(4, 20_000)))
    assert effective_draws(chains) == pytest.approx(80_000 * 0.2 / 1.8, rel=0.15)
    assert r_hat(chains) < 1.01
    assert r_hat(chains + np.array([[0], [0], [0], [2]])) > 1.05
    assert r_hat(chains * [[1], [1], [1], [4]]) > 1.05
