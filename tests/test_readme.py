"""The README's own commands, from a line list and from a hub's files to both pages."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from esmc2._cli.main import main
from support.pages import Page

README = (Path(__file__).parent.parent / "README.md").read_text("utf-8").replace("\\\n", " ")
QUICK = ["--n-theta=24", "--n-x=32", "--seed=1", "--threads=1"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(folder):
    (line,) = re.findall(rf"^esmc2 (fit .* --out {folder})$", README, re.MULTILINE)
    assert main([*shlex.split(line), *QUICK]) == 0


def test_from_a_line_list(data_folder):
    cases = pd.read_csv(data_folder / "linelists/ebola_sierra_leone_2014.csv")
    cases = cases.rename(columns={"date_of_onset": "onset"}).query("onset < '2014-09-20'")
    cases[cases["district"].isin(["Bo", "Western Urban"])].to_csv("cases.csv", index=False)
    Path("sizes.csv").write_text("district,population\nBo,575000\nWestern Urban,1056000\n")
    run("nation")
    run("districts")
    assert re.match("Ebola.* in Sierra Leone .* rising", Page(Path("nation/report.html")).text)
    links = [
        own["href"] for own in Page(Path("districts/index.html")).all("a") if "download" not in own
    ]
    assert [Path("districts", link).exists() for link in links] == [True, True]


def test_from_a_hub(data_folder):
    hub = Path("FluSight-forecast-hub")
    for name in ("hub-config", "auxiliary-data", "target-data"):
        (hub / name).mkdir(parents=True)
    shutil.copy(data_folder / "hubs/flusight_tasks.json", hub / "hub-config/tasks.json")
    shutil.copy(data_folder / "flusight/locations.csv", hub / "auxiliary-data")
    rows = pd.read_csv(data_folder / "flusight/admissions.csv", dtype={"location": str})
    rows["date"] = pd.to_datetime(rows["date"]) + pd.Timedelta(weeks=104)
    rows = rows[(rows["date"] < "2025-12-10") & rows["location"].isin(["06", "48"])]
    rows.to_csv(hub / "target-data/target-hospital-admissions.csv", index=False)
    run("flu")
    index = Page(Path("flu/index.html"))
    assert "rising in 2 of 2 regions" in index.text
    assert Page(Path("flu", index.all("a")[-1]["href"])).text.startswith(
        ("Influenza in Texas", "Influenza in California")
    )
    assert len(list(Path("flu/model-output").rglob("*.csv"))) == 1
