"""No value is read in the wrong unit, or from the wrong column, and no flag is passed over."""

import io

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2 import Signal
from esmc2._cli.main import main
from esmc2._data.kinds import kind_by_name, per_of
from tests.support.signals import (
    FLAGS,
    QUICK,
    fitted,
    model,
    quietly,
    samples,
    saved,
    table,
    weeks,
    written,
)

pytestmark = pytest.mark.usefixtures("in_scratch")
OF_POSITIVES = ["--unit=count", "--denominator=tests"]


@pytest.fixture
def read(capsys):
    def run(*arguments):
        status, printed = main(["read", *arguments]), capsys.readouterr()
        return printed.err if status else pd.read_csv(io.StringIO(printed.out), index_col=0)

    return run


def hub_medians():
    rows = pd.read_csv("hub.csv", dtype=str).query("output_type_id == '0.5' and horizon == '0'")
    return rows.set_index("location")["value"].astype(float)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("share", ["% positive", "ILI %", "%WEIGHTED ILI", "Positive (%)", "ed_visits_%"]),
        (
            "rate",
            ["Hospitalisierungsinzidenz", "ILIconsultationrate", "Faelle je 100.000", "cases_100k"],
        ),
        (
            None,
            [
                "cases_per_7_days",
                "Fälle pro 7 Tage",
                "cases per 10 days",
                "cases per month",
                "moderate",
            ],
        ),
    ],
)
def test_a_name_shows_its_kind(kind, names):
    assert [kind_by_name(name) for name in names] == [kind] * len(names)


@pytest.mark.parametrize(
    ("name", "people"),
    [
        ("rate per 100 000 14 days", 1e5),
        ("cases_per_100000_2024", 1e5),
        ("por 100 mil hab", 1e5),
        ("per 10^4", 1e4),
        ("per 1e6", 1e6),
        ("taux_pour_mille", 1e3),
        ("per 14 days per 10,000", 1e4),
    ],
)
def test_other_numbers_in_a_name_are_not_its_people(name, people):
    assert per_of(name) == people


def test_logs_are_refused():
    with pytest.raises(ValueError, match="holds logs"):
        fitted("wastewater", np.log10(samples()).rename("log10_copies"))


def test_a_label_can_say_that_rows_hold_no_counts(read):
    path = saved(table()[["tests"]].assign(metric="positivity"), "data.csv")
    assert "do not hold counts" in read(path, "--where=metric=positivity", "--observed=cases")
    assert len(read(path, "--where=metric=positivity", "--observed=tests=cases")) == 14


def test_positives_are_chosen_for_a_count_and_their_fit_can_be_updated():
    data = table().rename(columns={"visits": "percent_positive"}).drop(columns="admissions")
    flags = ["--observed=share", *OF_POSITIVES, "--no-cumulative", *FLAGS]
    assert main(["fit", saved(data[:-1], "a.csv"), *flags]) == 0
    assert main(["update", "esmc2-results", saved(data[-1:], "b.csv")]) == 0
    fit = esmc2.load("esmc2-results/fit.esmc2")
    last = fit.forecast(1).quantiles()["q50"].iloc[0]
    assert last == pytest.approx(data["percent_positive"].iloc[-1] / 100, rel=0.3)


def test_running_totals_of_positives_are_not_fitted_as_a_share(read):
    path = saved(table(growth=-0.01)[["positives", "tests"]].cumsum(), "data.csv")
    flags = ["--observed=positives=share", *OF_POSITIVES]
    assert "running total" in read(path, *flags)
    assert "each period's own values" in read(path, *flags, "--cumulative")


def test_one_of_several_signals_may_be_a_running_total(read):
    data = table(growth=0)[["admissions", "positives"]]
    path = saved(data.assign(positives=data["positives"].cumsum()), "data.csv")
    flags = ["--observed=admissions=admissions", "--observed=positives=cases"]
    assert "--totals positives" in read(path, *flags)
    assert "--totals SIGNAL" in read(path, *flags, "--cumulative")
    assert "positives" in read(path, *flags, "--totals=positive")
    np.testing.assert_array_equal(read(path, *flags, "--totals=positives")[1:], data[1:])


def test_a_table_of_counts_beside_a_line_list_is_no_line_list(read):
    admissions = table(growth=0)["admissions"].rename("value")
    cases = pd.DataFrame({"date": np.repeat(pd.date_range("2024-01-01", periods=98), 3)})
    files = [saved(cases, "cases.csv", index=False), saved(admissions, "admissions.csv")]
    flags = [*files, "--line-list", "--period=7", "--observed=cases=cases,admissions=admissions"]
    assert "--count value" in read(*flags)
    found = read(*flags, "--count=value").sum()
    assert (found["cases"], found["admissions"]) == (294, admissions.sum())


def test_a_workbook_s_percentages_raise_a_question(read):
    (table()["visits"] / 100).rename("Percent positive").to_excel("data.xlsx")
    assert "--unit proportion" in read("data.xlsx", "--observed=share")
    assert len(read("data.xlsx", "--observed=share", "--unit=proportion")) == 14


def test_a_bound_is_a_detection_limit_only_in_wastewater(read):
    rows = zip(
        weeks(4), ["<5", 7, 9, 6], ["<1%", "2%", "3%", "2%"], ["<100", 150, 130, 170], strict=True
    )
    path = written("date,n,ili,copies\n" + "".join(f"{d:%F},{a},{b},{c}\n" for d, a, b, c in rows))
    flags = [path, "--observed=n=cases,ili=share,copies=wastewater"]
    assert "limit" not in read(*flags)
    assert "is for wastewater" in read(path, "--observed=n=cases", "--censored=limit")
    assert read(*flags, "--censored=midpoint").iloc[0].tolist() == [2, 0.5, 0]
    assert read(*flags, "--censored=missing")["copies"].iloc[0] == 0


def test_a_share_has_one_unit_in_all_regions():
    visits = table()["visits"]
    regions = pd.concat({"01": visits, "02": visits / 500}, names=["location"])
    flags = ["--by=location", "--observed=share", "--no-cumulative", "--hubverse=hub.csv", *FLAGS]
    assert (
        main(["fit", saved(regions, "data.csv"), *flags, "--target=wk inc flu prop ed visits"]) == 0
    )
    assert hub_medians()["02"] == pytest.approx(hub_medians()["01"] / 500, rel=0.3)


def test_a_share_is_never_submitted_as_admissions(capsys):
    data, hub = (
        table(),
        ["--hubverse=hub.csv", "--target=wk inc flu hosp", "--no-cumulative", *FLAGS],
    )
    assert (
        main(["fit", saved(data, "a.csv"), "--observed=visits=share", "--location=01", *hub]) == 2
    )
    assert "is a count, and no signal is" in capsys.readouterr().err
    regions = pd.concat({"01": data, "02": data[["visits"]]}, names=["location"])
    flags = ["--by=location", "--observed=admissions=admissions,visits=share", "--population=5e7"]
    assert main(["fit", saved(regions, "b.csv"), *flags, *hub]) == 0
    assert "not in the hub's file" in capsys.readouterr().err
    assert list(hub_medians().index) == ["01"]


@pytest.mark.parametrize("signal", ["admissions=admissions", "visits=share"])
def test_an_update_in_percent_joins_only_percentages(signal, capsys):
    data = table().assign(visits=table()["visits"] / 100)
    flags = [f"--observed={signal}", "--population=5e7", "--no-cumulative", *FLAGS]
    assert main(["fit", saved(data, "a.csv"), *flags]) == 0
    later = written("date,admissions,visits\n2024-04-13,4.1%,12.5%\n")
    assert main(["update", "esmc2-results", later]) == 2
    assert "written with %" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "doubt"), [(0.01, 1, "now exceeds 1"), (1, 0.01, "is in percent")]
)
def test_an_update_in_another_unit_is_doubted(old, new, doubt):
    visits = table()["visits"]
    with pytest.warns(esmc2.FitWarning) as caught:
        fitted("share", old * visits[:-1]).update(new * visits[-1:])
    assert any(doubt in str(warning.message) for warning in caught)


def test_a_percent_sign_contradicts_another_unit():
    counts = esmc2.read_counts(written("date,p\n2024-01-06,0.62%\n2024-01-13,0.7%\n"))
    with pytest.raises(ValueError, match="no proportion"):
        quietly(esmc2.fit, model(Signal("share", unit="proportion")), counts, **QUICK)


def test_no_file_and_no_flag_is_passed_over(read):
    data = table(growth=0).rename(columns={"visits": "share"})
    path, other = saved(data, "data.csv"), saved(samples(), "other.csv")
    assert "other.csv holds none" in read(path, other, "--observed=admissions=admissions")
    assert "two kinds" in read(path, "--observed=tests=cases", "--observed=tests=deaths")
    assert "would do nothing" in read(path, "--observed=share=share", "--count=positives")
    assert list(read(path, "--observed=admissions", "--observed=share")) == ["admissions", "share"]


def test_a_flag_overrides_a_signal_s_configuration():
    config = written(
        '[model]\nobserved = { copies = { kind = "wastewater", limit = 100 } }', "c.toml"
    )
    assert (
        main(["fit", saved(samples(), "a.csv"), f"--config={config}", "--limit=700", *FLAGS]) == 0
    )
    timeline = esmc2._api.fit.results_of(esmc2.load("esmc2-results/fit.esmc2")).timeline
    assert timeline.limit.max() == 700
