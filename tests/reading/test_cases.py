"""Small files that each stand for a kind of silent misreading."""

from pathlib import Path

import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from esmc2._reading.options import Options
from esmc2._reading.populations import read_populations
from esmc2._reading.regions import read_regions
from support.reading import outline

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("absent_subgroup", {"repeats": "sum"}, (8, "2024-03-01", "2024-03-08", 421)),
        ("letter_case", {"where": {"region": "North"}}, (30, "2024-03-01", "2024-03-30", 542)),
        ("line_list", {"line_list": True}, (40, "2024-01-01", "2024-02-09", 475)),
        ("short_cumulative", {"cumulative": True}, (8, "2024-01-06", "2024-02-24", 1273 - 379)),
        ("year_to_date", {"cumulative": True}, (80, "2023-01-07", "2024-07-13", 7802)),
        ("season_and_week", {}, (48, "2024-10-05", "2025-08-30", 14_043)),
        ("semana_epidemiologica", {}, (8, "2026-01-10", "2026-02-28", 449)),
        ("year_and_month", {}, (24, "2023-01-31", "2024-12-31", 2412)),
        ("year_and_month", {"date": ["year", "month_num"]}, (24, "2023-01-31", "2024-12-31", 2412)),
        ("week_start", {"date": "SDATE"}, (6, "2024-01-07", "2024-02-11", 597)),
        ("week_start", {}, (6, "2024-01-07", "2024-02-11", 597)),
        ("korean_dates", {}, (7, "2024-01-01", "2024-01-07", 696)),
    ],
)
def test_a_case_is_read_rightly(name, options, right):
    assert outline(esmc2.read_counts(CASES / f"{name}.csv", **options)) == right


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("line_list", {}, "looks like a line list.*--line-list"),
        ("line_list", {"repeats": "sum"}, "looks like a line list"),
        ("line_list", {"repeats": "sum", "count": "case"}, "seems to number the cases"),
        ("short_cumulative", {}, "running total"),
        ("year_to_date", {}, "running total"),
        ("no_week_53", {}, "line 10: 2021 has no week 53"),
    ],
)
def test_a_case_is_asked_about(name, options, message):
    with pytest.raises(ValueError, match=message):
        esmc2.read_counts(CASES / f"{name}.csv", **options)


def test_letter_case_makes_no_second_region():
    regions = read_regions(CASES / "letter_case.csv", "region", Options())
    assert {name: outline(counts)[::3] for name, counts in regions.items()} == {"North": (30, 542)}


def test_codes_find_their_populations_without_their_zeros(tmp_path):
    sizes = read_populations(CASES / "codes_populations.csv", ["01", "06", "10"], print)
    assert sizes == {"01": 5e6, "06": 39e6}
    flags = ["--by", "location", "--populations", str(CASES / "codes_populations.csv")]
    flags += ["--disease", "covid", "--n-theta", "30", "--threads", "1", "--out", str(tmp_path)]
    assert main(["fit", str(CASES / "codes.csv"), *flags]) == 0
    assert pd.read_csv(tmp_path / "summary.csv", dtype=str)["region"].tolist() == ["01", "06"]


def test_declared_zeros_halve_the_forecast():
    model, path = esmc2.Surveillance(5e6, disease="mpox"), CASES / "zero_days_absent.csv"

    def coming(**options):
        fit = esmc2.fit(model, esmc2.read_counts(path, **options), seed=1)
        return fit.forecast(14).trajectories().sum().mean()

    with pytest.warns(esmc2.FitWarning, match="--absent zero"):
        assert coming() > 14
    assert 5 < coming(absent="zero") < 12


def test_a_short_total_is_forecast_as_its_differences():
    counts = esmc2.read_counts(CASES / "short_cumulative.csv", cumulative=True)
    fit = esmc2.fit(esmc2.Surveillance(5e6, disease="covid"), counts, seed=1)
    assert 15 < fit.forecast(1).quantiles([0.5]).iloc[0, 0] < 35


def test_a_first_region_without_a_population_is_shown_to_be_the_trouble(tmp_path):
    (tmp_path / "sizes.csv").write_text("county,population,name\nA1,,Alba\nB2,6000,Bexar\n")
    with pytest.raises(ValueError, match="read as the header: 'A1'"):
        read_populations(tmp_path / "sizes.csv", ["A1", "B2"], print)
