import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from tests.support.signals import FLAGS, samples, saved, table, written

BOTH = ["--observed=admissions=admissions", "--observed=visits=share", "--population=5e7", *FLAGS]
pytestmark = pytest.mark.usefixtures("in_scratch")
MODEL = """
import esmc2
from esmc2.priors import Uniform

with open("runs", "a") as log:
    log.write("x")

def model(population):
    m = esmc2.Model(population)
    S, I, R = m.compartments(S=population - 50, I=50, R=0)
    beta = m.log_random_walk("beta", start=0.27, volatility=m.parameter("nu", Uniform(0, 0.05)))
    new = m.flow(S, I, rate=beta * I / population)
    m.flow(I, R, rate=0.25)
    m.observe("admissions", new, overdispersion=0.05)
    m.observe("visits", new / (new + 700), law="share", overdispersion=0.05)
    m.derive("r_eff", 4 * beta * S / population)
    return m
"""


def long(frame):
    return frame[["admissions", "visits"]].melt(var_name="what", ignore_index=False)


def result(folder, name="forecast.csv"):
    return Path(folder, name).read_text()


def test_a_percent_sign_reads_as_a_number_and_as_no_count(capsys):
    path = written("date;level\n2024-01-06;4,1%\n2024-01-13;5 %\n2024-01-20;0,9%\n")
    assert esmc2.read_counts(path).to_pandas()["level"].tolist() == [4.1, 5, 0.9]
    assert main(["fit", path, "--population=1e6", "--observed=level=cases", *FLAGS]) == 2
    assert "written as percentages" in capsys.readouterr().err


def test_a_percentage_beside_counts_is_chosen_only_for_a_share(capsys):
    path = written("date,cases,positive\n2024-01-06,40,4.1%\n2024-01-13,30,3.5%\n")
    assert esmc2.read_counts(path).streams == ("cases",)
    assert main(["read", path, "--observed=share"]) == 0
    assert capsys.readouterr().out.startswith("date,positive\n2024-01-06,4.1\n")


def test_each_sample_keeps_its_own_limit():
    cells = ["<100", "ND", "150", "< 20.5", "<LOD", "60", "NA"]
    rows = "".join(f"2024-01-{2 * k + 1:02},{cell}\n" for k, cell in enumerate(cells))
    path = written(f"date,copies\n{rows}")
    with pytest.raises(ValueError, match="--censored limit"):
        esmc2.read_counts(path)
    assert main(["fit", path, "--observed=wastewater", *FLAGS]) == 0
    timeline = esmc2._api.fit.results_of(esmc2.load("esmc2-results/fit.esmc2")).timeline
    steps = timeline.reported(0)
    assert timeline.values[steps, 0].tolist() == [0, 0, 150, 0, 0, 60]
    assert timeline.limit[steps, 0].tolist() == [100, 100, 100, 20.5, 20.5, 20.5]


def test_replicates_are_averaged_and_never_added(capsys):
    path = saved(pd.concat([samples(), 3 * samples()]).sort_index(), "data.csv")
    assert main(["read", path, "--observed=wastewater", "--repeats=sum"]) == 2
    advice = capsys.readouterr().err
    assert "--repeats mean" in advice
    assert "--repeats sum" not in advice
    assert (
        esmc2.read_counts(path, repeats="mean").to_pandas().dropna()["copies"].tolist()
        == (2 * samples()).tolist()
    )


def test_columns_a_long_table_and_files_give_the_same_fit():
    data = table()
    sources = {
        "wide": [saved(data, "wide.csv")],
        "long": [saved(long(data), "long.csv"), "--signal=what"],
        "columns": [saved(data["admissions"], "a.csv"), saved(data["visits"], "b.csv")],
        "stems": [
            saved(data[name].rename("value"), f"{name}.csv") for name in ("admissions", "visits")
        ],
    }
    for name, source in sources.items():
        assert main(["fit", *source, *BOTH, "--no-cumulative", f"--out={name}"]) == 0
        assert result(name) == result("wide")


def test_each_file_takes_the_flags_that_name_its_columns_in_updates_too():
    def files(n):
        weekly = pd.concat([table(n).assign(age="all"), 0 * table(n).assign(age=0)])
        water = pd.concat({"A": samples(7 * n), "B": 0 * samples(7 * n)}, names=["plant"])
        return saved(weekly[["age", "admissions"]], "a.csv"), saved(water, "b.csv")

    flags = ["--observed=admissions,copies=wastewater", "--where=age=all", "--where=plant=A"]
    flags += ["--population=5e7", "--no-cumulative", *FLAGS]
    assert main(["fit", *files(10), *flags, "--out=updated"]) == 0
    for path in files(14):
        assert main(["update", "updated", path]) == 0
    assert main(["fit", *files(14), *flags, "--out=whole"]) == 0
    assert result("updated") == result("whole")
    assert pd.read_csv("whole/forecast.csv").groupby("stream").size().tolist() == [4, 14]


def test_an_update_from_the_wrong_series_is_refused_by_signal(capsys):
    assert main(["fit", saved(table(10), "data.csv"), *BOTH, "--no-cumulative"]) == 0
    wrong = table(12).assign(visits=lambda t: t["visits"] / 100)
    assert main(["update", "esmc2-results", saved(wrong, "data.csv")]) == 2
    assert ", in visits, so nothing was changed" in capsys.readouterr().err


def test_regions_of_a_long_table_may_lack_a_signal():
    rows = pd.concat(
        {"A": long(table()), "B": long(table()).query("what == 'visits'")}, names=["place"]
    )
    assert (
        main(
            [
                "fit",
                saved(rows, "data.csv"),
                "--signal=what",
                "--by=place",
                "--no-cumulative",
                *BOTH,
            ]
        )
        == 0
    )
    forecasts = pd.read_csv("esmc2-results/forecasts.csv")
    assert forecasts.groupby("region")["stream"].nunique().tolist() == [2, 1]
    assert main(["update", "esmc2-results", "data.csv"]) == 0
    assert set(pd.read_csv("esmc2-results/summary.csv")["status"]) == {"unchanged"}


def test_a_configuration_gives_what_the_flags_do():
    path = saved(table(), "data.csv")
    flags = [
        "--observed=positives=share",
        "--denominator=tests",
        "--unit=count",
        "--delay=positives=6,3",
    ]
    assert main(["fit", path, *flags, *FLAGS, "--out=flags"]) == 0
    signal = 'positives = { kind = "share", denominator = "tests", unit = "count", delay = [6, 3] }'
    config = written(f"[model.observed]\n{signal}\n", "model.toml")
    assert main(["fit", path, f"--config={config}", *FLAGS, "--out=file"]) == 0
    assert result("flags") == result("file")
    assert np.ptp(pd.read_csv("file/forecast.csv")["q50"]) < 0.2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--observed=visitz=share"], "Did you mean 'visits'"),
        (["--observed=visits=share", "--limit=5"], "--limit is for a signal of wastewater"),
        (["--observed=visits=share", "--denominator=test"], "Did you mean 'tests'"),
        (["--observed=visits=share", "--delay=cases=5,2"], "The signal in --delay"),
        (["--observed=share"], "Choose one, as in --count"),
        (["--model=data.py"], "does not exist"),
    ],
)
def test_a_mistake_in_the_flags_is_named(flags, message, capsys):
    others = [] if "--model" in flags[0] else FLAGS
    assert main(["fit", saved(table(), "data.csv"), *flags, *others]) == 2
    assert message in capsys.readouterr().err


OWN = [
    "--model=model.py",
    "--population=1e6",
    "--n-theta=30",
    "--n-x=32",
    "--seed=1",
    "--threads=1",
    "--no-cumulative",
]


@pytest.mark.parametrize("by", [[], ["--by=place"]])
def test_a_saved_job_never_runs_its_model_s_file(by):
    def rows(n):
        return saved(table(n).assign(place="A"), "data.csv")

    written(MODEL, "model.py")
    assert main(["fit", rows(10), *OWN, *by, "--out=updated"]) == 0
    memory = json.loads(result("updated", "job.json"))
    memory["job"]["model"]["model"] = "model.py"
    Path("updated/job.json").write_text(json.dumps(memory))
    assert main(["update", "updated", rows(14)]) == 0
    assert result(".", "runs") == "x"
    assert main(["fit", rows(14), *OWN, *by, "--out=whole"]) == 0
    name = "forecasts.csv" if by else "forecast.csv"
    assert result("updated", name) == result("whole", name)


def test_a_new_region_asks_for_the_model_s_file(capsys):
    written(MODEL, "model.py")
    assert main(["fit", saved(table().assign(place="A"), "data.csv"), *OWN, "--by=place"]) == 0
    path = saved(pd.concat([table().assign(place=name) for name in "AB"]), "data.csv")
    assert main(["update", "esmc2-results", path]) == 1
    assert "add --model FILE" in capsys.readouterr().err
    assert main(["update", "esmc2-results", path, "--model=model.py"]) == 0


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("x = 1\n1 / 0\n", [], "model.py, line 2: ZeroDivisionError"),
        ("x = 1\n", [], "must define a model named model"),
        (MODEL, [], "needs --population"),
        (MODEL, ["--population=1e6", "--disease=flu"], "--disease would do nothing"),
        (f"{MODEL}model = model(1e6)", ["--population=1e6"], "has its own population"),
    ],
)
def test_a_fault_in_the_model_s_file_is_named(text, flags, message, capsys):
    assert (
        main(["fit", saved(table(), "data.csv"), f"--model={written(text, 'model.py')}", *flags])
        == 2
    )
    assert message in capsys.readouterr().err
