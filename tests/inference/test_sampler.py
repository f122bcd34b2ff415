import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esmc2
from esmc2._inference.proposals import Independent, without_chance_links
from esmc2.priors import Gamma, Uniform
from support import assert_mean, assert_same_mean
from support.models import COUNTS, conjugate_answer, thinning_model


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transform": False},
        {"proposal": "random_walk"},
        {"proposal_scale": 2, "ess_threshold": 0.9, "temper_threshold": 0.8},
        {"temper_threshold": 0},
        {"moves": "auto"},
    ],
)
def test_the_conjugate_posterior_and_evidence_are_recovered(options):
    model = thinning_model(Uniform(0, 1))
    mean, sd, evidence = conjugate_answer(1, 1e-9)
    evidence -= np.log(1e-9)
    results = []
    for seed in range(25):
        fit = esmc2.fit(model, COUNTS, method="smc2", n_theta=500, n_x=2, seed=seed, **options)
        results.append(
            [*fit.summary().loc["rho", ["mean", "sd"]], np.exp(fit.log_evidence - evidence)]
        )
    assert_mean(results, [mean, sd, 1])


def test_tempering_bridges_a_prior_that_is_far_from_the_first_count():
    mean, sd, evidence = conjugate_answer(100, 500)
    model = thinning_model(Gamma(shape=100, rate=500))
    fits = [esmc2.fit(model, COUNTS, method="smc2", n_x=2, seed=seed) for seed in range(10)]
    assert fits[0].diagnostics()["rejuvenations"][0] > 3
    assert fits[0].diagnostics()["ess"].min() > 190
    assert_mean([fit.summary().loc["rho", ["mean", "sd"]] for fit in fits], [mean, sd])
    assert_mean([np.exp(fit.log_evidence - evidence) for fit in fits], 1)


@pytest.mark.parametrize("method", ["esmc2", "smc2"])
def test_one_seed_gives_the_same_bits_on_any_number_of_threads(model, series, method):
    one, three = (
        esmc2.fit(model, series, method=method, n_theta=150, n_x=60, seed=5, threads=n)
        for n in (1, 3)
    )
    assert one.log_evidence == three.log_evidence
    pd.testing.assert_frame_equal(one.draws(), three.draws(), check_exact=True)
    pd.testing.assert_frame_equal(one.states(n_draws=5), three.states(n_draws=5), check_exact=True)


def test_a_drawn_seed_is_recorded(model, series):
    first, other = (esmc2.fit(model, series[:20], n_theta=50, n_x=30) for _ in range(2))
    again = esmc2.fit(model, series[:20], n_theta=50, n_x=30, seed=first.seed)
    assert again.log_evidence == first.log_evidence != other.log_evidence


@pytest.mark.parametrize("method", ["esmc2", "smc2"])
def test_an_impossible_count_is_skipped_by_name_or_stops_the_fit(model, series, method):
    dated = series.set_axis(pd.date_range("2024-03-01", periods=len(series))).copy()
    dated.iloc[0] = 50
    options = {"method": method, "n_theta": 100, "n_x": 80, "seed": 1}
    with pytest.warns(esmc2.FitWarning, match="zero likelihood.*2024-03-01"):
        skipped = esmc2.fit(model, dated, **options)
    with pytest.raises(esmc2.InferenceError, match=r"2024-03-01 \(50\).*e0"):
        esmc2.fit(model, dated, on_impossible="raise", **options)
    dated.iloc[0] = np.nan
    assert skipped.log_evidence == esmc2.fit(model, dated, **options).log_evidence
    assert "2024-03-01" in skipped.warnings[0]


def test_a_model_that_cannot_reach_the_data_stops(model):
    with pytest.raises(esmc2.InferenceError, match=r"day 4.*since day 1"):
        esmc2.fit(model, [1e5] * 30, n_theta=50, seed=1)


def test_a_model_without_unknowns_is_a_plain_filter(model, series):
    fit = esmc2.fit(model.replace(alpha=0.5, gamma=0.14, nu=0.17), series, n_theta=20, seed=1)
    assert fit.summary().empty
    assert np.isfinite(fit.states()["mean"]).all()


def test_automatic_moves_follow_the_acceptance_rate(model, series):
    good, poor = (
        esmc2.fit(
            model, series[:30], n_theta=300, n_x=100, moves="auto", proposal_scale=scale, seed=1
        ).diagnostics()
        for scale in (1, 12)
    )
    assert good["moves"].max() < poor["moves"][poor["moves"] > 0].min()


def test_growing_filters_keep_the_posterior_and_the_evidence(model, series):
    def results(seeds, **options):
        fits = [
            esmc2.fit(model, series[:35], method="smc2", n_theta=300, seed=s, **options)
            for s in seeds
        ]
        return fits[0], [[*fit.summary()["mean"], fit.log_evidence] for fit in fits]

    grown, adaptive = results(range(12), n_x=6, max_n_x=400)
    assert 6 < grown.diagnostics()["n_x"].iloc[-1] <= 400
    assert_same_mean(adaptive, results(range(12, 20), n_x=200)[1])


def test_proposals_drop_chance_correlations_and_keep_every_variance():
    rng, n, raw, shrunk = np.random.default_rng(1), 80, [], []
    for _ in range(200):
        points = rng.standard_normal((n, 6))
        root = Independent(points, np.full(n, 1 / n), 1, shrink=True).root
        covariance, sample = root @ root.T, np.cov(points.T, bias=True)
        np.testing.assert_allclose(np.diag(covariance), np.diag(sample))
        raw.append(sample[0, 1:] ** 2)
        shrunk.append(covariance[0, 1:] ** 2)
    assert np.mean(shrunk) < np.mean(raw) / 5


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 5), st.integers(1, 8), st.integers(0, 999))
def test_that_keeps_several_ridges_narrow_at_once(narrow, wide, seed):
    rng, d, n = np.random.default_rng(seed), narrow + wide, 500
    axes = np.linalg.qr(rng.standard_normal((d, d)))[0]
    sample = np.cov(axes @ (rng.standard_normal((n, d)) * ([1e-3] * narrow + [1] * wide)).T)
    widening = np.linalg.eigvals(np.linalg.solve(sample, without_chance_links(sample, n))).real
    assert widening.max() < 1.4


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([0, 0.05, 1, -3]), min_size=4, max_size=4), st.integers(0, 999))
def test_that_widens_no_ridge_in_any_order(slopes, seed):
    rng = np.random.default_rng(seed)
    free, order = rng.standard_normal((240, 5)), rng.permutation(5)
    free[:, 4] = free[:, :4] @ slopes + 1e-3 * free[:, 4]
    sample, across = np.cov(free[:, order].T), np.array([*slopes, -1])[order]
    shrunk = without_chance_links(sample, len(free))
    assert np.linalg.eigvalsh(shrunk).min() > 0
    assert across @ shrunk @ across == pytest.approx(across @ sample @ across, rel=0.2)
