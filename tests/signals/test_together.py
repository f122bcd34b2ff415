import itertools

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.signals import outbreaks, simulated
from esmc2 import Duration, Signal
from tests.support.signals import (
    QUICK,
    assert_holds,
    codes,
    fitted,
    level,
    model,
    quietly,
    r_of,
    samples,
    table,
    weeks,
)

BOTH = {"admissions": "admissions", "visits": "share"}
ALL = BOTH | {"copies": "wastewater"}


def three(n=14):
    return {
        "admissions": table(n)["admissions"],
        "visits": table(n)["visits"],
        "copies": samples(7 * n),
    }


@pytest.fixture(scope="module")
def joint():
    return fitted(ALL, three())


@pytest.mark.parametrize("first", [0, 4], ids=["weekly", "daily"])
def test_testing_that_halves_does_not_pass_for_transmission(first):
    # Steady outbreaks with admissions enough to overrule the cases.
    drawn = (outbreaks.halving(number, 11, 28, 7) for number in itertools.count(first, 6))
    outbreak, signals = next(
        (own, signals)
        for own, signals in drawn
        if signals["admissions"].table["value"].iloc[-7:].min() > 200
    )
    alone, both = (
        quietly(simulated.fitted, outbreak, {k: signals[k] for k in kinds}, 1)
        for kinds in (["cases"], signals)
    )
    truth = outbreak.r.iloc[0]
    then = outbreak.r.index[-29]
    for fit, holds in ((alone, False), (both, True)):
        row = fit.states(smooth=True).set_index(["variable", "time"]).loc["r_eff", then]
        assert (row["q2.5"] < truth < row["q97.5"]) == holds
    (finding,) = [f for f in both.check() if f.code == "signals_disagree"]
    assert 1.5 < finding.numbers["factor"] < 2.6


def test_three_kinds_with_their_own_days_share_one_epidemic(joint):
    assert_holds(joint, r_of(0.02))
    assert not {"signals_disagree", "signal_stopped"} & set(codes(joint))
    forecast = joint.forecast(2)
    assert forecast.streams == tuple(ALL)
    ahead = forecast.quantiles([0.5], stream="admissions")["q50"]
    assert list(ahead.index) == list(weeks(16)[-2:])
    assert ahead.to_numpy() == pytest.approx(100 * level(ahead.index), rel=0.15)


def test_a_ratio_allows_for_the_delays():
    days, rng = pd.date_range("2024-01-01", periods=70), np.random.default_rng(1)
    delays = {"cases": 3, "deaths": 20}
    data = {
        name: pd.Series(rng.poisson(size * level(days, 0.04) * np.exp(-0.04 * delays[name])), days)
        for name, size in (("cases", 2000), ("deaths", 100))
    }
    observed = {name: Signal(name, delay=Duration(mean, 2)) for name, mean in delays.items()}
    last = fitted(observed, data).ratios().iloc[-1]
    assert last["variable"] == "deaths_per_cases"
    assert last["q2.5"] < 0.05 < last["q97.5"] < 0.08
    assert data["deaths"].sum() / data["cases"].sum() < last["q2.5"]


def test_a_signal_may_begin_late_or_stop():
    data = table(24)
    late = fitted(BOTH, data.assign(admissions=data["admissions"][14:]))
    assert_holds(late, r_of(0.02))
    assert late.ratios()["time"].min() == data.index[14]
    assert "signal_stopped" not in codes(late)
    stopped = fitted(BOTH, data.assign(admissions=data["admissions"][:14]))
    assert_holds(stopped, r_of(0.02))
    assert "signal_stopped" in codes(stopped)


def test_a_lagging_signal_gets_a_nowcast():
    data = table()
    fit = fitted(BOTH, data.assign(admissions=data["admissions"][:-2]))
    rows = fit.nowcast().quantiles([0.025, 0.5, 0.975], stream="admissions")
    assert rows.iloc[-3].tolist() == [data["admissions"].iloc[-3]] * 3
    assert rows["q2.5"].iloc[-1] < data["admissions"].iloc[-1] < rows["q97.5"].iloc[-1]


def test_an_absent_signal_is_left_out_with_a_warning():
    with pytest.warns(esmc2.FitWarning, match="no report of admissions"):
        fit = esmc2.fit(model(BOTH), table()[["visits"]], **QUICK)
    assert_holds(fit, r_of(0.02))
    assert fit.forecast(1).streams == ("visits",)
    assert fit.update(table()[["admissions"]]).forecast(1).streams == tuple(BOTH)


def test_a_jump_in_one_signal_is_its_own():
    data = three(16)
    data["copies"] = data["copies"] * np.where(data["copies"].index > "2024-03-25", 10, 1)
    fit = fitted(ALL, data)
    assert_holds(fit, r_of(0.02))
    assert set(fit.doubted()["stream"]) == {"copies"}
    assert "signals_disagree" in codes(fit)


def test_only_the_late_signal_is_corrected():
    final, rows = table(20), []
    for look in range(8, 20):
        seen = final[: look + 1].copy()
        seen.iloc[-1, 0] = round(0.6 * seen.iloc[-1, 0])
        rows.append(seen[list(BOTH)].assign(as_of=seen.index[-1] + pd.Timedelta(days=4)))
    long = pd.concat(rows).reset_index().melt(["date", "as_of"], var_name="signal")
    data = esmc2.read_counts(long, date="date", as_of="as_of", signal="signal", cumulative=False)
    fit = fitted(BOTH, data)
    assert_holds(fit, r_of(0.02))
    nowcast = fit.nowcast()
    assert nowcast.quantiles(stream="admissions")["q50"].iloc[-1] == pytest.approx(
        final["admissions"].iloc[-1], rel=0.1
    )
    assert np.ptp(nowcast.trajectories(stream="visits").iloc[-1]) == 0


def test_a_share_that_is_revised_is_corrected():
    final, rows = table(20)["visits"], []
    for look in range(8, 20):
        seen = final[: look + 1].copy()
        seen.iloc[-1] = round(0.8 * seen.iloc[-1], 2)
        rows.append(seen.to_frame().assign(as_of=seen.index[-1] + pd.Timedelta(days=4)))
    data = esmc2.read_counts(
        pd.concat(rows).reset_index(), date="date", as_of="as_of", cumulative=False
    )
    median = fitted("share", data).nowcast().quantiles()["q50"].iloc[-1]
    assert median == pytest.approx(final.iloc[-1], rel=0.06)


def test_each_signal_has_its_own_options():
    data = table().assign(admissions=lambda t: t["admissions"] * np.append(np.ones(13), 0.5))
    observed = {
        "admissions": Signal("admissions", completeness=0.5),
        "visits": Signal("share", exclude=str(data.index[3].date()), drift=0),
    }
    fit = fitted(observed, data)
    assert_holds(fit, r_of(0.02))
    assert fit.predictions().groupby("stream")["observed"].count().tolist() == [14, 13]
    assert "drift_visits" not in fit.model.priors
    with pytest.raises(ValueError, match="Give each its own"):
        model(BOTH, delay=Duration(5, 2))
    priors = model(BOTH, priors={"phi": 0.1, "phi_visits": esmc2.priors.Uniform(0, 1)}).priors
    assert [name for name in priors if name.startswith("phi")] == ["phi_visits"]


def test_updates_give_the_fit_at_once_and_survive_saving(joint, tmp_path):
    whole, fit = three(), fitted(ALL, three(10))
    for name in ALL:
        fit.save(tmp_path / "fit")
        fit = quietly(esmc2.load(tmp_path / "fit").update, {name: whole[name]})
    assert fit.log_evidence == joint.log_evidence
    pd.testing.assert_frame_equal(fit.ratios(), joint.ratios())


def test_a_backtest_scores_each_signal_and_sees_no_future():
    origin, data = weeks()[9], three()
    result = quietly(esmc2.backtest, model(ALL), data, horizon=3, dates=[origin], **QUICK)
    assert set(result.scores["stream"]) == set(ALL)
    then = fitted(ALL, {name: own[:origin] for name, own in data.items()})
    assert result.fit.log_evidence == then.log_evidence
    for name in ALL:
        scores = then.forecast(3).score(data, stream=name)
        assert scores["observed"].tolist() == data[name][scores.index].tolist() != []


def test_the_report_shows_every_signal_and_ratio_and_keeps_names_as_text(tmp_path):
    name = "<b>visits</b>"
    fit = fitted(
        {"admissions": "admissions", name: "share"}, table().rename(columns={"visits": name})
    )
    fit.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert name not in page
    assert "The ratio of admissions a day to &lt;b&gt;visits&lt;/b&gt; in percent" in page
    assert len(fit.plot().axes) > 8


def test_a_hub_gets_a_share_as_a_proportion(joint):
    forecast = joint.forecast(2)
    rows = forecast.to_hubverse(location="06", target="wk inc flu prop ed visits", stream="visits")
    median = rows.query("output_type_id == '0.5' and horizon == 0")["value"].item()
    assert median == pytest.approx(forecast.quantiles(stream="visits")["q50"].iloc[0] / 100)


def test_regions_may_have_different_signals():
    data = {"A": three(), "B": {"admissions": table()["admissions"]}}
    summary = quietly(esmc2.fit_many, model(ALL), data, **QUICK).summary
    assert summary["r_eff"].tolist() == pytest.approx([r_of(0.02)] * 2, abs=0.08)
    assert "no report of visits" in summary.loc["B", "message"]


def test_deaths_that_have_not_come_yet_leave_the_cases_their_say():
    data = table(10)[["admissions"]].rename(columns={"admissions": "cases"}).assign(deaths=0)
    assert_holds(fitted({"cases": "cases", "deaths": "deaths"}, data), r_of(0.02))


def test_a_value_that_is_carried_forward_raises_a_finding():
    data = table()
    observed = {"admissions": "admissions", "visits": "share"}
    assert "signal_stuck" not in codes(fitted(observed, data))
    data.iloc[-5:, 1] = data.iloc[-5, 1]
    assert "signal_stuck" in codes(fitted(observed, data))
    rising = pd.Series([2.1, 2.6, 3.5, 4.3, 6.2, 7.1, 7.1, 7.1, 7.1], weeks(9))
    assert "signal_stuck" in codes(fitted("share", rising))


def test_a_default_joint_fit_keeps_enough_distinct_particles():
    observed = {"admissions": "admissions", "visits": "share", "copies": "wastewater"}
    data = {name: table()[name] for name in ("admissions", "visits")} | {"copies": samples()}
    for seed in range(3):
        assert "few_particles" not in codes(
            fitted(observed, data, n_theta=None, n_x=None, seed=seed)
        )
