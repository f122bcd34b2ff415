"""summary.json, what changed since the last update, and how earlier forecasts fared."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from support.folders import MANY, ONE, saved, visible, weeks
from support.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
MODEL = esmc2.Surveillance(1e6, disease="flu", observed="admissions")
SMALL = {"n_theta": 12, "n_x": 16, "seed": 1}
CLOSURE = '[scenarios."Schools close"]\ntransmission = { factor = 0.7, start = 2023-12-17, end = 2023-12-31 }\n'


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(table, *flags):
    return main(["fit", saved(table, "data.csv"), *(flags or ONE)])


def update(table, *flags):
    return main(["update", "out", saved(table, "data.csv"), *flags])


def summary(name="out/summary.json"):
    return json.loads(Path(name).read_text("utf-8"))


def test_the_summary_and_the_page_agree_with_the_fit():
    assert fit(weeks(), *ONE, "--place=Ohio", "--threshold=210") == 0
    found, page, loaded = summary(), Page(Path("out/report.html")), esmc2.load("out/fit.esmc2")
    now, forecast, peak = loaded.headline(), loaded.forecast(4), loaded.forecast(8).peak()
    assert (found["title"], found["data_through"]) == ("Influenza in Ohio", "2023-12-09")
    assert (found["headline"]["date"], found["headline"]["trend"]) == (now.when, now.trend)
    assert list(found["headline"]["r_eff"].values()) == pytest.approx(now.r_eff, rel=1e-5)
    assert (
        f"Reproduction number (R_eff) {now.r_eff[0]:.2f} 95% interval {now.r_eff[1]:.2f}"
        in page.text
    )
    (signal,) = found["signals"]
    assert (signal["peak"] is not None) == peak.has_wave
    for table in (
        pd.DataFrame(signal["forecast"]),
        page.download("forecast-of-hospital-admissions.csv"),
    ):
        assert table["q97.5"].tolist() == forecast.quantiles()["q97.5"].tolist()
        assert table["p_above"].tolist() == pytest.approx(
            (forecast.trajectories() > 210).mean(axis=1)
        )
    assert page.download("parameters.csv")["meaning"].str.contains(" ").all()
    assert len(page.all("table")) + len(page.all("figure")) == len(
        [a for a in page.all("a") if "download" in a]
    )


@pytest.mark.parametrize("again", [update, fit])
def test_a_later_run_shows_the_changes_and_checks_the_old_forecast(again):
    assert fit(weeks()) == 0
    before, forecast = summary(), pd.read_csv("out/forecast.csv")
    later = weeks(n=12)
    later.iloc[9] += 7
    later.iloc[11] *= 3
    assert again(later) == 0
    after, page = summary(), Page(Path("out/report.html"))
    assert after["changes"]["signals"] == [
        {"name": "admissions", "new_reports": 2, "revised_reports": 1, "revised_by": 7}
        | {"dropped_reports": []}
    ]
    checked = pd.DataFrame(after["checked_forecasts"])
    assert checked["reported"].tolist() == later["A"].iloc[10:].tolist()
    assert checked["q50"].tolist() == forecast["q50"][:2].tolist()
    assert "50% fell within the 95% interval" in page.text
    assert f"{later['A'].iloc[11]} (above)" in page.text
    assert f"Reproduction number {before['headline']['r_eff']['q50']:.2f} (" in page.text
    assert again(later) == 0
    assert summary()["earlier"] == after["earlier"]
    assert main(["update", "--undo", "out"]) == 0
    assert summary() == before


def test_a_filled_blank_is_a_new_report_and_an_excluded_one_judges_nothing():
    first, later = weeks().astype(float), weeks(n=12)
    first.iloc[7], later.iloc[10] = None, 5000
    assert fit(first, *ONE, "--gaps=missing") == update(later, "--exclude=2023-12-16") == 0
    assert summary()["changes"]["signals"][0]["new_reports"] == 3
    assert [row["last"] for row in summary()["checked_forecasts"]] == ["2023-12-23"]


def test_another_series_does_not_inherit_the_record():
    assert fit(weeks()) == fit(weeks("B", 12, 900)) == 0
    assert summary()["earlier"] == summary()["checked_forecasts"] == []


def test_an_incomplete_count_judges_no_forecast():
    flags = [*ONE, "--completeness=0.5"]
    assert fit(weeks(), *flags) == update(weeks(n=12)) == 0
    assert [row["last"] for row in summary()["checked_forecasts"]] == ["2023-12-16"]


@pytest.mark.parametrize(
    "damage", [lambda text: text[:200], lambda text: text.replace('"q50": ', '"q50": "x", "_": ')]
)
def test_a_damaged_record_starts_anew_and_says_so(damage, capsys):
    assert fit(weeks()) == 0
    Path("out/summary.json").write_text(damage(Path("out/summary.json").read_text()))
    assert update(weeks(n=11)) == 0
    assert "starts anew" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize("flags", [ONE, MANY])
def test_a_program_s_own_summary_stays(flags):
    Path("out").mkdir()
    Path("out/summary.json").write_text('{"mine": 1}')
    assert fit(weeks(), *flags) == update(weeks(n=11)) == 0
    assert summary() == {"mine": 1}
    assert summary("out/esmc2-summary.json")["data_through"] == "2023-12-16"


def test_python_takes_earlier_fits_or_their_summary():
    table = weeks(n=12)
    first = esmc2.fit(MODEL, table[:10], **SMALL)
    first.report("a.html", summary="a.json")
    second = first.update(table)
    second.report("b.html", earlier="a.json", summary="b.json")
    second.report("c.html", earlier=[first])
    assert len(summary("b.json")["checked_forecasts"]) == 2
    assert Path("b.html").read_bytes() == Path("c.html").read_bytes()
    with pytest.warns(esmc2.FitWarning, match="another series"):
        esmc2.fit(MODEL, weeks("B", 12, 900), **SMALL).report("d.html", earlier=first)


def test_no_cases_give_no_numbers_to_act_on():
    assert fit(weeks(level=0)) == 0
    assert (summary()["headline"]["trend"], summary()["headline"]["r_eff"]) == ("unknown", None)
    assert "Doubling time" not in Page(Path("out/report.html")).text


@pytest.mark.parametrize("flags", [ONE, MANY])
def test_a_configured_scenario_is_reported_until_it_has_begun(flags, capsys):
    Path("job.toml").write_text(CLOSURE + "vaccination = [{ rate = 0.002, efficacy = 0.5 }]")
    assert fit(weeks(), *flags, "--config=job.toml") == update(weeks(n=11)) == 0
    (report,) = [p for p in Path("out").rglob("report.html") if ".esmc2" not in p.parts]
    changes = [
        esmc2.TransmissionChange(0.7, start="2023-12-17", days=15),
        esmc2.Vaccination(0.002, 0.5),
    ]
    expected = (
        esmc2.load(report.with_name("fit.esmc2")).forecast(8, scenario=changes).averted()["q50"]
    )
    assert (
        pd.read_csv("out/scenarios.csv").query("quantity == 'averted'")["q50"].tolist()
        == expected.tolist()
    )
    assert f"it averts {expected.iloc[-1]:,.0f} reported hospital admissions" in Page(report).text
    assert update(weeks(n=12)) == 0
    assert "'Schools close' was left out" in " ".join(capsys.readouterr().err.split())
    assert not [name for name in visible() if "scenarios" in name]


@pytest.mark.parametrize("flags", [ONE, MANY])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLOSURE.replace("12-17", "12-01"), "must start after the data"),
        (CLOSURE.replace("factor", "facter"), "Did you mean 'factor'"),
        (CLOSURE.replace("transmission", "transmision"), "Did you mean 'transmission'"),
        (CLOSURE.replace("factor", "on = 'contacts', factor"), "uses 'contacts'"),
        ("[scenarios]\ntransmission = { factor = 0.7 }", "needs a name"),
        ("[scenarios.a]\nvaccination = { rate = 5000, efficacy = 0.5 }", "Divide the doses"),
        ("[scenarios.a]\nvaccination = { rate = 0.01 }", "needs efficacy"),
    ],
)
def test_a_bad_scenario_is_refused_before_the_fit(text, message, flags, capsys):
    Path("job.toml").write_text(text)
    assert fit(weeks(), *flags, "--config=job.toml") == 2
    assert message in capsys.readouterr().err
    assert not visible()


@pytest.mark.parametrize("levels", [("5", "admissions=9"), ("admissions=9", "5"), ("5", "9")])
def test_no_threshold_is_dropped_for_another(levels, capsys):
    assert fit(weeks(), *ONE, *(f"--threshold={level}" for level in levels)) == 2
    assert "Each signal can have one threshold" in " ".join(capsys.readouterr().err.split())
    assert not Path("out/report.html").exists()


def test_an_update_changes_only_the_threshold_that_it_names():
    table, kinds = weeks("AB"), ["--observed=A=admissions", "--observed=B=cases"]
    flags = [flag for flag in ONE if not flag.startswith("--observed")]
    assert fit(table, *flags, *kinds, "--threshold=A=210", "--threshold=B=220") == 0
    for flag, levels in (("B=230", [210, 230]), ("A=none", [None, 230])):
        assert update(table, f"--threshold={flag}") == 0
        assert [own["threshold"] for own in summary()["signals"]] == levels
    for table_of_levels, levels in (("A = 240", [240, 230]), ("B = 'none'", [240, None])):
        Path("job.toml").write_text(f"[output.threshold]\n{table_of_levels}")
        assert update(table, "--config=job.toml") == 0
        assert [own["threshold"] for own in summary()["signals"]] == levels


@pytest.mark.parametrize("by", [[], ["--by=columns"]])
def test_a_percentage_is_no_threshold_for_a_proportion(by, capsys):
    flags = [*(flag for flag in ONE[1:] if not flag.startswith("--observed")), "--observed=share"]
    assert fit(weeks() / 2000, *flags, *by, "--threshold=8") == 2
    assert "For 8%, give 0.08." in " ".join(capsys.readouterr().err.split())
    assert fit(weeks() / 2000, *flags, *by, "--threshold=0.08") == 0


def test_a_report_that_is_no_longer_used_is_named_once():
    assert fit(weeks()) == 0
    assert update(weeks(n=11), "--exclude=2023-12-02") == 0
    assert "1 earlier report (2 Dec 2023) is no longer used" in Page(Path("out/report.html")).text
    assert update(weeks(n=12)) == 0
    assert summary()["changes"]["signals"][0]["dropped_reports"] == []


def test_no_count_has_a_negative_threshold(capsys):
    assert fit(weeks(), *ONE, "--threshold=-5") == 2
    assert "Give one of 0 or more" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("level", "advice"), [("1.000", "1000 or 1.0000"), ("1,250", "1250 or 1.2500"), ("8%", "0.08")]
)
def test_a_threshold_in_doubt_is_refused(level, advice, capsys):
    with pytest.raises(SystemExit):
        fit(weeks(), *ONE, f"--threshold={level}")
    assert advice in " ".join(capsys.readouterr().err.split())


def test_a_difference_in_a_share_is_in_points():
    Path("cut.toml").write_text(CLOSURE)
    shares = (weeks() / 50).rename(columns={"A": "percent"})
    flags = [flag for flag in ONE[1:] if not flag.startswith("--observed")]
    assert fit(shares, *flags, "--observed=share", "--config=cut.toml") == 0
    assert re.search(r"by [\d.]+ percentage points \(", Page(Path("out/report.html")).text)
