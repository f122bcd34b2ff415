"""The headline, where a wrong one would do most harm."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.truth import renewal
from esmc2 import Duration
from esmc2._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
CASES = Path(__file__).parent / "cases"


def case(name):
    return esmc2.read_counts(CASES / f"{name}.csv").to_pandas().iloc[:, 0]


def fit(counts, population=5e6, **arguments):
    model = esmc2.Surveillance(population, **({"disease": "covid"} | arguments))
    return esmc2.fit(model, counts, seed=1)


def next_count(result):
    return result.forecast(1).trajectories().iloc[0].median()


def weekly(values):
    return esmc2.Counts(values, period=7)


def test_fast_weekly_growth():
    result = fit(case("fast_weekly"), 6e7, disease="flu")
    now = result.headline()
    assert now.r_eff[0] == pytest.approx(2, rel=0.1)
    assert now.doubling_days == pytest.approx(7 * np.log(2) / np.log(6.5), rel=0.15)
    assert next_count(result) == pytest.approx(46_000, rel=0.2)
    assert (now.verdict, result.warnings, result.check()) == (
        "Infections are very likely rising.",
        (),
        [],
    )


def test_a_steep_weekly_fall():
    now = fit(case("steep_weekly_fall"), 3e8, disease="flu").headline()
    assert now.r_eff[0] == pytest.approx(0.6, rel=0.1)
    assert now.verdict == "Infections are very likely falling."
    assert "infections halve every" in str(now)


def test_a_small_town_s_wave_begins_and_its_zeros_say_nothing():
    counts = case("small_town")
    wave, zeros = (fit(c, 1e4, disease="flu", observed="admissions") for c in (counts, counts[:35]))
    assert wave.headline().verdict == "Infections are probably rising."
    assert "unknown" in zeros.headline().verdict
    assert zeros.current()["S"].median() > 9_900


def test_irregular_batches_are_no_surge():
    paths = fit(case("irregular_batches"), 5e7, disease="mpox").forecast(14).trajectories()
    assert 3 < paths.sum().median() / 14 < 8


@pytest.mark.parametrize("option", ["holidays", "exclude"])
def test_a_holiday_dip_is_no_fall_once_it_is_named(option):
    result = fit(case("holiday_dip"), **{option: "2024-03-07..2024-03-10"})
    now = result.headline()
    assert now.r_eff[1] < 1.1 < now.r_eff[2] < 1.3
    assert now.time == pd.Timestamp("2024-03-06") - pd.Timedelta(days=7)


def test_more_cases_than_people_are_refused():
    with pytest.raises(ValueError, match=r"48,115 cases .* too many for a population of 20,000"):
        fit(case("population_too_small"), 2e4)


def test_reinfections_may_exceed_the_population_but_deaths_may_not():
    counts = weekly([100] * 120)
    assert fit(counts, 1e4, immunity_days=60).current()["cases"].median() == pytest.approx(
        100, rel=0.2
    )
    with pytest.raises(ValueError, match="12,000 deaths"):
        fit(counts, 1e4, observed="deaths")


def test_a_surge_after_a_long_decline_is_believed():
    counts = [*np.round(56_000 * 0.7 ** np.arange(10)), 2100, 5200, 24_800]
    assert 55_000 < next_count(fit(weekly(counts), 6e7)) < 220_000


def test_a_surge_that_backlogs_turn_into_steps_is_not_put_down_to_reporting():
    calm = np.random.default_rng(1).negative_binomial(50, 0.1, 60).tolist()
    steps = [
        352,
        384,
        481,
        979,
        843,
        1322,
        15051,
        6740,
        8701,
        5749,
        9629,
        48002,
        39486,
        47375,
        66254,
    ]
    timing = {"generation_time": Duration(2.8, 1.4), "delay": Duration(9, 4)}
    median, _, high = fit(calm + steps, 5e8, disease=None, **timing).headline().r_eff
    assert median > 1.3
    assert high > 2.1  # the renewal process's R


def test_an_outbreak_after_weeks_of_zeros_is_not_put_down_to_introductions():
    rate = 0.24
    counts = [0] * 40 + np.random.default_rng(1).poisson(8 * np.exp(rate * np.arange(14))).tolist()
    _, low, high = fit(counts, 6e7).headline().growth_rate
    assert 0 < low < rate < high


@pytest.mark.parametrize("zeros", [21, 45])
def test_counts_that_stop_give_no_verdict_and_in_the_end_no_forecast(zeros):
    result = fit([20] * 40 + [0] * zeros)
    assert "unknown" in result.headline().verdict
    assert (next_count(result) == 0) == (zeros > 28)


@pytest.mark.parametrize("last", [10, 42, 620])
def test_an_odd_last_week_is_named_whether_or_not_it_is_believed(last):
    result = fit(
        weekly([190, 210, 185, 220, 200, 233, 155, 204, 225, 234, 216, last]), 5e7, disease="flu"
    )
    assert "The newest count" in " ".join([*result.warnings, *map(str, result.check())])


def test_one_week_of_daily_counts_is_called_too_short():
    assert [f.code for f in fit([650, 646, 585, 598, 536, 287, 200]).check()] == ["short_series"]
    weeks_in_one_day = fit([0, 0, 0, 0, 0, 0, 1400] * 9)
    assert "short_series" not in [f.code for f in weeks_in_one_day.check()]


def test_a_believed_surprise_is_named():
    result = fit(weekly([6000, 6100, 5900, 6200, 5800] * 3 + [18_000]), 6e7)
    assert next_count(result) > 12_000
    # On one seed in six, so rare a count also leaves the weight on few θ.
    assert {finding.code for finding in result.check()} - {"few_particles"} == {"newest_count"}


@pytest.mark.parametrize("number", [0, 5, 40, 42, 48, 80, 82])
def test_steady_renewal_outbreaks(number):
    outbreak = renewal.outbreak(number, seed=7)
    timing = {"generation_time": Duration(*outbreak.generation), "delay": Duration(*outbreak.delay)}
    result = fit(
        outbreak.counts, outbreak.population, disease=None, observed=outbreak.observed, **timing
    )
    now = result.headline()
    assert now.r_eff[1] < outbreak.r[now.time] < now.r_eff[2]
    assert now.r_eff[0] == pytest.approx(outbreak.r[now.time], rel=0.3)


@pytest.mark.parametrize("r", [0.5, 3, 12])
def test_no_r_is_dragged_toward_1(r):
    mean, sd = 9, 4
    rate = (r ** (sd / mean) ** 2 - 1) * mean / sd**2
    counts = np.random.default_rng(1).poisson(
        2e4 * np.exp(rate * np.arange(36) - max(0, 35 * rate))
    )
    result = fit(
        counts, 1e9, disease=None, generation_time=Duration(mean, sd), delay=Duration(6, 3)
    )
    assert result.headline().r_eff[0] == pytest.approx(r, rel=0.12)
    assert result.current()["growth_rate"].median() == pytest.approx(rate, rel=0.12)


def test_the_starting_r_and_the_immune_share_are_the_user_s():
    result = fit([50] * 3, initial_r=3, immune_share=0.6)
    first = result.states().groupby("variable")["q50"].first()
    assert first["r_eff"] == pytest.approx(3, rel=0.05)
    assert first["S"] == pytest.approx(0.4 * 5e6, rel=0.01)
    steady = fit(weekly([500] * 6), 5e7, immune_share=0.9).forecast(4).trajectories()
    assert steady.iloc[-1].median() == pytest.approx(500, rel=0.5)


def test_nobody_is_made_or_lost():
    counts = [0] * 20 + [40, 45, 60, 5000, 70, 80, 400, 420, 450, 0, 0, 1500]
    people = fit(counts, 5e4).current()[["S", "E", "I", "R"]]
    np.testing.assert_allclose(people.sum(axis=1), 5e4, rtol=1e-5)
    assert (people >= 0).all(axis=None)


def test_depletion_that_is_assumed_is_a_finding_and_its_remedy_works():
    counts = np.random.default_rng(1).poisson(50 * np.exp(0.05 * np.arange(60)))
    assumed, told, roomy = fit(counts, 1e5), fit(counts, 1e5, priors={"rho": 1}), fit(counts, 1e8)
    assert [[finding.code for finding in f.check()] for f in (assumed, told, roomy)] == [
        ["depletion"],
        [],
        [],
    ]


def test_depletion_that_follows_from_the_users_own_share_is_a_finding_too():
    counts = weekly([14, 51, 263, 1286, 5048, 15_299, 24_814])  # a tenth of infections
    result = fit(counts, 1e6, disease="covid-19-omicron", priors={"rho": 0.05})
    (found,) = [finding for finding in result.check() if finding.code == "depletion"]
    assert found.numbers["rho"] == 0.05
    assert "your rho" in found.remedy


def test_depletion_that_alone_turns_level_counts_down_is_a_finding():
    result = fit(weekly([100] * 10), 1e6, disease="flu", observed="admissions")
    assert [finding.code for finding in result.check()] == ["depletion"]


def test_later_values_are_marked_as_projections(tmp_path):
    result = fit(case("holiday_dip")[:40], delay=Duration(10, 4))
    table, now = result.states(), result.headline()
    assert (now.time, now.days_behind) == (pd.Timestamp("2024-01-30"), 10)
    marked = table[table["projection"]]
    assert marked["time"].min() == pd.Timestamp("2024-01-31")
    assert (
        {"r_eff", "growth_rate"} <= set(marked["variable"]) - {"cases"} == set(marked["variable"])
    )


def test_the_demo_raises_nothing(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "Warning" not in printed.err
    assert "The growth rate is" in " ".join(printed.out.split())


@pytest.mark.parametrize(
    "model",
    [
        esmc2.SEIR(1e12, alpha=0.4, gamma=0.2, nu=0, beta0=0.5, i0=10),
        esmc2.models.seir(1e12, alpha=0.4, gamma=0.2, nu=0, beta0=0.5, i0=10, dt=0.5),
        esmc2.models.sir(1e12, gamma=0.2, nu=0, beta0=0.1, i0=10),
        esmc2.models.erlang_seir(1e12, alpha=0.4, gamma=0.2, nu=0, beta0=0.5, i0=10),
    ],
    ids=["SEIR", "seir", "sir", "erlang_seir"],
)
def test_other_models_growth_rates_are_those_of_their_counts(model):
    states = esmc2.simulate(model, 50, seed=1).states
    assert states["growth_rate"].iloc[-1] == pytest.approx(
        np.log(states["cases"].tail(2)).diff().iloc[-1], rel=0.01
    )


def test_a_ready_made_model_yields_the_name_growth_rate():
    model = esmc2.models.sir(1e6, gamma=0.2, nu=0, beta0=0.5, i0=10)
    model.derive("growth_rate", model["beta"] - 0.2)
    assert esmc2.simulate(model, 2, seed=1).states["growth_rate"].iloc[-1] == pytest.approx(0.3)


@pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
@pytest.mark.parametrize("smooth", [False, True])
def test_no_update_makes_infections_negative(smooth):
    counts = pd.Series(
        [9, 14, 11, 40, 90, 20, 3, 0, 1, 8], pd.date_range("2023-08-05", periods=10, freq="7D")
    )
    fit = esmc2.fit(
        esmc2.Surveillance(7e5, disease="flu", observed="admissions"), counts, n_theta=40, seed=1
    )
    assert fit.states(smooth=smooth, levels=[0]).query("variable == 'incidence'")["q0"].min() >= 0
