import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esmc2
from bench import cases
from esmc2 import functions, models
from esmc2._model.base import definition_of
from esmc2.priors import LogNormal, Normal, Uniform
from support import assert_mean, assert_posterior, assert_same_mean
from support.models import CONTACTS, READY_MADE, SEIR_RATES


def as_flows(model):
    return models.seir(**definition_of(model).arguments)


def decay(size=1000, rate=0.5, **options):
    m = esmc2.Model(size, **options)
    (box,) = m.compartments(A=size)
    return m, box, m.outflow(box, rate=rate)


def after(m, days, n_paths=20_000):
    """The forecast of a model whose first day is seen through a stream that tells nothing."""
    m.observe("blind", 0, sd=1)
    fit = esmc2.fit(m, pd.DataFrame({"blind": [0.0]}), method="smc2", n_theta=1000, n_x=200, seed=1)
    return fit.forecast(days - 1, n_paths=n_paths)


@pytest.mark.parametrize("name", ["example1", "mpox"])
def test_seir_as_flows_matches_the_reference(data_folder, name):
    case = cases.load(name)
    for filter in ("enkf", "bootstrap"):
        expected = case.reference["log_likelihood"][f"{filter}_200"]
        ours = esmc2.log_likelihood(
            as_flows(case.model), case.data, case.thetas(600), filter=filter, seed=1
        )
        assert_mean(ours, expected["mean"], expected["sd"] / 20)
    if name == "example1":
        fit, reference = (
            esmc2.fit(as_flows(case.model), case.data, seed=1),
            case.reference["posterior"]["enkf_200"],
        )
        assert_posterior(fit, reference)
        assert fit.log_evidence == pytest.approx(reference["log_evidence"], abs=0.5)


@pytest.mark.filterwarnings("ignore:The chains have not mixed", "ignore:Fewer than 50")
@pytest.mark.parametrize("name", READY_MADE)
@pytest.mark.parametrize(
    "options",
    [
        {"n_theta": 40},
        {"n_theta": 40, "filter": "sqrt_enkf"},
        {"n_theta": 40, "method": "smc2"},
        {"method": "liu_west", "n_theta": 2000},
        {"method": "pmmh", "n_theta": 40, "warmup": 10, "chains": 1},
    ],
    ids=["enkf", "sqrt", "smc2", "liu_west", "pmmh"],
)
def test_every_sampler_runs_every_model(name, options):
    model = pickle.loads(pickle.dumps(READY_MADE[name]()))
    truth = esmc2.simulate(model, 16, theta={"nu": 0.02}, seed=1)
    fit = esmc2.fit(model, truth.counts.to_pandas()[:15], n_x=48, seed=1, **options)
    r_eff = fit.states(n_draws=20).query("variable == 'r_eff'").iloc[-1]
    assert abs(r_eff["mean"] - truth.states["r_eff"][15]) < 4.5 * r_eff["sd"]
    forecast = fit.forecast(1, n_paths=400)
    for stream in forecast.streams:
        paths = forecast.trajectories(stream=stream).iloc[0]
        assert abs(paths.mean() - truth.states[stream][16]) < 4.5 * paths.std()
    assert "r_eff" in set(forecast.states()["variable"])


def test_groups_that_mix_evenly_are_one_population():
    sizes, fixed = {"a": 2e4, "b": 8e4}, SEIR_RATES | {"nu": 0, "i0": 50}
    grouped = models.age_seir(sizes, [[2, 8], [2, 8]], by_group=False, **fixed)
    first, second = (
        esmc2.simulate(m, 80, seed=1).states[["cases", "r_eff"]]
        for m in (grouped, models.seir(1e5, **fixed))
    )
    np.testing.assert_allclose(first, second, rtol=1e-9)


def test_the_age_model_s_r_eff_follows_the_leading_eigenvalue():
    states = esmc2.simulate(READY_MADE["age"](), 40, theta={"nu": 0}, seed=1).states.iloc[-1]
    shares = states[["S_young", "S_old"]].to_numpy()[:, None] / [[3e4], [7e4]]
    exact = 2.5 * max(np.linalg.eigvals(shares * CONTACTS)) / max(np.linalg.eigvals(CONTACTS))
    assert exact < 2.2
    assert states["r_eff"] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("process", ["walk", "reverting", "trend", "integrated"])
def test_processes_have_their_moments(process):
    m, _, _ = decay()
    step, noise, mean = np.eye(2), np.diag([0.04, 0]), np.array([math.log(2), 0])
    if process == "walk":
        x = m.log_random_walk("x", start=2, volatility=0.2)
    elif process == "reverting":
        x, step[0, 0] = (
            m.log_mean_reverting("x", start=2, volatility=0.2, level=1, reversion=0.3),
            0.7,
        )
    else:
        damping = 0.25 * (process == "trend")
        x = m.log_damped_trend(
            "x", start=2, start_trend=0.1, trend_volatility=0.05, damping=damping
        )
        step, noise, mean[1] = np.array([[1, 1], [0, 1 - damping]]), np.diag([0, 0.0025]), 0.1
    m.observe("log_x", functions.log(x), sd=1e-6)
    covariance = np.zeros((2, 2))
    for _ in range(9):
        mean, covariance = step @ mean, step @ covariance @ step.T + noise
    draws = after(m, 9).trajectories(stream="log_x").iloc[-1].to_numpy()
    assert_mean(np.column_stack([draws, (draws - mean[0]) ** 2]), [mean[0], covariance[0, 0]])


@pytest.mark.parametrize(("size", "rate"), [(12, 0.1), (40, 0.55), (5000, 0.2)])
def test_demographic_noise_is_multinomial_and_poisson(size, rate):
    m, box, first = decay(size, rate, demographic_noise=True)
    second, arrivals = m.outflow(box, rate=0.3), m.inflow(m.compartments(B=0)[0], rate=size / 10)
    for name, flow in {"first": first, "second": second, "arrivals": arrivals}.items():
        m.observe(name, flow, sd=1e-9)
    forecast = after(m, 2)
    draws = np.array(
        [forecast.trajectories(stream=s).iloc[0] for s in ("first", "second", "arrivals")]
    ).T
    p = (0.7 - rate) * np.array([rate, 0.3])
    centred = draws - [*(size * p), size / 10]
    assert_mean(centred, 0)
    assert_mean(centred**2, [*(size * p * (1 - p)), size / 10])
    assert_mean(centred[:, 0] * centred[:, 1], -size * p[0] * p[1])


def test_streams_of_every_law_and_period_add_up():
    m, box, leaving = decay(rate=0.1)
    days = pd.date_range("2024-01-01", periods=9)
    m.observe("daily", leaving, overdispersion=0.2)
    m.observe("block", 0.5 * leaving, period=3)
    m.observe("survey", box / 1000, trials=m.covariate("tested", pd.Series([50, 80], days[[2, 6]])))
    m.observe("gauge", box - 800, sd=20)
    blank = np.nan
    data = pd.DataFrame(
        {
            "gauge": [blank, 5, blank, -150, blank, blank, blank, blank, blank],
            "daily": [90, 100, blank, 70, 60, 65, 50, 44, 47],
            "block": [blank, 140, blank, blank, blank, blank, blank, 70, blank],
            "survey": [blank, blank, 30, blank, blank, blank, 36, blank, blank],
        },
        index=days,
    )
    # The first block began a day before the first row, so the initial state stands a day earlier.
    left = 1000 * 0.9 ** np.arange(11)
    means = -np.diff(left)[1:]
    expected = (
        np.nansum(stats.nbinom(5, 1 / (1 + 0.2 * means)).logpmf(data["daily"]))
        + stats.poisson(0.5 * (left[[0, 6]] - left[[3, 9]])).logpmf([140, 70]).sum()
        + stats.binom([50, 80], left[[4, 8]] / 1000).logpmf([30, 36]).sum()
        + stats.norm(left[[3, 5]] - 800, 20).logpdf([5, -150]).sum()
    )
    assert esmc2.log_likelihood(m, data, {}, filter="bootstrap") == pytest.approx(
        expected, abs=1e-4
    )


def test_a_weekly_column_among_daily_ones_is_found_and_forecast_in_weeks():
    m, _, leaving = decay(1e6, 0.01)
    m.observe("daily", leaving)
    m.observe("weekly", leaving)
    daily = pd.Series(1e4 * 0.99 ** np.arange(24), pd.date_range("2024-01-01", periods=24)).round()
    data = pd.DataFrame({"daily": daily, "weekly": daily.rolling(7).sum()[6::7]})
    with pytest.warns(esmc2.FitWarning, match="weekly is reported every 7 days"):
        fit = esmc2.fit(m, data, n_theta=4, seed=1)
    paths = fit.forecast(2).trajectories(stream="weekly")
    assert list(paths.index) == list(pd.to_datetime(["2024-01-28", "2024-02-04"]))
    assert_mean(paths.to_numpy().T, -np.diff(1e6 * 0.99 ** np.array([21, 28, 35])))
    assert len(fit.states().query("variable == 'weekly'")) == 3


def test_a_covariate_drives_the_forecast_and_must_cover_it():
    m, _, _ = decay()
    m.observe("seen", m.inflow(m["A"], rate=m.covariate("arrivals", [5, 6, 7])), sd=1e-9)
    fit = esmc2.fit(m, [5, 6], n_theta=2, filter="bootstrap", seed=1)
    assert fit.forecast(1).quantiles([0.5]).iloc[0, 0] == pytest.approx(7)
    np.testing.assert_allclose(
        fit.forecast(2, covariates={"arrivals": [20, 30]}).quantiles([0.5])["q50"], [20, 30]
    )
    with pytest.raises(
        ValueError, match="'arrivals' is too short: it covers day 1 to day 3, and day 1 to day 4"
    ):
        fit.forecast(2)


def test_deaths_pin_the_reporting_fraction_that_cases_leave_loose():
    model = models.hospital_seir(
        1e8,
        alpha=0.4,
        gamma=0.2,
        nu=0.03,
        beta0=0.35,
        i0=LogNormal(median=500, log_sd=1),
        e0=LogNormal(median=250, log_sd=1),
        rho=Uniform(0.1, 1),
        fatality_ratio=0.02,
        death_days=8,
        admission_ratio=0,
        admission_days=1,
        phi=0.01,
    )
    data = esmc2.simulate(model, 60, theta={"rho": 0.3}, seed=1).counts.to_pandas()
    alone, both = (
        esmc2.fit(model, data[c], n_theta=200, seed=1).summary().loc["rho"]
        for c in (["cases"], ["cases", "deaths"])
    )
    assert both["sd"] < 0.02 < 0.15 < alone["sd"]
    assert abs(both["mean"] - 0.3) < 4.5 * both["sd"]


@pytest.mark.parametrize("method", ["esmc2", "smc2", "liu_west"])
def test_a_broken_rate_has_zero_likelihood_even_far_from_the_stream(method):
    m, _, leaving = decay()
    m.outflow(m.compartments(B=1)[0], rate=functions.sqrt(m.parameter("k", Normal(0, 1))))
    m.observe("seen", leaving)
    options = {"discount": 1} if method == "liu_west" else {}
    with pytest.warns(esmc2.FitWarning, match=r"non-finite.* under \d+ values"):
        fit = esmc2.fit(m, [500, 250], method=method, n_theta=2000, n_x=16, seed=1, **options)
    assert fit.draws(2000)["k"].min() >= 0
    assert_same_mean(fit.draws(1000)["k"], np.abs(np.random.default_rng(1).normal(size=1000)))


def test_what_depends_on_theta_alone_or_is_shared_is_computed_once():
    def work(rate_of):
        m = esmc2.Model(10)
        A, B, C = m.compartments(A=1, B=1, C=1)
        k = m.parameter("k", 1)
        m.observe("seen", m.flow(A, B, rate=rate_of(k, C)) + m.flow(B, A, rate=rate_of(k, C)))
        return len(definition_of(m).program.sections["step"])

    plain = work(lambda k, C: k * C)
    assert work(lambda k, C: functions.exp(k) * C / (1 + k**2) * 3) == plain
    assert work(lambda k, C: k * functions.log(C)) == plain + 1


def test_a_model_prints_its_equations_and_a_fit_keeps_its_own_copy():
    model = READY_MADE["seirs"]()
    for line in (
        "S→E: beta * I / 100000",
        "R→S: omega",
        "d log(beta) = (nu) dW",
        "cases ~ NegativeBinomial(rho * [E→I], overdispersion phi)",
    ):
        assert line in str(model)
    fit = esmc2.fit(model, [20, 22], n_theta=20, seed=1)
    model.derive("later", model["S"])
    assert "later" not in set(fit.states()["variable"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, A, out: m.parameter("A", 1), "'A' is already used"),
        (lambda m, A, out: m.flow(A, decay()[1], rate=1), "'A', which belongs to another model"),
        (lambda m, A, out: A + decay()[1], "another model"),
        (lambda m, A, out: 1 if A else 2, "'A' has no single value, so `if`"),
        (lambda m, A, out: max(A, 1), "no single value"),
        (lambda m, A, out: A == 0, "no single value"),
        (lambda m, A, out: math.exp(A), "esmc2.functions"),
        (lambda m, A, out: m.outflow(A, rate=out), "rate of A→ cannot depend on a flow"),
        (lambda m, A, out: m.outflow(A, rate=-1), "at least 0"),
        (lambda m, A, out: m.outflow(A, rate=Uniform(0, 1)), r"model.parameter\(name, prior\)"),
        (
            lambda m, A, out: m.outflow(A, rate=m.parameter("k", Normal(0.1, 1))),
            "k must be at least 0",
        ),
        (lambda m, A, out: m.outflow(2 * A, rate=1), "between compartments"),
        (lambda m, A, out: m.observe("y", out, sd=1, trials=3), "takes sd; got sd, trials"),
        (lambda m, A, out: m.observe("y", out, overdispersion=A), "cannot depend on a compartment"),
        (lambda m, A, out: esmc2.fit(m, [1]), "needs a compartment and a stream"),
        (
            lambda m, A, out: esmc2.fit(READY_MADE["hospital"](), pd.DataFrame({"death": [1]})),
            "'death' matches none.*'deaths'",
        ),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake(*decay())


def test_a_factor_of_a_flow_acts_day_by_day_even_beside_a_background():
    m, _, _ = decay()
    arrivals = m.covariate("share", [1, 1, 0.2]) * m.inflow(m["A"], rate=100)
    m.observe("plain", arrivals)
    m.observe("with_background", arrivals + 5)
    states = esmc2.simulate(m, 1, period=3, seed=1).states
    assert states[["plain", "with_background"]].iloc[0].tolist() == pytest.approx([220, 225])
