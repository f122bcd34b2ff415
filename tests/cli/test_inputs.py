"""Settings as people type them, and the reader's options through a fit and its updates."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pytest

import esmc2
from esmc2._cli.main import main
from esmc2._cli.toml import read_toml
from esmc2._reading.people import people

QUICK = ["--disease", "flu", "--n-theta", "20", "--n-x", "32", "--seed", "5", "--threads", "1"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reported(folder="esmc2-results"):
    return pd.read_csv(Path(folder, "reported.csv"), index_col=0).iloc[:, 0]


@pytest.mark.parametrize(
    "text",
    ["5,900,000", "5.900.000", "5 900 000", "5'900'000", "59,00,000", "5_900_000", "5.9e6", "5.9M"],
)
def test_a_population_in_any_spelling(text):
    assert people(text) == 5_900_000


@pytest.mark.parametrize("text", ["5,9", "5,900.000", "5,90,0", "many"])
def test_a_doubtful_population_is_refused(text):
    with pytest.raises(ValueError, match="5,900,000"):
        people(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quotes", ['""', "“”"])
def test_a_toml_file_from_windows(encoding, quotes):
    def quoted(text):
        return quotes[0] + text + quotes[1]

    lines = [
        "[data]",
        f"count = {quoted('Fälle')}",
        "[output]",
        "out = " + quoted(r"C:\new\tables"),
    ]
    lines += [
        "hubverse = " + quoted(r"C:\\Users\\a.csv"),
        "[regions]",
        "populations = " + quoted(r"\\server\Users"),
    ]
    Path("a.toml").write_bytes("\r\n".join(lines).encode(encoding))
    assert read_toml(Path("a.toml")) == {
        "data": {"count": "Fälle"},
        "output": {"out": r"C:\new\tables", "hubverse": r"C:\Users\a.csv"},
        "regions": {"populations": r"\\server\Users"},
    }


@pytest.mark.parametrize("how", [["--population", "5,900,000"], ["--config", "a.toml"]])
def test_a_grouped_population_reaches_the_model(how):
    Path("a.toml").write_text("[model]\npopulation = 5,900,000\n")
    Path("a.csv").write_text("date,n\n2024-01-06,40\n2024-01-13,52\n2024-01-20,47\n")
    assert main(["fit", "a.csv", *how, *QUICK]) == 0
    assert esmc2.load("esmc2-results/fit.esmc2").current()["S"].mean() == pytest.approx(
        5.9e6, rel=0.01
    )


@pytest.mark.parametrize("flags", [[], ["--period", "7"], ["--weeks", "mmwr"]])
def test_a_line_list_is_updated_as_it_would_be_fitted(flags):
    days = np.sort(np.random.default_rng(1).integers(0, 45, 120))
    cases = pd.DataFrame({"onset": pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")})
    cases[:80].to_csv("old.csv")
    cases.to_csv("new.csv")
    flags = ["--line-list", "--population", "1e6", *flags, *QUICK]
    assert main(["fit", "old.csv", *flags]) == main(["update", "esmc2-results", "new.csv"]) == 0
    assert main(["fit", "new.csv", *flags, "--out", "once"]) == 0
    assert reported().equals(reported("once"))
    assert reported().sum() == (cases["onset"] <= reported().index[-1]).sum()


def test_one_new_monday_is_the_start_of_the_next_week():
    Path("old.csv").write_text("date,n\n2024-01-01,40\n2024-01-08,52\n2024-01-15,47\n")
    Path("new.csv").write_text("date,n\n2024-01-22,50\n")
    assert main(["fit", "old.csv", "--population", "1e6", *QUICK]) == 0
    assert main(["update", "esmc2-results", "new.csv"]) == 0
    assert reported().index.tolist() == ["2024-01-07", "2024-01-14", "2024-01-21", "2024-01-28"]


def test_a_region_that_is_respelled_keeps_its_past(capsys):
    Path("old.csv").write_text(
        "date,code,n\n2024-01-06,06,40\n2024-01-13,06,52\n2024-01-20,06,47\n"
    )
    Path("new.csv").write_text("date,code,n\n2024-01-27,6,50\n")
    assert main(["fit", "old.csv", "--by", "code", "--population", "1e6", *QUICK]) == 0
    assert "Used 3 of 3 rows." in capsys.readouterr().out
    assert main(["update", "esmc2-results", "new.csv", "--threads", "1"]) == 0
    (folder,) = Path("esmc2-results").glob("0*-*")
    assert reported(folder).tolist() == [40, 52, 47, 50]
    assert len(pd.read_csv("esmc2-results/summary.csv")) == 1


def test_fit_many_takes_a_frame_with_a_date_column():
    weeks = pd.date_range("2024-01-06", periods=4, freq="7D")
    frame = polars.DataFrame({"date": weeks.to_numpy(), "A": [9, 14, 12, 20], "B": [7, 5, 6, 3]})
    result = esmc2.fit_many(esmc2.Surveillance(1e6, disease="flu"), frame, n_theta=20, seed=1)
    assert result.summary["last_report"].to_dict() == {"A": "2024-01-27", "B": "2024-01-27"}
