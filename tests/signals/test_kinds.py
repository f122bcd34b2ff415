from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from bench.signals import simulated
from esmc2 import Signal
from esmc2._api.fit import results_of
from esmc2._data.kinds import kind_by_name, per_of, roundings
from tests.support import TOLERANCE
from tests.support.signals import (
    QUICK,
    assert_holds,
    fitted,
    level,
    model,
    quietly,
    r_of,
    samples,
    table,
    weeks,
)

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "disease", "kind", "r", "verdict"),
    [
        ("percent_of_visits", "influenza", "share", 1.08, "very likely rising"),
        ("wastewater", "covid", "wastewater", 1.0, "unclear"),
    ],
)
def test_the_first_release_s_wrong_headlines(name, disease, kind, r, verdict):
    data = esmc2.read_counts(CASES / f"{name}.csv")
    with pytest.raises(ValueError, match=f"does not hold counts.*with --observed {kind},"):
        esmc2.fit(esmc2.Surveillance(5e6, disease=disease), data)
    headline = esmc2.fit(
        esmc2.Surveillance(disease=disease, observed=kind), data, seed=1
    ).headline()
    assert headline.r_eff[0] == pytest.approx(r, abs=0.03)
    assert verdict in headline.verdict


@pytest.mark.parametrize("kind", ["share", "rate", "wastewater"])
def test_each_kind_recovers_r_from_outbreaks_that_the_model_did_not_make(kind):
    rows = pd.DataFrame(simulated.assess_alone(kind, number, seed=3) for number in range(0, 24, 2))
    misses = (~rows["truth"].between(rows["low"], rows["high"])).sum()
    assert misses <= 0.05 * len(rows) + TOLERANCE * np.sqrt(0.05 * 0.95 * len(rows))
    errors, without_data = (np.log(r / rows["truth"]).abs().mean() for r in (rows["median"], 1))
    assert errors < without_data / 1.5


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([12, 15, 19, 22], "percent_positive"),
        ([12, 15, 19, 22], "cases per 100,000"),
        ([0.4, 0.9, 1.3, 2.2], "cases"),
        ([120.4, 150.9, 190.3, 220.2], "value"),
    ],
)
def test_what_is_no_count_is_not_fitted_as_one(values, name):
    with pytest.raises(ValueError, match="does not hold counts"):
        fitted("cases", pd.Series(values, weeks(4), name=name))


@pytest.mark.parametrize(
    ("values", "name", "observed"),
    [
        (np.round(np.array([17, 20, 24, 30]) / 7, 2), "value", "cases"),
        ([120.4, 150.9, 190.3, 220.2], "cases", "cases"),
        ([12, 15, 19, 22], "rate", {"rate": "cases"}),
        ([12, 15, 19, 22], "incidence", {"incidence": "cases"}),
    ],
)
def test_counts_that_only_look_odd_still_fit(values, name, observed):
    assert fitted(observed, pd.Series(values, weeks(4), name=name)).headline().p_above_1 > 0.5


def test_high_positivity_is_fitted_by_its_odds():
    odds = 0.3 * level(weeks(), 0.03)
    shares = pd.Series(100 * odds / (1 + odds), weeks()).round(1)
    assert shares.iloc[-1] > 80
    fit = fitted("share", shares)
    assert fit.headline().r_eff[0] == pytest.approx(r_of(0.03), abs=0.04)
    assert fit.forecast(20).trajectories().max(axis=None) <= 100


def test_a_share_is_the_same_in_any_unit():
    data = table().assign(
        part=lambda t: t["positives"] / t["tests"], percent=lambda t: 100 * t["part"]
    )
    units = {"positives": "count", "part": "proportion", "percent": "percent"}
    fits = [
        fitted({name: Signal("share", denominator="tests", unit=unit)}, data)
        for name, unit in units.items()
    ]
    medians = [fit.forecast(1).quantiles([0.5]).iloc[0, 0] for fit in fits]
    assert medians[0] == pytest.approx(medians[1], rel=0.03)
    assert medians[2] == pytest.approx(100 * medians[1], rel=0.03)
    assert_holds(fits[0], r_of(0.02))


def test_whole_numbers_beside_a_denominator_raise_a_question():
    data = table(6).assign(positives=[3, 5, 4, 8, 9, 12])
    with pytest.raises(ValueError, match="--unit count or --unit percent"):
        fitted({"positives": Signal("share", denominator="tests")}, data)


def test_a_small_denominator_counts_for_little():
    data = table().assign(visits=lambda t: t["visits"].mask(t.index == t.index[-1], 50.0))
    few = data.assign(tests=[*data["tests"][:-1], 2])
    signal = {"visits": Signal("share", denominator="tests")}
    assert len(fitted(signal, data).doubted())
    assert not len(fitted(signal, few).doubted())


def test_a_run_of_one_rounded_value_is_no_flat_epidemic():
    rates = pd.Series([0.1] * 10, weeks(10))
    widths = [
        np.ptp(fitted(Signal("rate", rounding=step), rates).headline().r_eff) for step in (None, 0)
    ]
    assert widths[0] > 1.3 * widths[1]


def test_samples_below_the_limit_are_not_a_floor():
    values = samples(70, growth=-0.05)
    reported = values.where(values > 100, 50)
    fit = fitted(Signal("wastewater", limit=100), reported)
    last = fit.states().query("variable == 'wastewater'").iloc[-1]
    assert last["q50"] < 40
    assert (
        fit.headline().r_eff[0]
        < fitted(Signal("wastewater", limit=0), reported).headline().r_eff[0] - 0.05
    )
    with pytest.warns(esmc2.FitWarning, match="its least value, 50"):
        unsaid = esmc2.fit(model("wastewater"), reported, **QUICK)
    assert unsaid.headline().r_eff[0] < 0.9


def test_zeros_without_a_limit_raise_a_warning():
    values = samples().mask(lambda s: s < 500, 0)
    with pytest.warns(esmc2.FitWarning, match="give it with --limit"):
        esmc2.fit(model("wastewater"), values, **QUICK)


def test_rain_is_no_fall():
    load = pd.DataFrame({"copies": 500.0}, samples().index)
    load["flow"] = np.interp(np.arange(len(load))[::-1], [0, 10], [4, 1])
    wet = load.assign(copies=load["copies"] / load["flow"])
    with_flow, without = (
        fitted({"copies": Signal("wastewater", flow=name)}, wet) for name in ("flow", None)
    )
    assert_holds(with_flow, 1)
    assert without.headline().r_eff[0] < with_flow.headline().r_eff[0] - 0.08


@pytest.mark.parametrize("unit", [1e-7, 1e12])
def test_wastewater_may_be_in_any_unit(unit):
    usual, scaled = (
        fitted("wastewater", samples() * factor).headline() for factor in (1.001, unit)
    )
    assert scaled.r_eff == pytest.approx(usual.r_eff, abs=0.03)


def test_samples_on_mondays_keep_their_dates():
    frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=8, freq="7D"), "x": 500.0})
    assert fitted("wastewater", frame).states()["time"].max() == frame["date"].iloc[-1]


def test_without_a_population_there_is_no_depletion():
    without = model("share", None)
    assert "no depletion" in repr(without)
    fit = quietly(esmc2.fit, without, table()["visits"], **QUICK)
    assert not {"S", "R"} & set(fit.current())
    assert "rho" not in without.priors
    assert "S" in fitted("rate", table()["admissions"] / 500).current()
    with pytest.raises(TypeError, match="need the population"):
        model({"a": "cases", "b": "share"}, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "cases", "limit": 3}, "limit is for a signal of wastewater"),
        ({"kind": "shares"}, "Did you mean 'share'"),
        ({"kind": "share", "unit": "count"}, "denominators"),
        ({"kind": "wastewater", "flow": 3.0}, "name of a column"),
        ({"kind": "rate", "per": 0}, "per"),
    ],
)
def test_a_signal_refuses_what_it_cannot_use(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Signal(**options)


def test_a_share_above_its_whole_is_refused():
    with pytest.raises(ValueError, match="cannot exceed 100"):
        fitted("share", table()["admissions"])


def test_a_rate_s_name_gives_its_people():
    fit = fitted("rate", (table()["admissions"] / 50).rename("admissions_per_million"))
    assert "a rate for 1,000,000 people" in results_of(fit).timeline.remarks[0]
    names = ["per 100k", "per_100_000", "Inzidenz pro 100.000", "rate per 1,000", "x"]
    assert list(map(per_of, names)) == [1e5, 1e5, 1e5, 1e3, 1e5]


@pytest.mark.parametrize(
    "name", ["cases_per_day", "incidence", "Shareville", "accurate", "newAdmissions"]
)
def test_names_of_counts_say_no_other_kind(name):
    assert kind_by_name(name) is None


@given(st.lists(st.integers(0, 10**5), min_size=1, max_size=30), st.integers(0, 6))
def test_a_rounding_is_never_finer_than_the_digits_and_divides_each_value(numbers, decimals):
    values = np.array([float(f"{n}e-{decimals}") for n in numbers])
    steps = roundings(values)
    assert (steps >= 10.0**-decimals).all()
    assert np.allclose(values / steps, np.round(values / steps), rtol=1e-6)
    assert (np.diff(steps) <= 0).all()


def test_three_of_three_positives_are_no_surge():
    data = table(growth=0)[["positives", "tests"]]
    data.iloc[-1] = 3
    fit = fitted({"positives": Signal("share", unit="count", denominator="tests")}, data)
    assert fit.headline().r_eff[1] < 1


def test_a_small_area_s_rate_says_what_its_counts_do():
    counts = pd.Series(np.random.default_rng(1).poisson(np.geomspace(0.7, 12, 14)), weeks())
    as_rate = fitted("rate", np.round(counts / 0.23, 1)).headline().r_eff
    assert as_rate[:2] == pytest.approx(fitted("cases", counts).headline().r_eff[:2], abs=0.12)
