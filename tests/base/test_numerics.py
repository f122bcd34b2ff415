"""Our quantiles and special functions against NumPy's and SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special as theirs

from esmc2._base import special as ours
from esmc2._base.summaries import summarise_samples

SHAPES = {
    "normal": lambda z: z,
    "near a billion": lambda z: 1e9 + z,
    "skewed": lambda z: np.exp(20 * z),
    "ties": lambda z: np.round(z),
    "constant": lambda z: 0 * z + 3,
    "tiny": lambda z: 1e-320 * z,
    "partly broken": lambda z: np.select([z > 1, z < -1.5], [np.nan, -np.inf], z),
}


@pytest.mark.parametrize("shape", SHAPES)
@given(st.integers(1, 3000), st.lists(st.floats(0, 1), max_size=6), st.integers(1, 3))
def test_summaries_are_those_of_the_sorted_finite_draws(shape, size, levels, threads):
    samples = SHAPES[shape](np.random.default_rng(size).standard_normal((3, size)))
    for sample, found in zip(samples, summarise_samples(samples, levels, threads), strict=True):
        if not len(finite := np.sort(sample[np.isfinite(sample)])):
            assert np.isnan(found).all()
            continue
        np.testing.assert_allclose(found[:2], [finite.mean(), finite.std()], rtol=1e-5, atol=1e-12)
        ranks = np.rint(np.multiply(levels, len(finite) - 1)).astype(int)
        np.testing.assert_allclose(found[2:], finite[ranks], rtol=0, atol=1e-300)


def test_special_functions_are_scipys():
    z = np.array([-np.inf, -37, -8, -1, 0, 0.5, 9, 800, np.inf, np.nan])
    p = np.array([-1, 0, 1e-300, 1e-9, 0.3, 0.5, 1 - 1e-15, 1, 2, np.nan])
    x = np.array([[1e-9, 0.5, 3], [1e3, 1e12, np.nan]])
    np.testing.assert_allclose(ours.normal_cdf(z), theirs.ndtr(z), rtol=1e-12)
    np.testing.assert_allclose(ours.logistic(z), theirs.expit(z), rtol=1e-12)
    np.testing.assert_allclose(ours.normal_quantile(p), theirs.ndtri(p), rtol=1e-12)
    np.testing.assert_allclose(ours.log_gamma(x), theirs.gammaln(x), rtol=1e-12)
    for k, n, chance in [(0, 5, 0.5), (5, 5, 0.95), (1650, 1800, 0.95), (20, 60, 0.5)]:
        assert ours.binomial_cdf(k, n, chance) == pytest.approx(theirs.bdtr(k, n, chance))
