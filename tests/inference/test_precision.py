"""Single precision and shared noise, against exact answers and against double precision."""

import numpy as np
import pytest
from scipy import stats

import esmc2
from esmc2 import functions as f
from esmc2 import models
from esmc2.priors import Uniform
from tests.support import TOLERANCE, assert_same_mean, copies

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
FILTERS = ["enkf", "sqrt_enkf", "count_enkf", "log_enkf", "bootstrap"]
RATES = {"alpha": 0.5, "gamma": 0.25, "nu": 0.05, "phi": 0.02, "beta0": Uniform(0.4, 0.6)}


def last_means(model, counts, **options):
    fit = esmc2.fit(model, counts, n_theta=2, n_x=16, seed=1, precision="single", **options)
    return fit.current().mean()


def runs_in_single(model):
    counts = [5, 6, 7]
    auto, single, double = (
        esmc2.log_likelihood(model, counts, {}, seed=1, precision=precision)
        for precision in ("auto", "single", "double")
    )
    assert single != double
    assert auto in (single, double)
    return auto == single


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("build", [esmc2.SEIR, models.seir])
@pytest.mark.parametrize(("population", "seeded"), [(763, 5), (1e9, 5), (1e9, 1e7)])
def test_the_likelihood_is_that_of_double_precision(population, seeded, build, filter):
    arguments = RATES | {"e0": seeded, "i0": seeded}
    counts = esmc2.simulate(esmc2.SEIR(population, **arguments), 30, seed=2).counts
    model = build(population, **arguments | {"gamma": Uniform(0, 1)})
    single, double, elsewhere = (
        esmc2.log_likelihood(
            model, counts, copies(400, {"gamma": gamma}), filter=filter, seed=1, precision=precision
        )
        for precision, gamma in (("single", 0.25), ("double", 0.25), ("single", 0.6))
    )
    assert_same_mean(single[::4], double)
    assert single.std() == pytest.approx(double.std(), rel=TOLERANCE / np.sqrt(len(single)))
    with pytest.raises(AssertionError):
        assert_same_mean(elsewhere[::4], double)


def test_filters_that_share_noise_err_nearly_independently(model, series):
    groups = esmc2.log_likelihood(model, series, copies(4000), seed=1).reshape(-1, 8)
    correlations = np.corrcoef(groups.T)[np.triu_indices(8, 1)]
    assert correlations.max() < TOLERANCE / np.sqrt(len(groups))


@pytest.mark.parametrize("build", [esmc2.SEIR, models.seir])
def test_a_row_has_the_same_bits_on_any_threads_and_in_any_batch(build):
    model = build(1e6, **RATES | {"e0": 5, "i0": 5, "gamma": Uniform(0, 1)})
    counts, gammas = esmc2.simulate(model, 30, seed=1).counts, np.linspace(0.2, 0.3, 45)

    def estimates(n, threads):
        return esmc2.log_likelihood(model, counts, {"gamma": gammas[:n]}, seed=1, threads=threads)

    for n, threads in ((45, 2), (45, 7), (11, 3)):
        assert estimates(n, threads).tolist() == estimates(45, 1)[:n].tolist()


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("dt", [1, 0.1])
def test_a_billion_people_lose_one_a_day(filter, dt):
    m = esmc2.Model(2e9, dt=dt)
    giving, taking = m.compartments(giving=1e9 + 1, taking=1e9 + 1)
    m.observe("moved", m.flow(giving, taking, rate=1e-9))
    now = last_means(m, np.ones(100), filter=filter)
    assert (now["giving"], now["taking"]) == pytest.approx((1e9 - 99, 1e9 + 101), abs=0.01)


@pytest.mark.parametrize("build", [esmc2.SEIR, models.seir])
def test_a_few_cases_among_a_billion_leave_the_susceptibles(build):
    model = build(1e9, alpha=0.5, gamma=0.25, nu=0, beta0=0.25, e0=2, i0=4)
    now = last_means(model, np.ones(100))
    assert (1e9 - now["S"], now["R"]) == pytest.approx((106, 100), abs=0.01)


def test_a_large_compartment_can_drain_to_a_few():
    m = esmc2.Model(1e9)
    full, empty = m.compartments(full=1e9, empty=0)
    m.flow(full, empty, rate=0.5)
    m.observe("left", full)
    expected = stats.poisson(1e9 * 0.5**28).logpmf(4)
    counts = esmc2.Counts([4], period=28)
    ours = esmc2.log_likelihood(m, counts, {}, filter="bootstrap", precision="single")
    assert ours == pytest.approx(expected, abs=1e-4)


def one_flow(rate, law=None, **options):
    m = esmc2.Model(1e9, **options)
    S, I = m.compartments(S=1e9 - 10, I=10)
    beta = m.log_random_walk("beta", start=0.5, volatility=0.1)
    m.observe("cases", m.flow(S, I, rate=rate(beta, S, I)), **law or {})
    return m


def usual(beta, S, I):
    return beta * I / 1e9


@pytest.mark.parametrize(
    "rate",
    [
        lambda beta, S, I: 1 - f.exp(-beta * I / 1e9),
        lambda beta, S, I: beta * (1e9 - S) / 1e9,
        lambda beta, S, I: beta * (-S + 1e9) / 1e9,
        lambda beta, S, I: beta * (S + -(1e9 - 20)) / 1e9,
        lambda beta, S, I: f.log(1 + beta * I / 1e9),
        lambda beta, S, I: beta * I / 1e9 / (1 + I**8 / 1e5**8),
        lambda beta, S, I: beta * I * S * S * S * S / 1e9**5,
        lambda beta, S, I: beta * I / 1e9 * f.exp(S / 1e7) / f.exp(I / 1e7) / np.exp(100),
    ],
)
def test_equations_that_would_cancel_or_overflow_stay_in_double_precision(rate):
    assert runs_in_single(one_flow(usual))
    assert not runs_in_single(one_flow(rate))


@pytest.mark.parametrize("options", [{"dt": 0.05}, {"demographic_noise": True}])
def test_so_do_tiny_steps_and_whole_people(options):
    assert not runs_in_single(one_flow(usual, **options))


def test_a_steep_response_has_its_exact_likelihood_by_default():
    m = esmc2.Model(3e8)
    (I,) = m.compartments(I=1.2e6)
    h = m.parameter("h", Uniform(1, 10))
    m.observe("cases", 1000 / (1 + I**h / 1e6**h))
    right = 3 * stats.poisson.logpmf(190, 1000 / (1 + 1.2**8))
    found = esmc2.log_likelihood(m, [190] * 3, {"h": 8}, filter="bootstrap", seed=1)
    assert found == pytest.approx(right, abs=1e-3)


@pytest.mark.parametrize(("volatility", "is_single"), [(0, False), (1e-7, False), (0.05, True)])
@pytest.mark.parametrize("named", [False, True])
def test_a_drift_without_noise_stays_in_double_precision(volatility, is_single, named):
    m = esmc2.Model(1e9)
    S, I = m.compartments(S=1e9 - 10, I=10)
    noise = m.parameter("nu", volatility) if named else volatility
    beta = m.log_mean_reverting("beta", start=5e-10, level=4e-10, reversion=3e-4, volatility=noise)
    m.observe("cases", m.flow(S, I, rate=beta * I))
    assert runs_in_single(m) == is_single


def test_so_does_one_whose_prior_allows_no_noise():
    m = esmc2.Model(1e9)
    S, I = m.compartments(S=1e9 - 10, I=10)
    noise = m.parameter("nu", Uniform(0, 0.01))
    beta = m.log_mean_reverting("beta", start=5e-10, level=4e-10, reversion=3e-4, volatility=noise)
    m.observe("cases", m.flow(S, I, rate=beta * I))
    auto, double = (
        esmc2.log_likelihood(m, [5, 6, 7], {"nu": 1e-6}, seed=1, precision=precision)
        for precision in ("auto", "double")
    )
    assert auto == double


@pytest.mark.parametrize("leaf", ["parameter", "covariate"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_difference_is_seen_behind_a_negative_input(leaf, sign):
    m = esmc2.Model(1e9)
    S, I = m.compartments(S=1e9 - 10, I=10)
    k = m.parameter("k", sign) if leaf == "parameter" else m.covariate("k", [sign] * 3)
    m.observe("cases", m.flow(S, I, rate=1e-9 * (2e9 + k * S) / 1e9))
    assert runs_in_single(m) == (sign > 0)


@pytest.mark.parametrize(
    ("days", "precision", "found"),
    [(20, "auto", False), (150, "auto", True), (150, "double", False)],
)
def test_a_check_finds_a_trough_that_rounding_spoils(days, precision, found):
    """The infected halve every day, and then double."""
    m = esmc2.Model(1e6)
    (I,) = m.compartments(I=100)
    falling = np.repeat([1, 0], days)
    m.outflow(I, rate=0.5 * m.covariate("falling", falling))
    m.inflow(I, rate=I * m.covariate("rising", 1 - falling))
    m.observe("cases", 1 + m.parameter("rho", Uniform(0.9, 1)) * I)
    counts = esmc2.simulate(m, 2 * days, seed=1).counts
    fit = esmc2.fit(m, counts, method="smc2", n_theta=20, n_x=16, seed=1, precision=precision)
    assert ("rounding" in [finding.code for finding in fit.check()]) == found


def test_a_fit_keeps_its_precision_when_saved_and_updated(model, series, tmp_path):
    def fit(counts, precision):
        return esmc2.fit(model, counts, n_theta=40, n_x=32, seed=1, precision=precision)

    fit(series[:30], "double").save(tmp_path / "fit")
    updated = esmc2.load(tmp_path / "fit").update(series[30:]).log_evidence
    assert fit(series, "single").log_evidence != updated == fit(series, "double").log_evidence


@pytest.mark.parametrize("precision", ["single", "double"])
def test_what_filters_remember_of_theta_changes_no_bit(precision):
    model = models.seir(1e6, dt=2, **RATES | {"e0": 50, "i0": 50, "gamma": Uniform(0.1, 0.4)})
    daily = esmc2.simulate(model, 60, seed=1).counts.to_pandas()
    ends = np.cumsum([3, 4, 5] * 5)  # so that the Euler step's length keeps changing
    counts = daily.groupby(ends[np.searchsorted(ends, daily.index)]).sum().rename_axis("day")

    def fit(data):
        options = {"n_theta": 30, "n_x": 32, "ess_threshold": 0.9, "precision": precision}
        return esmc2.fit(model, data, seed=1, **options)

    whole, stepwise = fit(counts), fit(counts.iloc[:8])
    for k in range(8, len(counts)):  # each update begins with no memory
        stepwise = stepwise.update(counts.iloc[k : k + 1])
    assert 0 < whole.diagnostics()["rejuvenations"].gt(0).mean() < 1
    assert stepwise.log_evidence == whole.log_evidence
