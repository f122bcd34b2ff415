import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from esmc2._cli.main import main
from support import run_python
from support.pages import Page

HOSTILE = "=1+1<script>alert($x_$)</script>"
QUICK = ["--population", "1e6", "--disease", "flu", "--n-theta", "60", "--n-x", "48", "--seed", "5"]


@pytest.fixture(autouse=True)
def cases_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.random.default_rng(1).poisson(400 * np.exp(-0.04 * np.arange(40)))
    pd.DataFrame({"date": pd.date_range("2024-01-01", periods=40), HOSTILE: counts}).to_csv(
        "cases.csv", index=False
    )


def test_fit_prints_the_answer_and_writes_tables_and_a_safe_page(tmp_path, capsys):
    assert main(["fit", "cases.csv", *QUICK, "--horizon", "5"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "40 daily periods from 2024-01-01 to 2024-02-09" in printed
    assert "R_eff on 2024-02-05 is 0." in printed
    assert "probability that it exceeds 1" in printed
    folder = tmp_path / "esmc2-results"
    assert pd.read_csv(folder / "forecast.csv")["horizon"].tolist() == [1, 2, 3, 4, 5]
    assert pd.read_csv(folder / "reported.csv").columns[1] == "'" + HOSTILE
    page = Page(folder / "report.html")
    assert HOSTILE in page.text
    assert "seed 5" in page.text
    assert [svg["role"] for svg in page.all("svg")] == ["img"] * 4
    assert all(a.get("href", "data:").startswith("data:") and "src" not in a for _, a in page.tags)


def test_reports_are_written_without_matplotlib_or_scipy():
    result = run_python(f"""
        import sys, esmc2
        from esmc2._cli.main import main
        assert main(["fit", "cases.csv", *{QUICK}]) == 0
        esmc2.load("esmc2-results/fit.esmc2").report("again.html")
        assert not {{"matplotlib", "scipy"}} & set(sys.modules)
    """)
    assert result.returncode == 0, result.stderr


def test_read_takes_standard_input():
    text = "Datum;Fälle\n13.01.2024;1.200\n14.01.2024;900\n".encode("utf-16")
    result = subprocess.run(
        [sys.executable, "-m", "esmc2", "read", "-"], input=text, capture_output=True
    )
    assert pd.read_csv(io.BytesIO(result.stdout))["Fälle"].tolist() == [1200, 900]


def test_a_configuration_sets_priors_and_flags_override_it(tmp_path):
    (tmp_path / "model.toml").write_text(
        "[data]\nto = 2024-01-20\n[model]\npopulation = 1\n[priors]\nnu = 0.02\n"
        'phi = { law = "Uniform", low = 0.3, high = 0.4 }\n[output]\nout = "mine"\n'
    )
    assert main(["fit", "cases.csv", "--config", "model.toml", *QUICK]) == 0
    parameters = pd.read_csv("mine/parameters.csv", index_col="parameter")
    assert "nu" not in parameters.index
    assert 0.3 < parameters.loc["phi", "mean"] < 0.4
    assert len(pd.read_csv("mine/reported.csv")) == 20


def test_backtest_scores_the_model_beside_the_baselines(capsys):
    assert main(["backtest", "cases.csv", *QUICK, "--horizon", "7"]) == 0
    wis = pd.read_csv("esmc2-results/scores.csv").groupby("forecaster")["wis"].mean()
    assert wis["model"] < wis["flat"]
    assert "relative_wis" in capsys.readouterr().out


def test_the_demo_shows_the_truth(tmp_path, capsys):
    assert main(["demo"]) == 0
    printed = capsys.readouterr()
    assert "beside the truth" in printed.out
    assert printed.err == ""
    assert (tmp_path / "esmc2-demo/report.html").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "config", "message"),
    [
        (["fit", "cases.csv", "--popultion", "5"], "", "Did you mean '--population'"),
        (["fitt"], "", "Did you mean 'fit'"),
        (["fit", "cases.csv", "--disease", "flu"], "", "--population 5.9e6"),
        (["fit", "absent.csv", *QUICK], "", "absent.csv: No such file"),
        (["fit", "cases.csv", *QUICK, "--out", "cases.csv"], "", "cases.csv: File exists"),
        (["fit", "cases.csv", *QUICK, "--horizon", "0"], "", "--horizon must be at least 1"),
        (["fit", "cases.csv"], "[model]\ndesease = 'flu'", "Did you mean 'disease'"),
        (["fit", "cases.csv"], "seed = 1", "belongs in [fit]"),
        (
            ["fit", "cases.csv"],
            "[priors]\nphi = {law = 'Gamma', mean = 1, std = 1}",
            "Did you mean 'sd'",
        ),
        (["fit", "cases.csv"], "[model", "not valid TOML"),
    ],
)
def test_a_mistake_gets_one_plain_message(arguments, config, message, tmp_path, capsys):
    (tmp_path / "c.toml").write_text(config)
    try:
        status = main(arguments + ["--config", "c.toml"] * bool(config))
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err


def test_update_equals_a_fit_of_the_whole_file(tmp_path, capsys):
    assert (
        main(["fit", "cases.csv", *QUICK, "--to", "2024-02-01", "--out", "daily", "--exact"]) == 0
    )
    assert "Exact posterior" in (tmp_path / "daily/report.html").read_text()
    assert main(["update", "daily", "cases.csv", "--no-exact"]) == 0
    assert "now has 40 periods; it had 32" in capsys.readouterr().out
    assert main(["fit", "cases.csv", *QUICK, "--out", "once"]) == 0
    for name in ("states.csv", "forecast.csv", "parameters.csv"):
        assert (tmp_path / "daily" / name).read_text() == (tmp_path / "once" / name).read_text()
    assert main(["update", "nowhere", "cases.csv"]) == 2


def test_an_update_of_regions_keeps_their_past_and_the_first_file_s_conventions(tmp_path, capsys):
    def write(name, dates, regions, column="cases"):
        lines = [
            f"{day:%m/%d/%Y},{region},{20 + day.day % 5}" for day in dates for region in regions
        ]
        (tmp_path / name).write_text("\n".join([f"date,state,{column}", *lines]))

    days = pd.date_range("2024-01-20", periods=14)
    (
        write("old.csv", days[:12], "AB"),
        write("new.csv", days[12:], "A"),
        write("deaths.csv", days[12:], "A", "deaths"),
    )
    assert main(["fit", "old.csv", "--by", "state", *QUICK, "--threads", "1"]) == 0
    assert main(["update", "esmc2-results", "deaths.csv"]) == 2
    assert "no column 'cases'" in capsys.readouterr().err
    assert main(["update", "esmc2-results", "new.csv", "--threads", "1"]) == 0
    summary = pd.read_csv("esmc2-results/summary.csv")
    assert summary[["status", "time"]].to_numpy().tolist() == [
        ["fitted", "2024-01-29"],
        ["stale", "2024-01-27"],
    ]
    assert len(pd.read_csv(next(tmp_path.glob("esmc2-results/A-*/reported.csv")))) == 14
