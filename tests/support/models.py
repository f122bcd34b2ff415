"""Models that several folders' tests use."""

import numpy as np
from scipy import stats

import esmc2
from esmc2 import models
from esmc2.priors import Uniform

RATES = {"gamma": 0.2, "nu": Uniform(0, 0.1), "beta0": 0.5, "i0": Uniform(50, 60)}
SEIR_RATES = RATES | {"alpha": 0.4, "e0": 50}
CONTACTS = np.array([[9.0, 2.0], [1.0, 4.0]])
READY_MADE = {
    "sir": lambda: models.sir(1e5, **RATES, demographic_noise=True),
    "seirs": lambda: models.seirs(1e5, omega=0.01, phi=Uniform(0, 0.05), **SEIR_RATES),
    "erlang": lambda: models.erlang_seir(1e5, **SEIR_RATES),
    "hospital": lambda: models.hospital_seir(
        1e5, admission_ratio=0.1, fatality_ratio=0.02, admission_days=4, death_days=9, **SEIR_RATES
    ),
    "age": lambda: models.age_seir({"young": 3e4, "old": 7e4}, CONTACTS, **SEIR_RATES),
}


COUNTS = np.array([310, 160, 71, 44, 18, 9])
EXPOSURE = 1000 * 0.5 ** np.arange(1, 7)


def thinning_model(rho):
    """Onsets are known exactly, so the posterior of ρ is a Gamma law, cut at 1 where it has no mass."""
    return esmc2.SEIR(1e4, alpha=0.5, gamma=1, nu=0, rho=rho, beta0=1e-30, e0=1000, i0=0)


def conjugate_answer(shape, rate):
    posterior = stats.gamma(shape + COUNTS.sum(), scale=1 / (rate + EXPOSURE.sum()))
    prior, at = stats.gamma(shape, scale=1 / rate), posterior.mean()
    evidence = (
        prior.logpdf(at) + stats.poisson(at * EXPOSURE).logpmf(COUNTS).sum() - posterior.logpdf(at)
    )
    return posterior.mean(), posterior.std(), evidence


def steady(rate=100, streams=("cases",), **options):
    """Exactly `rate` events a day. Stream k reports a share 1/(k + 1) of them, times an unknown."""
    m = esmc2.Model(1e9)
    (box,) = m.compartments(A=0)
    events = m.parameter("share", Uniform(0.5, 1.5)) * m.inflow(box, rate=rate)
    for k, name in enumerate(streams):
        m.observe(name, events / (k + 1), **options)
    return m
