"""The commands and calls that write a hub's file."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2 import hubverse
from esmc2._cli.main import main
from esmc2._inference.run import Plan
from esmc2._jobs import task as tasks
from support.folders import saved, visible
from support.hubs import (
    CHANGE,
    HOSP,
    LEVELS,
    PEAK,
    PEAK_WEEK,
    QUICK,
    ROUND,
    VISITS,
    every_task,
    hub,
    listing,
    reports,
    task,
    values,
)

BOTH = "--observed=admissions=admissions,visits=share"
ONE = ["--observed=admissions", "--count=admissions"]
IN_HUB = ["--hub=hub", "--model-id=a-b"]
FILE = Path(f"hub/model-output/a-b/{ROUND}-a-b.csv")
SMALL = {"n_theta": 12, "n_x": 16, "seed": 1}
ALL = {HOSP, VISITS, CHANGE, PEAK, PEAK_WEEK}


def fit(data, *flags):
    return main(["fit", saved(data, "data.csv"), *QUICK, "--out=out", *flags])


def regions(**tables):
    return pd.concat(tables, names=["place"])


def quietly(run, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return run(*arguments, **options)


def fitted(observed="admissions", data=None, **options):
    model = esmc2.Surveillance(1e7, disease="flu", observed=observed, **options)
    return quietly(esmc2.fit, model, reports()["admissions"] if data is None else data, **SMALL)


@pytest.fixture
def no_fits(monkeypatch):
    monkeypatch.setattr(Plan, "run", lambda _: pytest.fail("A fit began."))


@pytest.mark.parametrize("hub_format", ["csv", "parquet"])
def test_two_signals_give_every_target_and_hubdata_loads_them(hub_format, said):
    hubdata = pytest.importorskip("hubdata")
    hub()
    data = regions(California=reports(), WY=reports(level=30)[["admissions"]], Guam=reports())
    assert (
        fit(data, "--by=place", BOTH, *IN_HUB, "--population=1e7", f"--hub-format={hub_format}")
        == 0
    )
    text = said()
    assert f"'WY': Left out '{VISITS}'" in text
    assert "lacks the regions 'Guam'" in text
    table = hubdata.connect_hub(Path("hub").resolve()).to_table().to_pandas()
    assert len(table) == len(hubverse.read(FILE.with_suffix(f".{hub_format}")))
    assert table.groupby("location")["target"].agg(set).to_dict() == {
        "06": ALL,
        "56": ALL - {VISITS},
    }
    last = reports().iloc[-1]
    assert values(table, VISITS, "quantile", horizon=-1)["0.5"] == pytest.approx(
        last["visits"] / 100
    )
    assert values(table, VISITS, "quantile", horizon=0)["0.5"] == pytest.approx(0.03, rel=0.3)
    assert values(table, HOSP, "quantile", horizon=-1, location="06")["0.5"] == last["admissions"]
    assert table.loc[table["target"] == PEAK, ["horizon", "target_end_date"]].isna().all(axis=None)


def test_an_update_writes_the_next_round_from_what_it_remembers(said, monkeypatch):
    hub()
    Path("job.toml").write_text('[output]\nhub = "hub"\nmodel_id = "a-b"\nlocation = "CA"\n')
    assert fit(reports(9), *ONE, "--config=job.toml") == 0
    Path("elsewhere").mkdir()
    with monkeypatch.context() as patch:
        patch.chdir("elsewhere")
        assert main(["update", "../out", saved(reports(), "new.csv")]) == 0
    assert sorted(p.name[:10] for p in FILE.parent.iterdir()) == ["2024-12-07", ROUND]
    shown = pd.read_csv("out/forecast.csv")["q50"].tolist()
    assert values(hubverse.read(FILE), HOSP, "quantile")["0.5"].tolist()[1:] == shown
    before, later = visible(), ["update", "out", saved(reports(15), "new.csv")]
    assert main(later) == 2
    assert "add --no-hub" in said()
    assert visible() == before
    assert main([*later, "--no-hub"]) == 0


@pytest.mark.parametrize("blanks", [False, True])
def test_a_stale_region_s_paths_run_across_its_missing_weeks(blanks):
    behind = reports(8).reindex(reports().index) if blanks else reports(8)
    assert fit(regions(US=reports(), CA=behind), "--by=place", *ONE, f"--hub={hub()}") == 0
    table = hubverse.read(f"out/model-output/team-esmc2/{ROUND}-team-esmc2.csv")
    (own,) = Path("out").glob("CA-*/fit.esmc2")
    assert len(esmc2.load(own).data) == 8 + 2 * blanks
    low, middle, high = values(table, HOSP, "quantile", horizon=-1, location="06").iloc[::2]
    assert low < 0.9 * middle < 200 < 1.1 * middle < high * 1.1
    assert values(table, CHANGE, "pmf", horizon=0, location="06").max() < 1
    assert not any(Path("hub/model-output").iterdir())


def test_a_rerun_skips_the_fits_unless_the_rules_have_changed(said):
    data, flags = regions(US=reports(), CA=reports(seed=1)), ["--by=place", *ONE, *IN_HUB]
    hub()
    assert fit(data, *flags) == 0
    first = FILE.read_bytes()
    FILE.unlink()
    assert fit(data, *flags) == 0
    assert "2 unchanged" in said()
    assert FILE.read_bytes() == first
    hub([task(HOSP, {"quantile": listing([0.5])})])
    assert fit(data, *flags) == 0
    assert len(hubverse.read(FILE)) == 10


@pytest.mark.parametrize(
    ("data", "flags", "problem"),
    [
        (reports(4), [], "use --reference-date 2024-11-30"),
        (reports(20), [], "--to 2024-12-28"),
        (reports().shift(1, "D"), [], "weeks end on Saturday"),
        (reports().resample("D").ffill(), [], "Fit weekly totals"),
        (reports(), ["--reference-date=2024-12-07"], "--to 2024-11-30"),
        (reports(), ["--location=Texas"], "no location 'Texas'"),
        (reports(), ["--target=wk inc flu hsp"], "Did you mean"),
        (reports(), [f"--target={VISITS}"], "of the kind share"),
        (reports(), [f"--target={PEAK}", "--from=2024-11-30"], "begin after the season's first"),
        (reports(), ["--observed=deaths"], "None of the hub's targets"),
        (reports(), ["--disease=rsv"], "it is of influenza, and the model is of rsv"),
        (reports(), ["--model-id=mine"], "TEAM-MODEL"),
        (reports(), ["--hub-format=parquet"], "takes csv, not parquet"),
        (reports(), ["--hubverse=2024-12-07-a-b.csv"], "named for another round"),
        (reports(), ["--hubverse=data.csv/a.csv"], "cannot be written"),
        (reports(), ["--hub=nowhere"], "does not exist"),
    ],
)
def test_what_cannot_be_submitted_is_refused_before_the_fit(data, flags, problem, said, no_fits):
    assert fit(data, *ONE, f"--hub={hub(formats=['csv'])}", "--location=06", *flags) == 2
    assert problem in said()


@pytest.mark.parametrize(
    ("n", "flag", "date"),
    [(4, "--reference-date=2024-11-30", "2024-11-30"), (20, "--to=2024-12-28", "2025-01-04")],
)
def test_the_advice_on_rounds_works(n, flag, date):
    assert fit(reports(n), *ONE, f"--hub={hub()}", "--location=06", "--hubverse=a.csv", flag) == 0
    table = pd.read_csv("a.csv")
    assert set(table["reference_date"]) == {date}
    assert set(table["target"]) == ALL - {VISITS}


@pytest.mark.parametrize(
    ("which", "ids", "problem"),
    [
        (4, {"target": {"required": [VISITS]}}, f"requires '{VISITS}'"),
        (1, {"location": {"required": ["US"], "optional": ["06"]}}, "required location 'US'"),
    ],
)
def test_what_is_required_must_be_there_before_any_region_is_fitted(
    which, ids, problem, said, no_fits
):
    own = every_task()
    own[which]["task_ids"] |= ids
    assert fit(regions(CA=reports()), "--by=place", *ONE, f"--hub={hub(own)}") == 2
    assert problem in said()


def test_two_regions_cannot_be_one_location(said, no_fits):
    assert (
        fit(regions(CA=reports(), California=reports()), "--by=place", *ONE, f"--hub={hub()}") == 2
    )
    assert "both the hub's location '06'" in said()


def test_a_file_that_turns_out_invalid_is_not_written_but_the_fit_is_kept(said):
    hub([task(HOSP, {"quantile": listing(LEVELS, maximum=50)})])
    assert fit(reports(), *ONE, *IN_HUB, "--location=06") == 2
    assert "must be at most 50" in said()
    assert not FILE.exists()
    assert len(esmc2.load("out/fit.esmc2").data) == 10


def test_one_signal_is_not_two_diseases_and_two_signals_need_a_choice(said):
    hub([task(name, {"quantile": listing(LEVELS)}) for name in (HOSP, "wk inc rsv hosp")])
    with pytest.raises(ValueError, match="Name the targets"):
        fitted().forecast(4).to_hubverse(location="06", hub="hub")
    data = pd.DataFrame({"a": reports()["admissions"], "b": reports(level=20)["admissions"]})
    flags = ["--observed=a=admissions,b=admissions", *IN_HUB, "--location=06"]
    assert fit(data, *flags) == 2
    assert f"--target '{HOSP}=a'" in said()
    assert fit(data, *flags, f"--target={HOSP}=b") == 0
    assert hubverse.read(FILE)["value"].median() < 50


def test_fit_many_writes_the_file_and_tells_what_it_lacks():
    model = esmc2.Surveillance(1e7, disease="flu", observed="admissions")
    data = {"CA": reports()["admissions"], 56: reports(8)["admissions"]}
    with pytest.warns(esmc2.FitWarning) as caught:
        result = esmc2.fit_many(model, data, hub=hub(), model_id="a-b", **SMALL)
    assert f"Left out '{VISITS}'" in " ".join(str(warning.message) for warning in caught)
    assert hubverse.validate(result.hubverse, "hub") == hubverse.validate(FILE, "hub") == []
    assert set(result.hubverse["location"]) == {"06", "56"}
    assert set(result.hubverse["reference_date"]) == {ROUND}


def test_fit_many_keeps_its_fits_when_a_required_location_fails(monkeypatch):
    ids = {"location": {"required": ["US"], "optional": ["06"]}}
    hub([task(HOSP, {"quantile": listing(LEVELS)}, **ids)])
    run = tasks._fitted
    monkeypatch.setattr(tasks, "_fitted", lambda own: 1 / 0 if own.region == "US" else run(own))
    model = esmc2.Surveillance(1e7, disease="flu", observed="admissions")
    data = dict.fromkeys(("US", "06"), reports()["admissions"])
    with pytest.warns(esmc2.FitWarning) as caught:
        result = esmc2.fit_many(model, data, hub="hub", model_id="a-b", **SMALL)
    assert "required location 'US'" in str(caught[0].message)
    assert list(result.failed) == ["US"]
    assert not FILE.exists()


def test_a_forecast_s_own_paths_are_the_samples():
    own = fitted()
    with pytest.warns(esmc2.FitWarning) as caught:
        own.forecast(4).to_hubverse(location="California", hub=hub())
    assert "longer by 3" in " ".join(str(warning.message) for warning in caught)
    forecast = own.forecast(4 + 3)
    with pytest.warns(esmc2.FitWarning, match="peak's size is over 10 times"):
        table = forecast.to_hubverse(location="6", hub="hub", target=[HOSP, PEAK], model_id="a-b")
    peak = values(table, PEAK, "quantile")
    assert peak.iloc[-1] > 10 * peak.median()
    assert set(hubverse.read(FILE)["target"]) == {HOSP, PEAK}
    drawn = values(table, HOSP, "sample", horizon=2)
    assert drawn.tolist() == forecast.trajectories().iloc[2, :20].tolist()
    assert set(forecast.to_hubverse(location="06", hub="hub", target=HOSP)["target"]) == {HOSP}
    with pytest.raises(ValueError, match="takes 20 samples, not 100"):
        forecast.to_hubverse(location="06", hub="hub", target=HOSP, samples=100)


def test_incomplete_weeks_need_their_nowcast_which_keeps_a_share_s_unit():
    own = fitted(esmc2.Signal("share", completeness=[0.5]), reports()["visits"])
    with pytest.raises(ValueError, match=r"fit\.nowcast\(horizon=4\)"):
        own.forecast(4).to_hubverse(location="06", hub=hub(), target=VISITS)
    table = own.nowcast(horizon=4).to_hubverse(location="06", hub="hub", target=VISITS)
    medians = values(table, VISITS, "quantile")["0.5"].to_numpy()
    assert 0.04 < medians[0] < 0.08
    assert 0.03 < medians[1] < 0.12


def test_a_baseline_needs_a_population_for_rate_changes():
    forecast = esmc2.baselines.autoregression(reports()["admissions"], 4, order=1, seed=1)
    Path("tasks.json").write_text(Path(hub(), "hub-config/tasks.json").read_text())
    with pytest.raises(ValueError, match="population="):
        forecast.to_hubverse(location="06", hub="tasks.json", target=CHANGE)
    small, large = (
        forecast.to_hubverse(location="06", hub="tasks.json", target=CHANGE, population=size)
        for size in (1e5, 1e9)
    )
    assert (
        values(small, CHANGE, "pmf")["stable"].max()
        < 1
        == values(large, CHANGE, "pmf")["stable"].min()
    )


@pytest.mark.parametrize(
    ("flag", "problem"),
    [
        *((f"--target={name}", "Add --hub") for name in (CHANGE, PEAK, PEAK_WEEK)),
        (f"--target={VISITS}", "of the kind share"),
        ("--model-id=a-b", "needs --hub"),
    ],
)
def test_without_a_hub_no_wrong_kind_of_output_is_written(flag, problem, said, no_fits):
    flags = ["--population=1e7", "--hubverse=a.csv", "--location=06", flag]
    assert fit(reports(), *ONE, *flags) == 2
    assert problem in said()


def test_nor_from_python_and_known_hubs_get_their_number_of_samples():
    forecast = fitted().forecast(2)
    for target in (CHANGE, PEAK, VISITS):
        with pytest.raises(ValueError, match=target):
            forecast.to_hubverse(location="06", target=target)
    for target, n in ((HOSP, 100), ("wk inc covid hosp", 200), ("wk inc rsv hosp", 200)):
        table = forecast.to_hubverse("a.parquet", location="06", target=target)
        assert (list(table), table["value"].dtype) == (list(hubverse.COLUMNS), np.int64)
        assert values(table, target, "sample", horizon=0).index[-1] == f"06_{n}"
        assert hubverse.read("a.parquet")["value"].tolist() == table["value"].tolist()


def test_peaks_alone_have_no_horizon_and_an_undo_takes_their_file_away():
    data, flags = regions(US=reports(), CA=reports()), ["--by=place", *ONE, f"--hub={hub()}"]
    assert fit(data, *flags, f"--target={HOSP}") == 0
    before = visible()
    assert (
        fit(data, *flags, f"--target={PEAK}", f"--target={PEAK_WEEK}", "--hub-format=parquet") == 0
    )
    (path,) = Path("out/model-output").rglob("*.parquet")
    assert hubverse.validate(path, "hub") == []
    assert hubverse.read(path)["horizon"].isna().all()
    assert main(["update", "--undo", "out"]) == 0
    assert visible() == before


def test_a_hub_with_other_columns_and_horizons_that_begin_at_1():
    own = task(HOSP, {"quantile": listing(LEVELS)}, horizon={"required": [1, 2]})
    ids = own["task_ids"]
    ids |= {"age_group": {"required": ["all"]}, "target_date": ids.pop("target_end_date")}
    del ids["target"]
    own["target_metadata"][0]["target_keys"] = None
    assert fit(reports(), *ONE, f"--hub={hub([own])}", "--location=CA", "--hubverse=a.csv") == 0
    tasks = pd.read_csv("a.csv", dtype=str).iloc[:, :5].drop_duplicates()
    assert tasks.to_numpy().tolist() == [
        ["2024-12-07", "1", "06", "all", "2024-12-14"],
        ["2024-12-07", "2", "06", "all", "2024-12-21"],
    ]


def test_a_round_gets_one_file_whatever_its_format(said):
    pytest.importorskip("pyarrow")
    hub()
    flags = [*ONE, *IN_HUB, "--location=06"]
    assert fit(reports(), *flags) == 0
    assert fit(reports(), *flags, "--hub-format=parquet") == 2
    assert "Remove it" in said()
    FILE.rename("earlier.csv")
    assert fit(reports(), *flags, "--hub-format=parquet") == 0
    Path("earlier.csv").rename(FILE)
    assert "Keep one" in hubverse.validate(FILE, "hub")[0]
