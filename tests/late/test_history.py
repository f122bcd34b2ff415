"""What updates, regions and saved fits keep of when each count came."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from bench.nowcasts.late_reports import Reporting, increments, snapshots
from esmc2._cli.main import main
from esmc2._data.counts import counts_of, reports_of
from esmc2._data.merging import merged
from support.nowcasts import MODEL

SMALL = {"n_theta": 24, "seed": 1}
FLAGS = ["--population=1e8", "--generation-time=5,2", "--n-theta=24", "--seed=1", "--out=out"]
WEEKS = pd.date_range("2023-10-07", periods=20, freq="7D", name="date")
pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")


def weekly_file(n):
    """A week's first report is 0.7 of its 1000 cases, and its second 0.9."""
    return pd.Series([*[1000] * (n - 2), 900, 700], WEEKS[:n], name="n")


def test_plain_updates_learn_the_delays():
    fit, newest = esmc2.fit(MODEL, weekly_file(14), **SMALL), []
    for n in range(15, 20):
        fit = fit.update(weekly_file(n))
        newest.append(fit.nowcast().quantiles([0.5]).iloc[-1, 0])
    assert newest[0] == 700
    assert newest[1:] == pytest.approx([1000] * 4, rel=0.07)
    assert fit.data.as_of(WEEKS[15]).to_pandas()["n"].tolist() == weekly_file(16).tolist()


@pytest.mark.parametrize("flags", [[], ["--no-nowcast"]])
def test_the_command_learns_them_too(tmp_path, monkeypatch, capsys, flags):
    monkeypatch.chdir(tmp_path)
    for n in range(14, 18):
        weekly_file(n).to_csv("today.csv")
        words = ["fit", "today.csv", *FLAGS, *flags] if n == 14 else ["update", "out", "today.csv"]
        assert main(words) == 0
    rows, page = pd.read_csv("out/nowcast.csv"), Path("out/report.html").read_text("utf-8")
    assert ("come late" in capsys.readouterr().out) == ("Late reports" in page) == (not flags)
    assert ("The last counts are complete" in page) == rows.empty == bool(flags)
    if not flags:
        assert rows.iloc[-1][["horizon", "reported"]].tolist() == [0, 700]
        assert rows["q50"].iloc[-1] == pytest.approx(1000, rel=0.07)


def test_an_update_with_a_later_triangle_equals_its_fit(late):
    earlier = esmc2.fit(MODEL, late.as_of("2024-03-12"), **SMALL)
    assert earlier.update(late).log_evidence == esmc2.fit(MODEL, late, **SMALL).log_evidence


@given(st.lists(st.lists(st.integers(20, 22), min_size=12, max_size=12), min_size=2, max_size=6))
def test_each_version_can_be_had_again_and_only_changes_are_kept(rows):
    files = [pd.Series(row[: 6 + k], WEEKS[: 6 + k], float, "n") for k, row in enumerate(rows)]
    reports = reports_of(files[0])
    for file in files[1:]:
        reports = merged(reports, file)[0]
    for file in files:
        assert counts_of(reports).as_of(file.index[-1]).to_pandas()["n"].tolist() == file.tolist()
    changes = pd.DataFrame(files).diff().fillna(0).ne(0).sum().sum()
    assert len(reports.entries.days) == len(files[-1]) + changes


def test_whole_snapshots_add_only_their_changes(table, final):
    def snapshot(days):
        return esmc2.read_counts(snapshots(table, days), as_of="as_of")

    reports = reports_of(snapshot(final.index[-6:-3]))
    for k in (3, 2, 1):
        reports = merged(reports, snapshot(final.index[[-k]]))[0]
    at_once = reports_of(snapshot(final.index[-6:])).entries
    assert reports.entries.looks == at_once.looks
    assert np.array_equal(reports.entries.values, at_once.values)


def test_a_small_region_borrows_the_delays_of_all(tmp_path):
    days, rng = pd.date_range("2024-01-01", periods=40, name="date"), np.random.default_rng(1)
    data = {}
    for region, level in (("city", 500), ("village", 20)):
        table = increments(pd.Series(level, days), Reporting(9, 0.6), rng)
        seen = days[-20:] if region == "city" else days[-1:]
        data[region] = esmc2.read_counts(snapshots(table, seen), as_of="as_of", cumulative=False)
    errors = []
    for name, regions in (("together", data), ("alone", {"village": data["village"]})):
        result = esmc2.fit_many(MODEL, regions, out=tmp_path / name, **SMALL)
        (path,) = (tmp_path / name).glob("village-*/nowcast.csv")
        own = pd.read_csv(path)[-28:]
        for every in (result.nowcasts, pd.read_csv(tmp_path / name / "nowcasts.csv")):
            assert (
                every.query("region == 'village'").to_numpy()[:, 1:].tolist()
                == own.to_numpy().tolist()
            )
        errors.append(abs(np.log(own["q50"][-7:].mean() / 20)))
    assert errors[0] < min(0.4, errors[1] / 2)


def test_a_saved_fit_keeps_its_nowcast_and_its_versions(late_fit, late, tmp_path):
    late_fit.save(tmp_path / "fit")
    again = esmc2.load(tmp_path / "fit")
    assert again.nowcast().trajectories().equals(late_fit.nowcast().trajectories())
    assert again.data.as_of("2024-02-01").to_pandas().equals(late.as_of("2024-02-01").to_pandas())


def test_a_fit_in_format_2_opens_and_its_revisions_count(tmp_path):
    fit = esmc2.fit(MODEL, weekly_file(14), **SMALL).update(weekly_file(15))
    fit.save(tmp_path / "new")
    with zipfile.ZipFile(tmp_path / "new") as new, zipfile.ZipFile(tmp_path / "old", "w") as old:
        manifest = json.loads(new.read("manifest.json")) | {"version": 2}
        del manifest["timeline"]["late"]
        for name in ("looks", "late", "final", "borrowed"):
            del manifest["reports"]["entries"][name]
        old.writestr("manifest.json", json.dumps(manifest))
        for name in set(new.namelist()) - {"manifest.json"}:
            old.writestr(name, new.read(name))
    opened = esmc2.load(tmp_path / "old")
    assert opened.forecast(2).trajectories().equals(fit.forecast(2).trajectories())
    later = opened.update(weekly_file(16)).update(weekly_file(17))
    assert later.nowcast().quantiles([0.5]).iloc[-1, 0] == pytest.approx(1000, rel=0.07)


def test_the_first_week_is_a_week_while_it_is_the_only_one():
    periods = esmc2.Counts(weekly_file(5)).as_of(WEEKS[0]).periods
    assert (periods["last"] - periods["first"]).dt.days.tolist() == [6]
