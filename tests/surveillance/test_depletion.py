"""Outbreaks that use up most of their susceptibles, or would under the model's assumptions."""

import numpy as np
import pytest

import esmc2
from bench.truth.renewal import gamma_table
from esmc2 import Duration, Surveillance
from esmc2.priors import Beta

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")


def test_a_spent_population_stays_spent():
    rng, table = np.random.default_rng(1), gamma_table(12, 4, 1)[1:]
    infections, left = [2] * len(table), 20_000
    for _ in range(50):
        force = 12 * table @ infections[: -len(table) - 1 : -1] / 20_000
        infections.append(rng.binomial(left, -np.expm1(-force)))
        left -= infections[-1]
    assert left < 10
    # The counts fall faster than the delay that the fit is told allows, which jolts the filter.
    counts = rng.binomial(infections[len(table) :], 0.6)
    model = Surveillance(
        20_000, generation_time=Duration(12, 4), delay=Duration(12, 3), immunity_days=np.inf
    )
    result = esmc2.fit(model, counts, n_theta=100, seed=1)
    assert result.current()["S"].quantile(0.9) < 500
    assert result.headline().verdict == "Infections are very likely falling."
    assert not [warning for warning in result.warnings if "non-finite" in warning]


POPULATION, IMMUNITY_DAYS, DAYS = 4e6, 365, np.arange(7 * 130)
LOG_COUNTS = (
    np.interp(DAYS, [0, 100, 160, 300, 910], np.log([20, 9000, 9000, 300, 100]))
    + 0.5 * np.sin(DAYS / 15)
    + 0.4 * np.sin(DAYS / 37)
)
"""One great wave, and then two years of small ones."""
STILL_IMMUNE = np.convolve(np.exp(LOG_COUNTS), np.exp(-DAYS / IMMUNITY_DAYS))
LEAST_RHO = STILL_IMMUNE.max() / POPULATION


def fit_years(priors, **options):
    weeks = np.random.default_rng(0).poisson(np.exp(LOG_COUNTS)).reshape(-1, 7).sum(axis=1)
    model = Surveillance(
        POPULATION,
        generation_time=Duration(5, 2),
        delay=Duration(5, 2),
        immunity_days=IMMUNITY_DAYS,
        priors=priors,
    )
    return esmc2.fit(model, esmc2.Counts(weeks, period=7), seed=1, **options)


def test_a_window_does_not_forget_what_an_early_wave_rules_out():
    # A free β leaves the later counts nothing to say of ρ, and frequent moves let it drift.
    result = fit_years({"nu": 0.1, "rho": Beta(2, 12)}, n_theta=200, window=56, ess_threshold=0.9)
    assert result.draws()["rho"].min() > LEAST_RHO
    assert "exhausted" not in [finding.code for finding in result.check()]


@pytest.mark.parametrize("rho", [0.1, Beta(mean=0.1, sd=0.002)])
def test_a_share_too_low_for_a_wave_is_a_finding_and_the_fit_recovers(rho):
    result = fit_years({"rho": rho}, n_theta=60)
    (found,) = [finding for finding in result.check() if finding.code == "exhausted"]
    assert found.numbers["least_rho"] == pytest.approx(LEAST_RHO, rel=0.02)
    _, low, high = result.headline().r_eff
    growth = np.diff(LOG_COUNTS)[-1]
    assert 0.6 < low < np.exp(5 * growth) < high < 1.3
    assert result.states().query("variable == 'r_eff'")["q97.5"].max() < 10


@pytest.mark.parametrize(
    ("counts", "population", "rho"),
    [([30, 40, 9000, 35, 30, 40], 20_000, 0.1), ([5, 12, 16, 16, 13, 6, 2, 0], 6000, 0.01)],
)
def test_what_a_mistake_or_chance_explains_exhausts_nothing(counts, population, rho):
    assert sum(counts) > 1.1 * rho * population
    model = Surveillance(population, disease="measles", priors={"rho": rho})
    result = esmc2.fit(model, esmc2.Counts(counts, period=7), n_theta=60, seed=1)
    assert "exhausted" not in [finding.code for finding in result.check()]
