"""Fits and result folders that a release wrote still open, whole, and update."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from support import TOLERANCE

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
HERE = Path(__file__).parent
each_fit = pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/fits/*.esmc2")), ids=lambda path: path.stem
)
PATHS = 4000


def recorded(path):
    expected = json.loads(path.with_suffix(".json").read_text("utf-8"))
    if path.stem == "format1-monthly":  # that release forecast 31 days, to 1 December
        cases = expected["forecast"]["cases"]
        cases |= {"time": "2023-11-30", "mean": cases["mean"] * 30 / 31}
    return expected


def assert_whole(fit, expected):
    if expected["log_evidence"] is not None:
        assert fit.log_evidence == expected["log_evidence"]
    if expected["history_rows"] is not None:
        assert len(fit.history()) == expected["history_rows"]
    assert fit.summary()["mean"].to_dict() == pytest.approx(expected["means"])
    assert list(fit.warnings) == expected["warnings"]
    table, columns = fit.data.to_pandas(), dict(expected["data"])
    assert table.index.astype(str).tolist() == columns.pop("index")
    np.testing.assert_array_equal(table, pd.DataFrame(columns, dtype=float))
    assert np.isfinite(fit.states(n_draws=4)["mean"]).all()


@each_fit
def test_a_fit_opens_whole_and_survives_being_saved_again(path, tmp_path):
    fit = esmc2.load(path)
    assert_whole(fit, recorded(path))
    fit.save(tmp_path / "again")
    assert_whole(esmc2.load(tmp_path / "again"), recorded(path))


@each_fit
def test_a_fit_forecasts_as_it_did(path):
    forecast = esmc2.load(path).forecast(2, n_paths=PATHS)
    for stream, expected in recorded(path)["forecast"].items():
        paths = forecast.trajectories(stream=stream)
        assert paths.index.astype(str)[0] == expected["time"]
        # Paths come in groups of 8 that share a θ and an ensemble.
        error = expected["sd"] * np.sqrt(2 * 8 / PATHS)
        assert abs(paths.iloc[0].mean() - expected["mean"]) < TOLERANCE * error


@each_fit
def test_a_fit_takes_another_report(path):
    fit = esmc2.load(path)
    if fit.method == "exact":
        with pytest.raises(ValueError, match="cannot be updated"):
            fit.update([5])
        return
    stream, expected = fit.data.streams[0], next(iter(recorded(path)["forecast"].values()))
    when = expected["time"]
    index = pd.Index([int(when)], name="day") if when.isdigit() else pd.to_datetime([when])
    new = pd.DataFrame({stream: [round(expected["mean"])]}, index)
    if "cumulative" in path.stem:
        new = esmc2.Counts(new + 10_000, cumulative=True)
    before, after = fit.data.to_pandas()[stream], fit.update(new).data.to_pandas()[stream]
    assert after.index[-1] == index[0]
    assert after.iloc[:-1].dropna().equals(before.dropna())


def test_an_old_surveillance_fit_keeps_its_equations_until_an_update_says_that_it_refits(tmp_path):
    esmc2.load(HERE / "0.1.0/fits/format1-surveillance.esmc2").save(tmp_path / "again")
    old = esmc2.load(tmp_path / "again")
    assert old.filter == "count_enkf"
    assert "arrivals" in repr(old.model)
    assert old.headline().growth_rate is None
    new = old.update([old.data.to_pandas().iloc[-1, 0]])
    assert new.filter == "log_enkf"
    assert "made by an earlier release" in new.warnings[0]
    assert not any("earlier release" in text for text in new.update([100]).warnings)


def test_an_update_settles_gaps_afresh_unless_it_states_them():
    fit = esmc2.load(HERE / "0.1.0/fits/format1-blank-weekends.esmc2")
    monday = pd.Series([297], pd.to_datetime(["2024-02-05"]))
    afresh, stated = (
        fit.update(esmc2.Counts(monday, **gaps)) for gaps in ({}, {"gaps": "missing"})
    )
    assert (len(afresh.data), len(stated.data)) == (26, 36)
    assert "2024-01-08, 2024-01-15, 2024-01-22, 2024-01-29 cover other days" in afresh.warnings[1]


def test_a_backtest_reads_an_old_fit_s_data_as_they_were_fitted():
    data = esmc2.load(HERE / "0.1.0/fits/format1-blank-weekends.esmc2").data
    model = esmc2.Surveillance(5e6, disease="covid")
    old, stated = (
        esmc2.backtest(model, d, horizon=3, dates=["2024-01-26"], n_theta=20, n_x=16, seed=1).scores
        for d in (data, esmc2.Counts(data.to_pandas(), gaps="missing"))
    )
    assert old.equals(stated)


@pytest.mark.parametrize("first_label", [0, 1])
def test_undated_weeks_take_their_whole_series_again(first_label):
    fit = esmc2.load(HERE / "0.1.0/fits/format1-undated-weeks.esmc2")
    values = [*fit.data.to_pandas().iloc[:, 0], 400]
    series = pd.Series(values, pd.RangeIndex(first_label, first_label + 7))
    assert fit.update(series).data.to_pandas().iloc[:, 0].tolist() == values


@pytest.fixture(params=sorted(HERE.glob("*/folders")), ids=lambda path: path.parent.name)
def folders(request, tmp_path, monkeypatch):
    shutil.copytree(request.param, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


def test_one_region_s_folder_updates_with_its_remembered_conventions(folders):
    # Alone, these dates could have the month first.
    lines = Path("one.csv").read_text().splitlines()
    Path("new.csv").write_text("\n".join([lines[0], *lines[-4:]]))
    assert len(esmc2.load("one/fit.esmc2").data) == 24
    assert main(["update", "one", "new.csv"]) == 0
    reported = pd.read_csv("one/reported.csv")
    assert reported["cases"].tolist() == pd.read_csv("one.csv")["cases"].tolist()
    assert reported["date"].iloc[-1] == "2024-02-09"
    assert pd.read_csv("one/forecast.csv")["time"][0] == "2024-02-10"
    page = Path("one/report.html").read_text("utf-8")
    assert "on 8\u00a0Feb\u00a02024. Above 1" in page
    assert "was fitted again" in page


@pytest.mark.parametrize("rows", [20, 4], ids=["whole file", "new rows"])
def test_many_regions_folder_updates(folders, rows, capsys):
    table = pd.read_csv("many.csv", dtype={"region": str})
    table.tail(rows).to_csv("new.csv", index=False)
    seeds = pd.read_csv("many/summary.csv")["seed"]
    assert main(["update", "many", "new.csv", "--threads", "1"]) == 0
    summary = pd.read_csv("many/summary.csv", dtype={"region": str})
    assert "made by an earlier release" in capsys.readouterr().out
    assert summary[["region", "status", "time"]].to_numpy().tolist() == [
        ["06", "fitted", "2023-12-05"],
        ["North", "fitted", "2023-12-05"],
    ]
    assert summary["message"].str.contains("was fitted again").all()
    assert summary["seed"].equals(seeds)
    for region, rows in table.groupby("region"):
        (saved,) = Path("many").glob(f"{region}-*/fit.esmc2")
        assert esmc2.load(saved).data.to_pandas().iloc[:, 0].tolist() == rows["admissions"].tolist()
