import json
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import distributed
import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from support.folders import MANY, saved, weeks

SMALL = {"n_theta": 40, "n_x": 32, "seed": 1}
MODEL = esmc2.Surveillance(1e6, disease="flu", observed="admissions")
WEEKS = pd.date_range("2023-10-07", periods=10, freq="7D")


def weekly(n_regions):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {f"{k + 1:02}": rng.poisson(20 * 1.1 ** np.arange(10)) for k in range(n_regions)}, WEEKS
    )


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(
        ours.summary.drop(columns="status"), theirs.summary.drop(columns="status"), check_exact=True
    )
    pd.testing.assert_frame_equal(ours.forecasts, theirs.forecasts, check_exact=True)


def test_a_bad_region_is_reported_and_no_region_depends_on_another():
    data = weekly(3).astype(float)
    data["02"] = np.nan
    with pytest.warns(esmc2.FitWarning, match="1 of 3 regions failed"):
        result = esmc2.fit_many(MODEL, data, **SMALL)
    assert "every value is missing" in result.failed["02"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        alone = esmc2.fit_many({"03": MODEL}, data[["03"]], executor=pool, **SMALL)
    assert alone.summary.loc["03"].equals(result.summary.loc["03"])


@pytest.mark.parametrize("own", [[], ["--populations=sizes.csv"]])
def test_one_population_for_every_region_is_remarked_on(own, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sizes.csv").write_text("region,population\nA,1000000\nB,2000000\n")
    assert main(["fit", saved(weeks("AB"), "data.csv"), *MANY, *own]) == 0
    assert ("the whole of --population" in capsys.readouterr().out) == (not own)


def test_a_rerun_skips_what_is_unchanged_and_updates_the_rest(tmp_path):
    data = {"../<b>up": weekly(2)["01"], "=a": weekly(2)["02"]}
    esmc2.fit_many(MODEL, data | {"=a": data["=a"][:8]}, out=tmp_path / "out", **SMALL)
    again = esmc2.fit_many(MODEL, data, out=tmp_path / "out", n_theta=40, n_x=32)
    assert again.summary["status"].tolist() == ["unchanged", "fitted"]
    assert_same(again, esmc2.fit_many(MODEL, data, **SMALL))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert "&lt;b&gt;up" in (tmp_path / "out/index.html").read_text()
    assert pd.read_csv(tmp_path / "out/summary.csv")["region"][1] == "'=a"


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning",
    "ignore::DeprecationWarning",
    "ignore::pytest.PytestUnraisableExceptionWarning",
)
def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path):
    data, options = (
        weekly(12),
        {
            "n_workers": 2,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "local_directory": str(tmp_path),
        },
    )
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        (address, victim), _ = client.run(os.getpid).items()
        done, killed = threading.Event(), []

        def kill_in_mid_task():
            while not done.wait(0.02) and not killed:
                if client.call_stack().get(address):
                    killed.append(os.kill(victim, signal.SIGKILL))

        killer = threading.Thread(target=kill_in_mid_task)
        killer.start()
        try:
            result = esmc2.fit_many(MODEL, data, executor=client, **SMALL)
        finally:
            done.set()
            killer.join()
        data.iloc[:, :1].rename_axis("date").to_csv(tmp_path / "wide.csv")
        flags = [
            "--by",
            "columns",
            "--population",
            "1e6",
            "--disease",
            "flu",
            "--n-theta",
            "40",
            "--out",
            str(tmp_path / "out"),
        ]
        assert (
            main(
                [
                    "fit",
                    str(tmp_path / "wide.csv"),
                    *flags,
                    "--scheduler",
                    cluster.scheduler_address,
                ]
            )
            == 0
        )
    assert killed
    assert_same(result, esmc2.fit_many(MODEL, data, **SMALL))


def assert_valid_submission(path, tasks_file):
    task = next(
        t
        for t in json.loads(tasks_file.read_text())["rounds"][0]["model_tasks"]
        if "wk inc flu hosp" in t["task_ids"]["target"]["optional"]
    )
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert set(table) == {*task["task_ids"], "output_type", "output_type_id", "value"}
    for name, allowed in task["task_ids"].items():
        assert set(table[name]) <= set(map(str, allowed["optional"]))
    weeks = pd.to_datetime(table["target_end_date"]) - pd.to_datetime(table["reference_date"])
    assert (weeks.dt.days == 7 * table["horizon"].astype(int)).all()
    assert table["value"].str.fullmatch(r"\d+").all()
    assert table["reference_date"].nunique() == 1
    for (kind, _, _), rows in table.groupby(["output_type", "location", "horizon"]):
        if kind == "quantile":
            assert rows["output_type_id"].tolist() == list(
                map(str, task["output_type"]["quantile"]["output_type_id"]["required"])
            )
            assert rows["value"].astype(int).is_monotonic_increasing
        else:
            assert len(rows) == rows["output_type_id"].nunique() == 100
            assert rows["output_type_id"].str.len().max() <= 15
    assert (
        table[table["output_type"] == "sample"].groupby("output_type_id")["location"].nunique() == 1
    ).all()
    return table


def test_one_command_writes_a_valid_submission(data_folder, tmp_path):
    hub = data_folder / "flusight"
    assert (
        main(
            [
                "fit",
                str(hub / "admissions.csv"),
                "--by",
                "location",
                "--where",
                "location=06",
                "--where",
                "location=US",
                "--populations",
                str(hub / "locations.csv"),
                "--disease",
                "influenza",
                "--observed",
                "admissions",
                "--from",
                "2023-08-01",
                "--to",
                "2024-01-06",
                "--n-theta",
                "40",
                "--out",
                str(tmp_path),
                "--hubverse",
                str(tmp_path / "hub.csv"),
            ]
        )
        == 0
    )
    table = assert_valid_submission(tmp_path / "hub.csv", hub / "tasks.json")
    assert (table["reference_date"][0], set(table["location"])) == ("2024-01-13", {"06", "US"})
    assert len(esmc2.hubverse.score(tmp_path / "hub.csv", hub / "admissions.csv")) == 8


@pytest.mark.parametrize(("name", "wis"), [("baseline", 94.12), ("ensemble", 65.93)])
def test_the_hub_s_own_scores_are_reproduced(data_folder, name, wis):
    scores = esmc2.hubverse.score(
        data_folder / f"flusight/{name}.csv", data_folder / "flusight/admissions.csv"
    )
    assert scores.query("location != 'US' and reference_date >= '2023-11-04'")[
        "wis"
    ].mean() == pytest.approx(wis, abs=0.005)


def test_a_hub_takes_only_saturday_weeks_and_text_locations(fitted):
    with pytest.raises(ValueError, match="end on Saturday"):
        fitted.forecast(4).to_hubverse(location="06")
    with pytest.raises(TypeError, match="keeps its zeros"):
        fitted.forecast(4).to_hubverse(location=6)
