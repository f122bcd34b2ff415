import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import esmc2
from esmc2._inference.space import Space
from esmc2.priors import Beta, Gamma, LogNormal, Normal, TruncatedNormal, Uniform
from support import assert_mean

PAIRS = [
    (Uniform(1, 3), stats.uniform(1, 2)),
    (Normal(1, 2), stats.norm(1, 2)),
    (TruncatedNormal(1, 2, low=0, high=4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    (TruncatedNormal(0, 1, low=12), stats.truncnorm(12, np.inf)),
    (TruncatedNormal(0, 1, high=-12), stats.truncnorm(-np.inf, -12)),
    (LogNormal(median=2, log_sd=0.5), stats.lognorm(0.5, scale=2)),
    (Gamma(mean=6, sd=3), stats.gamma(4, scale=1.5)),
    (Gamma(shape=0.5, scale=2), stats.gamma(0.5, scale=2)),
    (Beta(2, 5), stats.beta(2, 5)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=lambda law: type(law).__name__)
def test_priors_match_scipy(ours, theirs):
    levels = np.array([1e-4, 0.1, 0.5, 0.97])
    points = theirs.ppf(levels)
    np.testing.assert_allclose(ours.ppf(levels), points, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(ours.cdf(points), levels, rtol=1e-8)
    points = [*points, -50, 500]
    np.testing.assert_allclose(ours.logpdf(points), theirs.logpdf(points), rtol=1e-9)


@pytest.mark.parametrize("law", [LogNormal, Gamma, Beta])
def test_mean_and_sd_are_on_the_natural_scale(law):
    draws = law(mean=0.3, sd=0.1).sample(100_000, np.random.default_rng(1))
    assert_mean(np.column_stack([draws, (draws - 0.3) ** 2]), [0.3, 0.01])


@given(st.sampled_from(PAIRS), st.floats(0.01, 0.99))
def test_the_proposal_scale_carries_its_jacobian(pair, level):
    prior, space = pair[0], Space([pair[0]], transform=True)
    theta = prior.ppf([[level]])
    free = space.to_free(theta)
    np.testing.assert_allclose(space.from_free(free), theta, rtol=1e-9, atol=1e-12)
    slope = (
        prior.cdf(space.from_free(free + 1e-5)) - prior.cdf(space.from_free(free - 1e-5))
    ) / 2e-5
    assert np.exp(space.log_prior(theta)) == pytest.approx(slope[0], rel=1e-4)


def test_a_scipy_law_fits_like_its_twin(model, series):
    ours = model.replace(alpha=Gamma(shape=9, rate=15), i0=Gamma(mean=10, sd=1))
    theirs = model.replace(alpha=stats.gamma(9, scale=1 / 15), i0=stats.gamma(100, scale=0.1))
    first, second = (
        esmc2.fit(m, series[:25], n_theta=60, seed=1).log_evidence for m in (ours, theirs)
    )
    assert first == pytest.approx(second, abs=1e-4)


def test_a_negligible_tail_is_cut_and_a_real_one_is_refused(model):
    assert model.replace(alpha=Normal(0.5, 0.1)).priors["alpha"].low == 0
    assert model.replace(rho=Gamma(mean=0.1, sd=0.03)).priors["rho"].high == 1
    with pytest.raises(ValueError, match=r"alpha must be at least 0.*Normal.*0.62%"):
        model.replace(alpha=Normal(0.5, 0.2))


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="it needs SciPy 1.15")
@pytest.mark.parametrize(
    "laws",
    [
        lambda: (stats.Uniform(a=0.1, b=0.3), stats.uniform(0.1, 0.2)),
        lambda: (stats.exp(stats.Normal(mu=-2, sigma=0.5)), stats.lognorm(0.5, scale=np.exp(-2))),
        lambda: (stats.make_distribution(stats.gamma)(a=2) * 0.1, stats.gamma(2, scale=0.1)),
    ],
)
def test_scipy_s_newer_laws_equal_its_older_ones_and_can_be_saved(laws, series, tmp_path):
    new, old = laws()
    model = esmc2.SEIR(5e5, alpha=0.5, gamma=new, nu=0.1, beta0=0.4, i0=10)
    esmc2.fit(model, series[:10], n_theta=20, n_x=16, seed=1).save(tmp_path / "fit")
    prior, levels = (
        esmc2.load(tmp_path / "fit").model.priors["gamma"],
        np.linspace(0.001, 0.999, 50),
    )
    np.testing.assert_allclose(prior.ppf(levels), old.ppf(levels), rtol=1e-4)
    np.testing.assert_allclose(prior.cdf(old.ppf(levels)), levels, atol=1e-5)
    np.testing.assert_allclose(
        prior.logpdf(old.ppf(levels)), old.logpdf(old.ppf(levels)), atol=0.02
    )
