"""Scenarios against equations that are solved apart, and their shared noise."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import esmc2
from esmc2 import TransmissionChange, Vaccination
from esmc2._model.changes import protected_by
from esmc2.priors import Uniform
from support import assert_mean
from support.models import READY_MADE

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
N, BETA, GAMMA, DEATHS, SEEN = 1e8, 0.4, 0.2, 0.01, 7
QUICK = {"n_theta": 24, "n_x": 32, "seed": 1}
WEEKS = pd.date_range("2024-01-06", periods=9, freq="7D")
RISING = pd.Series((300 * 1.2 ** np.arange(9)).round(), WEEKS)


@pytest.fixture(scope="module")
def exact():
    """SIR with deaths, whose people are the sum of its compartments. It has no noise of its own."""
    m = esmc2.Model(N, dt=0.02)
    S, I, R = m.compartments(S=N - 1e5, I=1e5, R=0)
    infections = m.flow(S, I, rate=m.parameter("contacts", BETA) * I / (S + I + R))
    m.flow(I, R, rate=GAMMA)
    for compartment in (S, I, R):
        m.outflow(compartment, rate=DEATHS)
    m.observe("cases", infections, overdispersion=m.parameter("phi", Uniform(1e-7, 2e-7)))
    return esmc2.fit(m, esmc2.Counts(solved(days=SEEN).round(), period=7), **QUICK)


def solved(
    factor=lambda t: 1, doses=lambda t: 0, given_by=lambda t: 0, efficacy=0, days=63, period=7
):
    """With the vaccinated apart: S, F who were vaccinated in vain, the protected, I and R."""

    def change(t, state):
        S, F, _, I, _, _ = state
        force, reached = BETA * factor(t) * I / sum(state[:5]), doses(t) / (1 - given_by(t)) * S
        infected = force * (S + F)
        moves = [
            -force * S - reached,
            (1 - efficacy) * reached - force * F,
            efficacy * reached,
            infected - GAMMA * I,
            GAMMA * I,
        ]
        return [*(moves - DEATHS * state[:5]), infected]

    times = np.arange(0, days + 1, period)
    return np.diff(
        solve_ivp(change, (0, days), [N - 1e5, 0, 0, 1e5, 0, 0], t_eval=times, max_step=0.1).y[-1]
    )


def test_changes_within_a_week_match_the_equations(exact):
    # Day d runs from time d − 1 to d. A dose on day 10 protects from day 13.
    changes = [
        TransmissionChange(0.6, start=12, end=24, on="contacts"),
        Vaccination(0.02, 0.7, start=10, days=20, delay_days=3, on="contacts"),
    ]
    truth = solved(
        lambda t: 0.6 if 11 < t <= 24 else 1,
        lambda t: 0.02 * (12 < t <= 32),
        lambda t: 0.02 * np.clip(t - 12, 0, 20),
        0.7,
    )
    forecast = exact.forecast(8, scenario=changes, n_paths=16)
    # Euler's steps of 0.02 days lose up to 1.5% over these weeks; a day's shift would cost 15%.
    np.testing.assert_allclose(forecast.quantiles()["q50"], truth[1:], rtol=0.02)
    np.testing.assert_allclose(
        forecast.averted()["q50"], (solved() - truth)[1:].cumsum(), rtol=0.02
    )


@pytest.fixture(scope="module", params=[*READY_MADE, "SEIR", "admissions", "share"])
def any_fit(request, fitted):
    if request.param == "SEIR":
        return fitted
    if request.param in READY_MADE:
        model = READY_MADE[request.param]()
        return esmc2.fit(
            model, esmc2.simulate(model, 10, seed=1).counts, filter="log_enkf", **QUICK
        )
    population, values = (1e9, RISING) if request.param == "admissions" else (None, RISING / 1e4)
    return esmc2.fit(
        esmc2.Surveillance(population, disease="flu", observed=request.param), values, **QUICK
    )


def test_the_baseline_is_the_plain_forecast_and_no_change_averts_nothing(any_fit):
    plain = any_fit.forecast(4, n_paths=200)
    forecast = any_fit.forecast(
        4, n_paths=200, scenario=[TransmissionChange(1), Vaccination(0.01, 0)]
    )
    for stream in plain.streams:
        for own in (forecast, forecast.baseline):
            pd.testing.assert_frame_equal(
                own.trajectories(stream=stream), plain.trajectories(stream=stream)
            )


def test_a_change_scales_r_while_it_lasts_and_vaccination_lowers_it(any_fit):
    def ratio(scenario):
        forecast = any_fit.forecast(4, n_paths=400, scenario=scenario)
        ours, theirs = (
            own.states().query("variable == 'r_eff'")["mean"]
            for own in (forecast, forecast.baseline)
        )
        return ours.to_numpy() / theirs.to_numpy()

    days = any_fit.data.period
    # The few who are spared stay susceptible, which raises R a little.
    assert ratio(TransmissionChange(0.5, days=2 * days)) == pytest.approx(
        [0.5, 0.5, 1, 1], rel=0.06
    )
    assert ratio(Vaccination(0.5, 0.6))[-1] == pytest.approx(0.4, rel=0.06)


def test_a_cut_lowers_every_path_so_its_interval_is_narrow():
    fit = esmc2.fit(esmc2.Surveillance(1e10, disease="flu"), RISING, **QUICK)
    forecast = fit.forecast(2, scenario=TransmissionChange(0.98))
    ours, theirs = forecast.trajectories().sum(), forecast.baseline.trajectories().sum()
    assert (ours <= theirs).all()
    assert forecast.averted([0.025]).iloc[-1, 0] > 0
    assert np.quantile(np.roll(theirs, 1) - ours, 0.025) < -ours.median() / 4


def test_paired_reports_keep_their_law(exact):
    draws, mean = (
        exact.forecast(1).trajectories().iloc[0],
        exact.forecast(1).states().query("variable == 'cases'")["mean"].item(),
    )
    assert_mean(draws, mean)
    assert_mean((draws - mean) ** 2, mean + exact.summary()["mean"]["phi"] * mean**2)


@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.floats(0, 1), st.integers(0, 40), st.integers(1, 40)),
        min_size=1,
        max_size=3,
    )
)
def test_nobody_is_vaccinated_twice(campaigns):
    changes = [
        Vaccination(rate, efficacy, delay_days=delay, start=start)
        for rate, efficacy, delay, start in campaigns
    ]
    protected = protected_by(np.arange(1, 31), False, changes)
    assert (np.diff(protected, prepend=0) >= -1e-12).all()
    assert protected[-1] <= max(own.efficacy for own in changes) + 1e-12


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TransmissionChange(0.7), "uses 'beta'.* Its rates use contacts"),
        (lambda: TransmissionChange(0.7, start=SEEN, on="contacts"), "must start after the data"),
        (lambda: TransmissionChange(0.7, end=SEEN, on="contacts"), "must start after the data"),
        (lambda: TransmissionChange(0.7, start=20, end=19, on="contacts"), "before its start"),
        (lambda: TransmissionChange(0.7, start="2024-01-01", on="contacts"), "has no dates"),
        (lambda: TransmissionChange(-0.3), "at least 0"),
        (lambda: TransmissionChange(0.7, end=20, days=3), "either end or days"),
        (lambda: Vaccination(0.01, 60), "at most 1"),
        (lambda: 0.7, "must be a TransmissionChange"),
    ],
)
def test_bad_scenarios(make, message, exact):
    with pytest.raises((ValueError, TypeError), match=message):
        exact.forecast(2, scenario=make())


def test_vaccination_stops_infections_from_outside_too():
    m = esmc2.Model(N)
    S, I = m.compartments(S=N, I=0)
    infections = m.flow(S, I, rate=m.parameter("beta", Uniform(0, 1e-9)) * I / N) + m.flow(
        S, I, rate=1e-4
    )
    m.observe("cases", infections)
    forecast = esmc2.fit(m, [10_000] * 3, **QUICK).forecast(4, scenario=Vaccination(1, 0.75))
    assert forecast.quantiles()["q50"].iloc[-1] == pytest.approx(2500, rel=0.01)


def test_a_change_after_the_forecast_is_pointed_out(exact):
    with pytest.warns(esmc2.FitWarning, match="after the forecast's end"):
        exact.forecast(1, n_paths=8, scenario=TransmissionChange(0.5, start=30, on="contacts"))
