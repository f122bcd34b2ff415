import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from bench import cases
from support import THETA, assert_mean


@pytest.mark.parametrize(("period", "dt"), [(1, 1), (7, 0.5)])
def test_an_imposed_beta_follows_the_euler_scheme(model, period, dt):
    beta = esmc2.examples.example1.beta
    result = esmc2.simulate(
        model.replace(i0=10, dt=dt), 8, theta=THETA, beta=beta, period=period, seed=1
    )
    S, E, I, Z, expected = 499_990, 0, 10, 0, []
    for t in np.arange(0, 8 * period, dt):
        new, onset = dt * beta(t) * S * I / 500_000, dt * E / 2
        S, E, I, Z = S - new, E + new - onset, I + onset - dt * I / 7, Z + onset
        if (t + dt) % period == 0:
            expected.append([E, I, Z, beta(t + dt) * S / 500_000 * 7])
            Z = 0
    np.testing.assert_allclose(result.states[["E", "I", "incidence", "r_eff"]], expected, rtol=1e-5)


def test_the_random_walk_and_the_counts_have_their_stated_variances():
    model = esmc2.SEIR(
        1e9, alpha=1e-5, gamma=1, nu=0.05, phi=0.1, rho=0.5, beta0=1e-20, e0=1e7, i0=0, dt=0.5
    )
    result = esmc2.simulate(model, 5000, seed=1)
    assert_mean(np.diff(np.log(result.states["beta"])) ** 2, 0.05**2)
    mean = result.states["cases"].to_numpy()
    residuals = (result.counts.to_pandas()["cases"].to_numpy() - mean) / np.sqrt(
        mean + 0.1 * mean**2
    )
    assert_mean(np.column_stack([residuals, residuals**2]), [0, 1])


@given(
    alpha=st.floats(0, 50),
    gamma=st.floats(0.01, 50),
    nu=st.floats(0, 20),
    beta0=st.floats(1e-3, 1e6),
    dt=st.floats(0.1, 9),
)
def test_no_flow_exceeds_its_source(alpha, gamma, nu, beta0, dt):
    model = esmc2.SEIR(1000, alpha=alpha, gamma=gamma, nu=nu, beta0=beta0, e0=5, i0=10, dt=dt)
    states = esmc2.simulate(model, 10, period=3, seed=1).states
    assert (states[list("SEIR")] >= 0).all(axis=None)
    np.testing.assert_allclose(states[list("SEIR")].sum(axis=1), 1000)
    assert states["incidence"].sum() <= 990 + 1e-9


def test_dates_and_seeds(model):
    result = esmc2.simulate(model, 3, period=7, start="2024-01-06")
    assert result.counts.periods["first"].iloc[0] == pd.Timestamp("2023-12-31")
    again = esmc2.simulate(model, 3, period=7, start="2024-01-06", seed=result.seed)
    pd.testing.assert_frame_equal(result.states, again.states)


@pytest.mark.parametrize("name", ["example1", "example2", "example3"])
def test_the_examples_match_the_authors_series(data_folder, name):
    theirs = pd.read_csv(data_folder / f"paper/{name}.csv").iloc[1:]
    ours = getattr(esmc2.examples, name).simulate(seed=1).states
    np.testing.assert_allclose(ours["beta"], theirs["beta_t"], rtol=1e-9)
    expected = cases.truth(name).states["cases"].to_numpy()[1:]
    residuals = (theirs["obs"].to_numpy()[1:] - expected) / np.sqrt(expected)
    assert_mean(
        np.column_stack([residuals, residuals**2]),
        [0, 1],
        expected_error=np.sqrt(2 / len(residuals)),
    )
