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
        ("per 10⁴", 1e4),
        ("cases/1M", 1e6),
        ("pro 100 Tsd", 1e5),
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
    path = saved(table()[["tests"]].assign(area="Barnet PCT"), "data.csv")
    assert len(read(path, "--where=area=Barnet PCT", "--observed=cases")) == 14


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


def test_a_bound_on_counts_is_no_detection_limit(read):
    rows = zip(
        weeks(4), ["<5", 7, 9, 6], ["<1%", "2%", "3%", "2%"], ["<100", 150, 130, 170], strict=True
    )
    path = written("date,n,ili,copies\n" + "".join(f"{d:%F},{a},{b},{c}\n" for d, a, b, c in rows))
    flags = [path, "--observed=n=cases,ili=share,copies=wastewater"]
    assert "limit" not in read(*flags)
    assert "is not for counts" in read(path, "--observed=n=cases", "--censored=limit")
    assert read(*flags, "--censored=midpoint").iloc[0].tolist() == [2, 0, 0]
    assert read(*flags, "--censored=missing")["copies"].iloc[0] == 0


def test_a_share_has_one_unit_in_all_regions():
    visits = table()["visits"]
    regions = pd.concat({"01": visits, "02": visits / 500}, names=["location"])
    flags = ["--by=location", "--observed=share", "--no-cumulative", "--hubverse=hub.csv", *FLAGS]
    assert (
        main(["fit", saved(regions, "data.csv"), *flags, "--target=wk inc flu prop ed visits"]) == 0
    )
    assert hub_medians()["02"] == pytest.approx(hub_medians()["01"] / 500, rel=0.3)


def test_a_rerun_follows_a_unit_that_only_another_region_has_shown():
    visits = table()["visits"] / 100

    def message_beside(other):
        regions = {"low": visits / 10, "other": other}
        result = quietly(esmc2.fit_many, model("share"), regions, out="results", **QUICK)
        return result.summary.loc["low", "message"]

    assert "as in other regions" not in message_beside(visits)
    assert "as in other regions" in message_beside(100 * visits)


def test_a_share_is_never_submitted_as_admissions(capsys):
    data, hub = (
        table(),
        ["--hubverse=hub.csv", "--target=wk inc flu hosp", "--no-cumulative", *FLAGS],
    )
    assert (
        main(["fit", saved(data, "a.csv"), "--observed=visits=share", "--location=01", *hub]) == 2
    )
    assert "of the kind admissions" in capsys.readouterr().err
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


def test_an_update_in_another_unit_is_refused_or_doubted():
    visits = table()["visits"]
    with pytest.raises(ValueError, match="exceeds 1 on 2024-03-30"):
        fitted("share", visits[:-2] / 100).update(visits[-2:])
    with pytest.warns(esmc2.FitWarning) as caught:
        fitted("share", visits[:-1]).update(visits[-1:] / 100)
    assert any("is in percent" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("slip", [1.2, 30])
def test_a_slip_in_one_region_leaves_no_trace_once_corrected(slip, capsys):
    visits = table()["visits"] / 30
    regions = pd.concat({"01": visits, "02": visits / 10}, names=["location"])
    hub = ["--hubverse=hub.csv", "--target=wk inc flu prop ed visits"]
    flags = ["--by=location", "--observed=share", *hub, *FLAGS]
    assert main(["fit", saved(regions, "right.csv"), *flags]) == 0
    right = hub_medians()
    regions["01", weeks()[-1]] = slip
    main(["update", "esmc2-results", saved(regions, "wrong.csv"), *hub])
    assert ("all of it is read as percentages" in capsys.readouterr().out) == (slip < 2)
    assert main(["update", "esmc2-results", "right.csv", *hub]) == 0
    np.testing.assert_allclose(hub_medians(), right, rtol=0.2)


def test_percent_by_name_alone_is_doubted():
    with pytest.warns(esmc2.FitWarning, match="--unit percent, by its name"):
        esmc2.fit(model("share"), (table()["visits"] / 100).rename("percent_positive"), **QUICK)


@pytest.mark.parametrize("kind", ["share", "rate"])
def test_a_run_of_values_below_a_bound_is_no_flat_epidemic(kind):
    cells = [f"{v:.1f}" if v > 1 else "<1" for v in 12 * 0.75 ** np.arange(15)]
    path = saved(pd.Series(cells, weeks(15), name="v"), "data.csv")
    assert main(["fit", path, f"--observed={kind}", *FLAGS]) == 0
    fit = esmc2.load("esmc2-results/fit.esmc2")
    assert fit.headline().r_eff[0] < 0.95
    assert fit.states().query("variable == @kind")["q50"].iloc[-1] < 0.4


def test_no_data_in_a_share_is_no_zero(read):
    path = written("date,ili\n2024-01-06,2.1\n2024-01-13,ND\n2024-01-20,2.4\n2024-01-27,2.2\n")
    assert read(path, "--observed=share")["ili"].isna().tolist() == [False, True, False, False]


def test_one_question_names_every_signal_that_may_be_a_total(read):
    data = pd.DataFrame({"a": 10 * np.arange(5, 19) ** 2, "b": np.arange(14).cumsum()}, weeks())
    assert "'a', 'b' hardly" in read(saved(data, "data.csv"), "--observed=a=cases,b=deaths")


@pytest.mark.parametrize("target", ["wk inc flu hosp", "wk inc flu hosp rate"])
def test_a_hub_s_target_needs_a_signal_of_its_kind(target, capsys):
    flags = ["--observed=tests=cases,visits=share", "--population=5e7", "--no-cumulative", *FLAGS]
    hub = ["--hubverse=hub.csv", "--location=01", f"--target={target}"]
    assert main(["fit", saved(table(), "a.csv"), *flags, *hub]) == 2
    assert "and there is none" in capsys.readouterr().err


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


@pytest.mark.parametrize(
    ("name", "kind", "doubted"),
    [
        ("cumulative_cases", "cases", True),
        ("total_cases", "cases", True),
        ("cumRate", "rate", True),
        ("new_cases", "cases", False),
    ],
)
def test_a_series_that_is_named_as_a_running_total_is_doubted(name, kind, doubted):
    new = table()["admissions"].rename(name)
    for data, observed in ((new.cumsum(), kind), ({"it": new.cumsum()}, {"it": kind})):
        assert ("is cumulative" in " ".join(fitted(observed, data).warnings)) == doubted
    for sound in (new[::-1].set_axis(new.index), esmc2.Counts(new.cumsum(), cumulative=True)):
        assert "is cumulative" not in " ".join(fitted(kind, sound).warnings)


def test_a_cumulative_share_is_doubted_though_it_falls():
    share = pd.Series([3.3, 5, 6.7, 8.3, 9, 8.7, 8.2, 7.7], weeks(8), name="cumulative_percent")
    assert "each period's own value" in " ".join(fitted("share", share).warnings)


def test_a_column_keeps_its_unit_under_a_signals_name():
    rate = table()["admissions"].rename("cases_per_million")
    alone, named = fitted("rate", rate), fitted({"it": "rate"}, {"it": rate})
    assert named.log_evidence == alone.log_evidence != fitted("rate", rate.rename("x")).log_evidence
    logs = np.log10(samples()).rename("log10_copies")
    with pytest.raises(ValueError, match="holds logs"):
        fitted({"it": "wastewater"}, {"it": logs})
    files = [saved(logs, "sewer.csv"), saved(table()["admissions"], "admissions.csv")]
    observed = ["--observed=sewer=wastewater", "--observed=admissions=admissions"]
    assert main(["fit", *files, *observed, "--population=1e7", *FLAGS]) == 2


def test_a_label_or_a_blank_signal_that_is_passed_over_is_named(capsys):
    both = ["--observed=admissions=admissions", "--observed=visits=share", "--no-cumulative"]
    rows = table()[["admissions", "visits"]].melt(var_name="what", ignore_index=False)
    rows.iloc[0, 0] = "admisions"
    assert main(["read", saved(rows, "long.csv"), "--signal=what", *both]) == 0
    assert "also names 'admisions'" in capsys.readouterr().err
    assert main(["read", saved(rows.assign(what=""), "long.csv"), "--signal=what", *both]) == 2
    assert "is blank" in capsys.readouterr().err
    assert main(["read", saved(table().assign(visits=None), "wide.csv"), *both]) == 0
    assert "no value of 'visits'" in capsys.readouterr().err
