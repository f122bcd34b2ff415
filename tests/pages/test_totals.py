"""The regions' tally, and the total that it leaves out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2._cli.main import main
from esmc2._output.exact_sums import parts_of_sum
from esmc2._output.totals import total_and_doubts
from support.folders import ONE, saved, weeks
from support.pages import Page
from support.places import BY


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tally_leaves_out_the_total_and_the_stale():
    growth = {"up": 1.4, "down": 0.7, "late": 1.4}
    table = pd.DataFrame(
        {k: (3000 * g ** np.arange(8)).round() for k, g in growth.items()}, weeks(n=8).index
    )
    table["all"] = table.sum(axis=1)
    Path("sizes.csv").write_text("place,population\nup,1e9\ndown,1e9\nlate,1e9\nall,3e9")
    flags = [*ONE[1:], "--by=columns", "--populations=sizes.csv", "--no-cumulative", "--threads=1"]
    assert main(["fit", saved(table, "data.csv"), *flags]) == 0
    assert (
        "rising in 2 of 3 regions. They are likely to be falling in 1"
        in Page(Path("out/index.html")).text
    )
    assert main(["update", "out", saved(table.drop(columns="late"), "data.csv")]) == 0
    assert "rising in 1 of 2 regions" in Page(Path("out/index.html")).text
    table.loc[table.index[-2:], "late"] = np.nan
    assert main(["fit", saved(table, "data.csv"), *flags, "--out=again"]) == 0
    assert "rising in 1 of 2 regions" in Page(Path("again/index.html")).text


def test_a_total_that_lacks_a_part_is_asked_about_and_can_be_named(capsys):
    table = weeks("AB").assign(all=weeks("ABC").sum(axis=1))
    Path("sizes.csv").write_text("place,population\nA,1e9\nB,1e9\nall,3e9")
    flags = [*ONE[1:], "--by=columns", "--populations=sizes.csv", "--threads=1"]
    assert main(["fit", saved(table, "data.csv"), *flags]) == 0
    assert "--total all or --total none" in " ".join(capsys.readouterr().err.split())
    assert "as large as all the other" in Page(Path("out/index.html")).text
    assert main(["update", "out", "data.csv", "--total=A"]) == 2
    assert main(["update", "out", "data.csv", "--total=all"]) == 0
    assert "of 2 regions" in Page(Path("out/index.html")).text
    assert main(["update", "out", "data.csv", "--total=none"]) == 0
    assert "of 3 regions" in (text := Page(Path("out/index.html")).text)
    assert "as large as" not in text


def regions_of(kind="cases", people=None, **counts):
    return [
        {"region": name, "name": name, "status": "current", "population": (people or {}).get(name)}
        | {
            "signal": {
                "kind": kind,
                "reports": [{"last": k, "value": v} for k, v in enumerate(own)],
            }
        }
        for name, own in counts.items()
    ]


def test_a_capital_with_half_of_all_cases_is_no_total():
    parts, people = {"B": [10, 20, 40, 80], "C": [5, 10, 20, 40]}, {"A": 2e6, "B": 1e6, "C": 1e6}
    assert total_and_doubts(regions_of(people=people, A=[56] * 4, **parts), None) == (None, [])
    assert total_and_doubts(regions_of(people=people, A=[15, 30, 60, 120], **parts), None)[0] == "A"


def test_a_total_of_shares_is_asked_about_by_its_name():
    regions = regions_of("share", A=[1, 2], B=[3, 4], National=[2, 3])
    assert "--total National" in total_and_doubts(regions, None)[1][0]
    assert total_and_doubts(regions, "National") == ("National", [])


def test_subtotals_are_warned_of_and_can_be_left_out(capsys):
    table = weeks("ABC").assign(north=lambda t: t.A + t.B, south=lambda t: t.C)
    table = table.assign(land=table.north + table.south).melt(ignore_index=False, var_name="code")
    assert main(["fit", saved(table, "data.csv"), *BY]) == 0
    assert "may be subtotals" in Page(Path("out/index.html")).text
    assert main(["fit", "data.csv", *BY, *(f"--where=code={own}" for own in "ABC")]) == 0
    assert "of 3 regions" in (text := Page(Path("out/index.html")).text)
    assert "subtotals" not in text


def test_subtotals_without_a_total_are_found_and_their_advice_works():
    table = weeks("ABCD").assign(north=lambda t: t.A + t.B)
    flags = [*ONE, "--by=columns", "--threads=1"]
    assert main(["fit", saved(table, "data.csv"), *flags]) == 0
    assert "'north' are the sum of those of 'A', 'B'" in Page(Path("out/index.html")).text
    assert main(["fit", "data.csv", *flags, *(f"--count={own}" for own in "ABCD")]) == 0
    assert "of 4 regions" in (text := Page(Path("out/index.html")).text)
    assert "the sum of" not in text


def test_a_sum_whose_people_are_of_another_year_is_asked_about_and_can_be_named(capsys):
    table = weeks("ABC").assign(land=lambda t: t.sum(axis=1))
    assert main(["fit", saved(table, "data.csv"), *ONE, "--by=columns", "--total=land"]) == 2
    assert "its own population, with --populations" in " ".join(capsys.readouterr().err.split())
    Path("sizes.csv").write_text("place,population\nA,1e6\nB,1e6\nC,1e6\nland,2.85e6")
    flags = [*ONE[1:], "--by=columns", "--populations=sizes.csv", "--threads=1"]
    assert main(["fit", saved(table, "data.csv"), *flags]) == 0
    assert "--total land" in Page(Path("out/index.html")).text
    assert main(["update", "out", "data.csv", "--total=land"]) == 0
    assert "of 3 regions" in Page(Path("out/index.html")).text


def test_one_region_beside_its_nation_is_asked_about():
    assert total_and_doubts(regions_of(A=[1, 2], National=[5, 9]), None)[1]


@given(st.integers(0, 10**6), st.sets(st.integers(0, 29), min_size=2, max_size=8))
def test_a_sum_s_parts_are_found_among_more_regions_than_periods(seed, parts):
    counts = np.random.default_rng(seed).poisson(200, (30, 26)).astype(float)
    counts = np.vstack([counts, counts[sorted(parts)].sum(axis=0)])
    assert parts_of_sum(counts, 30) == sorted(parts)


@given(st.integers(0, 10**6), st.sampled_from([0.2, 1, 5]), st.integers(2, 12))
def test_a_few_cases_that_add_up_by_chance_are_no_sum(seed, mean, periods):
    counts = np.random.default_rng(seed).poisson(mean, (60, periods)).astype(float)
    assert parts_of_sum(counts, int(counts.sum(axis=1).argmax())) == []
