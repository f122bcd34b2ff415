import json

import numpy as np
import pytest
from scipy import stats

import esmc2
from bench import plain_numpy
from support import THETA, assert_same_mean, copies, run_python


@pytest.mark.parametrize("filter", ["enkf", "sqrt_enkf", "bootstrap"])
@pytest.mark.parametrize(
    ("period", "dt", "phi", "rho"), [(1, 1, 0, 1), (1, 0.25, 0.05, 0.6), (7, 1, 0.02, 0.3)]
)
def test_filters_agree_with_double_precision_numpy(model, filter, period, dt, phi, rho):
    model = model.replace(phi=phi, rho=rho, dt=dt)
    beta = esmc2.examples.example1.beta
    counts = esmc2.simulate(
        model, 56 // period, theta=THETA, beta=beta, period=period, seed=2
    ).counts
    values = counts.to_pandas()["cases"].to_numpy().copy()
    values[4] = np.nan
    rng = np.random.default_rng(1)
    plain = plain_numpy.log_likelihood(
        values,
        filter=filter,
        n_filters=200,
        n_x=150,
        rng=rng,
        population=500_000,
        beta0=lambda shape: rng.normal(0.3, 0.01, shape),
        i0=lambda shape: rng.normal(10, 0.2, shape),
        **THETA,
        phi=phi,
        rho=rho,
        period=period,
        dt=dt,
    )
    ours = esmc2.log_likelihood(
        model, esmc2.Counts(values, period=period), copies(2000), filter=filter, n_x=150, seed=1
    )
    assert_same_mean(ours, plain)
    assert_same_mean((ours - ours.mean()) ** 2, (plain - ours.mean()) ** 2)


@pytest.mark.parametrize("phi", [0, 0.1])
@pytest.mark.parametrize("size", [1, 1e5])
def test_without_noise_the_likelihood_is_a_product_of_count_densities(phi, size):
    model = esmc2.SEIR(
        1e6 * size, alpha=0.4, gamma=0.2, nu=0, phi=phi, rho=0.5, beta0=1, e0=5 * size, i0=10 * size
    )
    S, E, I, means = (1e6 - 15) * size, 5 * size, 10 * size, []
    for _ in range(12):
        new = S * I / (1e6 * size)
        means.append(0.5 * 0.4 * E)
        S, E, I = S - new, E + new - 0.4 * E, I + 0.4 * E - 0.2 * I
    means = np.array(means)
    counts = np.random.default_rng(1).poisson(means)
    law = stats.nbinom(1 / phi, 1 / (1 + phi * means)) if phi else stats.poisson(means)
    # Rounding a mean of 1e7 to single precision moves it by 2e-4 of its Poisson sd.
    for precision, error in (("double", 1e-4), ("single", 1e-3)):
        options = {"filter": "bootstrap", "n_x": 5, "seed": 1, "precision": precision}
        ours = esmc2.log_likelihood(model, counts, {}, **options)
        assert ours == pytest.approx(law.logpmf(counts).sum(), abs=error)


def test_an_accumulated_count_is_compared_with_the_sum_over_its_gap():
    model = esmc2.SEIR(1000, alpha=0.5, gamma=1, nu=0, beta0=1e-30, e0=80, i0=0)
    counts = esmc2.Counts([38, np.nan, np.nan, 33, 2], gaps="accumulate")
    expected = stats.poisson([40, 20 + 10 + 5, 2.5]).logpmf([38, 33, 2]).sum()
    assert esmc2.log_likelihood(model, counts, {}, filter="bootstrap") == pytest.approx(expected)


def test_an_impossible_count_is_minus_infinity_not_a_floor(model):
    for filter in ("enkf", "bootstrap"):
        assert esmc2.log_likelihood(model, [50, 3], THETA, filter=filter, seed=1) == -np.inf
    plugin = esmc2.log_likelihood(
        model, [50], THETA, filter="enkf_plugin", variance_floor=0.5, seed=1
    )
    assert plugin == pytest.approx(stats.norm(0, np.sqrt(0.5)).logpdf(50))


def test_every_instruction_set_agrees():
    code = """
        import esmc2, json
        example = esmc2.examples.example1
        counts, theta = example.simulate(seed=3).counts, dict(alpha=[0.5] * 500, gamma=0.14, nu=0.17)
        print(json.dumps([esmc2.build_info()["isa"]] + [
            esmc2.log_likelihood(example.model, counts, theta, filter=f, seed=1).tolist()
            for f in ("enkf", "bootstrap")]))
    """
    names = esmc2.build_info()["available_isas"]
    runs = [json.loads(run_python(code, ESMC2_ISA=name).stdout) for name in names]
    assert [run[0] for run in runs] == names
    for _, enkf, bootstrap in runs:
        # The noise is the same, so an EnKF differs by rounding. Resampling can magnify that.
        assert enkf == pytest.approx(runs[0][1], abs=1e-3)
        assert_same_mean(bootstrap, runs[0][2])


def test_an_unknown_instruction_set_is_refused():
    assert "ESMC2_ISA must be" in run_python("import esmc2", ESMC2_ISA="sse9").stderr
