import numpy as np
import pytest

import esmc2
from bench import cases
from esmc2._inference.bank import FilterBank
from esmc2.priors import Uniform
from support import assert_mean, assert_posterior


def test_the_window_stays_close_to_the_full_posterior_on_mpox(data_folder):
    case = cases.load("mpox")
    fit = esmc2.fit(case.model, case.data, window=60, seed=1)
    assert_posterior(fit, case.reference["posterior"]["enkf_200"], mean_within=0.5, sd_within=0.3)


def test_reruns_are_bounded_and_earlier_data_are_not_forgotten(monkeypatch):
    # A steady 100 onsets a day, so the posterior of ρ is a Gamma law.
    model = esmc2.SEIR(
        1e15, alpha=0.5, gamma=0.5, nu=0, rho=Uniform(0, 1), beta0=0.5, e0=200, i0=200
    )
    counts, lengths, original = (
        np.random.default_rng(1).poisson(40, 400),
        [],
        FilterBank.propose_from,
    )

    def recorded(self, theta, wanted, steps, *rest):
        lengths.append(steps[2] - steps[0])
        return original(self, theta, wanted, steps, *rest)

    monkeypatch.setattr(FilterBank, "propose_from", recorded)
    fits = [
        esmc2.fit(
            model, counts, method="smc2", n_theta=300, n_x=2, window=20, ess_threshold=0.8, seed=s
        )
        for s in range(8)
    ]
    assert 0 < max(lengths) <= 35
    results = np.array([fit.summary().loc["rho", ["mean", "sd"]] for fit in fits], float)
    assert_mean(results[:, 0], (counts.sum() + 1) / 40_000)
    assert results[:, 1].mean() == pytest.approx(np.sqrt(counts.sum()) / 40_000, rel=0.15)
