"""The file of what was learnt, and the commands."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from tests.support.seasons import MODEL, QUICK, learnt_from
from tests.support.signals import FLAGS, quietly, saved

pytestmark = pytest.mark.usefixtures("in_scratch")
OF_MODEL = ["--population=2e9", "--observed=admissions", "--no-cumulative", *FLAGS, "--n-theta=64"]


def test_the_file_gives_what_the_object_does(history, learnt):
    learnt.save("learnt.json")
    pd.testing.assert_frame_equal(esmc2.Learnt.load("learnt.json").summary(), learnt.summary())
    assert json.loads(Path("learnt.json").read_text())["last_date"] == "2022-07-30"
    one, other = (
        quietly(esmc2.fit, MODEL, history["r0"][-9:], learnt=own, **QUICK)
        for own in (learnt, "learnt.json")
    )
    assert one.log_evidence == other.log_evidence


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade esmc2"),
        ("esmc2-learnt", "other", "not a whole file"),
        ('"late_reports"', "", "not a whole file"),
        ('"last_date"', '"last"', "lacks 'last_date'"),
        ('"2022-07-30"', "20220730", "a date in quotes"),
        ('"prior_sd": ', '"prior_sd": -', "prior_sd of nu must"),
    ],
)
def test_a_wrong_file_is_refused(learnt, old, new, message):
    learnt.save(path := Path("learnt.json"))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        esmc2.Learnt.load(path)


def test_what_cannot_be_used_is_named(history, learnt):
    learnt.save(path := Path("learnt.json"))
    content = json.loads(path.read_text())
    content["parameters"]["levle"] = content["parameters"].pop("level")
    content["parameters"]["nu"] |= {"median": 3, "prior_sd": 0.1}
    path.write_text(json.dumps(content))
    said = " ".join(quietly(esmc2.fit, MODEL, history["r0"][-9:], learnt=path, **QUICK).warnings)
    assert "nu is out of this model's range" in said
    assert "levle is of no parameter" in said
    other = quietly(esmc2.fit, esmc2.examples.example1.model, [1, 2, 3], learnt=learnt, **QUICK)
    assert "another kind of model" in other.warnings[0]


def test_learning_can_be_from_what_was_known_on_a_day(history):
    counts = history["r0"][:30]
    rows = [
        pd.DataFrame({"seen": counts.index + pd.Timedelta(weeks=k), "n": counts + k})
        for k in (0, 40)
    ]
    flags = [
        saved(pd.concat(rows), "past.csv"),
        "--as-of=seen",
        "--count=n",
        "--shared=nu",
        *OF_MODEL,
    ]
    assert main(["learn", *flags, "--known-on=2020-06-30"]) == 0
    assert esmc2.Learnt.load("learnt.json").last_date <= pd.Timestamp("2020-06-30")


def test_priors_that_suit_no_parameter_are_refused(learnt):
    model = esmc2.examples.example1.model.replace(nu=0.1, phi=0.0, rho=1.0)
    with pytest.raises(ValueError, match="leaves none of those unknown"):
        esmc2.fit(model, [1, 2, 3], learnt=learnt)


def test_the_commands_learn_pool_and_update(history, capsys):
    regions = ["--by=columns", *OF_MODEL]
    past = saved(history[:"2022-07-31"], "past.csv")
    assert main(["learn", past, *regions, "--shared=nu,yearly_cos,yearly_sin", "--seasons=8"]) == 0
    assert list(esmc2.Learnt.load("learnt.json").summary().index) == [
        "nu",
        "yearly_cos",
        "yearly_sin",
    ]
    now = history["2022-08-01":"2022-11-30"]
    assert (
        main(["fit", saved(now[:-1], "now.csv"), *regions, "--learnt=learnt.json", "--pool"]) == 0
    )
    assert main(["update", "esmc2-results", saved(now, "now.csv")]) == 0
    assert {"mean_pooling", "mean_yearly_cos"} <= set(pd.read_csv("esmc2-results/summary.csv"))
    assert (
        "learnt from 4 regions" in next(Path("esmc2-results").glob("r0*/report.html")).read_text()
    )
    Path("learnt.json").rename("moved.json")
    assert main(["update", "esmc2-results", "now.csv"]) == 2
    assert "add --learnt FILE" in capsys.readouterr().err
    assert main(["update", "esmc2-results", "now.csv", "--learnt=moved.json"]) == 0
    assert set(pd.read_csv("esmc2-results/summary.csv")["status"]) == {"unchanged"}
    assert "differs" not in capsys.readouterr().out
    edited = Path("moved.json").read_text().replace('"seed": 1', '"seed": 2')
    Path("moved.json").write_text(edited)
    assert main(["update", "esmc2-results", "now.csv"]) == 0
    assert "differs from what the last run" in " ".join("".join(capsys.readouterr()).split())
    assert main(["backtest", past, "--count=r0", *OF_MODEL, "--learnt=moved.json"]) == 2
    assert "own future" in capsys.readouterr().err


def test_a_new_season_starts_from_the_delays_of_the_last(history):
    def versions(counts):
        """A week's first report is 60% of its second and last."""
        first = pd.DataFrame({"seen": counts.index, "n": (0.6 * counts).round()})
        second = pd.DataFrame({"seen": counts.index + pd.Timedelta(weeks=1), "n": counts})
        rows = pd.concat([first, second[:-1]]).reset_index()
        return esmc2.read_counts(rows, date="date", as_of="seen", count="n", cumulative=False)

    learnt = learnt_from({r: versions(history[r]["2021-08-01":"2022-07-31"]) for r in ("r0", "r1")})
    final = history["r0"]["2022-08-01":"2022-10-01"]
    rows = pd.DataFrame(
        {"seen": final.index[-1], "n": (final * np.append(np.ones(8), 0.6)).round()}
    )
    known = esmc2.read_counts(rows.reset_index(), as_of="seen", count="n", cumulative=False)

    def median(own, seed):
        fit = quietly(esmc2.fit, MODEL, known, learnt=own, **(QUICK | {"seed": seed}))
        return fit.nowcast().quantiles()["q50"].iloc[-1]

    medians = np.array([[median(own, seed) for seed in range(4)] for own in (learnt, None)])
    errors = np.abs(np.log(medians / final.iloc[-1])).mean(axis=1)
    assert errors[0] < errors[1] / 2
    fit = quietly(esmc2.fit, MODEL, known, learnt=learnt, **QUICK)
    low, high = fit.nowcast().quantiles([0.025, 0.975]).iloc[-1][["q2.5", "q97.5"]]
    assert low < final.iloc[-1] < high


def test_what_is_learnt_on_top_of_learnt_priors_keeps_their_date(history, learnt):
    taught = quietly(esmc2.fit, MODEL, history["r0"][-9:], learnt=learnt, **QUICK).model
    again = learnt_from(history[["r0"]][:10], taught, shared=["nu"])
    assert again.last_date == learnt.last_date


def test_learning_passes_on_the_reader_s_doubts_and_names_an_empty_region(history, capsys):
    rows = history[["r0", "r1"]][:16] // 50
    rows = rows.assign(big=rows["r0"].cumsum()).melt(ignore_index=False, var_name="place")
    flags = [flag for flag in OF_MODEL if flag != "--no-cumulative"]
    assert (
        main(["learn", saved(rows, "past.csv"), "--by=place", "--shared=phi_admissions", *flags])
        == 0
    )
    assert list(esmc2.Learnt.load("learnt.json").summary().index) == ["phi_admissions"]
    assert "'big': Its counts hardly ever fall" in capsys.readouterr().err
    with pytest.raises(ValueError, match="history of 'none'"):
        esmc2.learn(MODEL, {"r0": history["r0"], "none": []})
