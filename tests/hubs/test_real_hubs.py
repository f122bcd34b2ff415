"""The US CDC's three hubs, by their own tasks.json."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from esmc2 import hubverse
from esmc2._cli.main import main
from esmc2._output.hubs.us_states import US_NAMES
from support.hubs import QUICK, hub, values


@pytest.mark.parametrize("hub_format", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("name", "disease", "n_targets", "n_samples"),
    [("flusight", "flu", 5, 100), ("covid", "covid", 2, 200), ("rsv", "rsv", 2, 200)],
)
def test_every_target_is_written_and_loads(
    data_folder, name, disease, n_targets, n_samples, hub_format
):
    hubdata = pytest.importorskip("hubdata")
    hub()
    shutil.copyfile(data_folder / f"hubs/{name}_tasks.json", "hub/hub-config/tasks.json")
    shutil.copyfile(data_folder / "flusight/locations.csv", "hub/auxiliary-data/locations.csv")
    # Only COVID-19's data reach the season whose peak FluSight asks for, so they serve all three.
    rows, data = pd.read_csv(data_folder / "hubs/us_covid_vintages.csv", dtype=str), "known.csv"
    rows[rows["as_of"] <= "2025-12-10"].to_csv(data, index=False)
    flags = ["--by=location", "--where=location=06", "--where=location=US", "--signal=signal"]
    flags += ["--observed=hosp=admissions,ed=share", "--as-of=as_of", "--from=2025-09-01"]
    flags += ["--hub=hub", "--model-id=a-b", f"--hub-format={hub_format}"]
    assert main(["fit", data, *QUICK, *flags, f"--disease={disease}"]) == 0
    assert hubverse.validate(f"hub/model-output/a-b/2025-12-13-a-b.{hub_format}", "hub") == []
    table = hubdata.connect_hub(Path("hub").resolve()).to_table().to_pandas()
    assert table.groupby("location")["target"].nunique().to_dict() == dict.fromkeys(
        ("06", "US"), n_targets
    )
    target = f"wk inc {disease} hosp"
    assert len(values(table, target, "sample", location="06", horizon=3)) == n_samples
    nowcast = values(table, target, "quantile", location="06", horizon=-1)
    assert 233 < nowcast["0.5"] < 267 < nowcast["0.99"], "its first report, and its last"
    assert table.loc[table["target"].str.contains("prop"), "value"].median() < 0.01


def test_the_hub_s_own_ensemble_is_valid(data_folder):
    table = hubverse.read(data_folder / "flusight/ensemble.csv")
    table = table[table["reference_date"] == "2024-01-13"]
    assert hubverse.validate(table, data_folder / "hubs/flusight_tasks.json") == []
    assert hubverse.validate(table, data_folder / "hubs/covid_tasks.json")


def test_the_states_codes_are_the_hub_s(data_folder):
    table = pd.read_csv(data_folder / "flusight/locations.csv", dtype=str).query("location != 'US'")
    for row in table.itertuples():
        assert US_NAMES[row.location] == [row.abbreviation, row.location_name]
