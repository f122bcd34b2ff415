"""The regions' names, their tally, and their map."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2._cli.main import main
from esmc2._jobs.layout import folder_name
from esmc2._output.pages.maps import panels_of
from esmc2._output.totals import total_and_doubts
from esmc2._reading.atlas import read_atlas
from esmc2._reading.geojson import Shape
from esmc2._reading.place_names import best_names, may_name_places
from support.charts import strokes
from support.folders import ONE, saved, visible, weeks
from support.pages import Page, square, squares

BY = [*ONE, "--by=code", "--count=value", "--threads=1"]
CODES = {"A": "01", "B": "02", "C": "03"}
NAMES = ["Alba", "Belmont", "Corry"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(n=8, **columns):
    table = weeks("ABC", n).rename(columns=CODES).melt(ignore_index=False, var_name="code")
    return table.assign(**{k: np.repeat(values, n) for k, values in columns.items()})


def names():
    return [own["name"] for own in json.loads(Path("out/summary.json").read_text())["regions"]]


@pytest.mark.parametrize("source", ["data", "populations", "geojson"])
def test_names_come_from_any_file_at_hand(source):
    Path("sizes.csv").write_text(
        "code,name,population\n" + "\n".join(f"{k + 1},{n},1e6" for k, n in enumerate(NAMES))
    )
    Path("map.json").write_text(json.dumps(squares(list(CODES.values())[::-1], NAME=NAMES[::-1])))
    flags = {
        "data": BY,
        "populations": [*BY[1:], "--populations=sizes.csv"],
        "geojson": [*BY, "--geojson=map.json"],
    }
    table = rows(county=NAMES) if source == "data" else rows()
    assert main(["fit", saved(table, "data.csv"), *flags[source]]) == 0
    assert names() == NAMES
    assert "Influenza in Belmont" in Page(Path("out", folder_name("02"), "report.html")).text
    assert main(["update", "out", saved(rows(9).query("code != '02'"), "data.csv")]) == 0
    assert names() == NAMES


def test_the_names_can_be_chosen_or_left_out(capsys):
    path = saved(rows(name=NAMES, seat=["Ely", "Ely", "Rye"]), "data.csv")
    assert main(["fit", path, *BY, "--names=seat"]) == 0
    assert names() == ["Ely (01)", "Ely (02)", "Rye"]
    assert main(["update", "out", path, "--names=none"]) == 0
    assert names() == list(CODES.values())
    assert main(["fit", path, *BY, "--names=nom"]) == 2
    assert "column 'nom'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "texts", "is_taken"),
    [
        ("denominazione_regione", NAMES, True),
        ("state", ["Ohio", "Ohio", "Ohio"], False),
        ("state", ["OH", "NY", "CA"], False),
        ("contact_name", NAMES, False),
        ("comment", NAMES, False),
    ],
)
def test_only_a_place_s_own_name_is_taken(header, texts, is_taken):
    pairs = list(zip(CODES.values(), texts, strict=True))
    found = (
        may_name_places(header, "code", False) and best_names([header], "code", lambda _: pairs)[1]
    )
    assert bool(found) == is_taken


@pytest.mark.parametrize("header", ["patient_name", "name", "Nom", "district_contact_name"])
@pytest.mark.parametrize("choice", [["--by=district"], ["--where=district=01"]])
def test_no_patient_s_name_is_published(header, choice):
    cases = pd.DataFrame(
        {
            "onset": ["2024-01-01", "2024-01-09", "2024-01-17"],
            "district": CODES.values(),
            header: NAMES,
        }
    )
    cases.to_csv("data.csv", index=False)
    assert (
        main(["fit", "data.csv", *ONE, "--line-list", "--date=onset", "--threads=1", *choice]) == 0
    )
    assert not [name for name, content in visible().items() if b"Alba" in content]


@pytest.mark.parametrize(
    ("where", "title"), [("location=02", "Influenza in Belmont"), ("age=old", "Influenza: the")]
)
def test_one_series_is_named_by_its_condition_if_that_is_a_place(where, title):
    table = rows(location_name=NAMES, age=["young", "old", "all"]).rename(
        columns={"code": "location"}
    )
    assert main(["fit", saved(table, "data.csv"), *ONE, "--count=value", f"--where={where}"]) == 0
    assert Page(Path("out/report.html")).text.startswith(title)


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


@pytest.mark.parametrize(
    ("key", "wider", "own"),
    [
        ("fips", "state", "county"),
        ("fips", "state_name", "county"),
        ("GEOID", "STATE_NAME", "NAME"),
        ("GID_2", "NAME_1", "NAME_2"),
        ("hospital_id", "city", "hospital"),
        ("state_code", "city", "state"),
    ],
)
def test_of_two_columns_that_fit_the_codes_their_own_is_taken(key, wider, own):
    texts = {wider: ["Texas", "Utah", "Maine"], own: NAMES}
    columns = [name for name in texts if may_name_places(name, key, False)]
    assert best_names(columns, key, lambda name: zip("123", texts[name], strict=True))[0] == own


@pytest.mark.parametrize(
    ("key", "header"), [("patient_zip", "patient_name"), ("district", "place_of_residence")]
)
def test_a_day_of_single_cases_names_no_place(key, header):
    def cases(days, text):
        table = pd.DataFrame(
            [(day, code) for day in days for code in CODES.values()], None, ["onset", key]
        )
        table.assign(**{header: [text(k) for k in table.index]}).to_csv("data.csv", index=False)

    cases(pd.date_range("2024-01-01", periods=20), lambda k: f"Someone {'abcdefghij'[k % 10]}")
    command = ["fit", "data.csv", *ONE, "--line-list", "--date=onset", f"--by={key}", "--threads=1"]
    assert main([*command, f"--names={header}"]) == 2
    assert main(command) == 0
    cases(["2024-01-21"], NAMES.__getitem__)
    assert main(["update", "out", "data.csv"]) == 0
    assert not [name for name, content in visible().items() if b"Alba" in content]


def test_a_line_list_names_places_that_its_cases_share_until_told_not_to():
    table = rows(20, district_name=NAMES).drop(columns="value")
    path, flags = saved(table, "data.csv"), [*ONE, "--line-list", "--by=code", "--threads=1"]
    assert main(["fit", path, *flags, "--to=2024-04-01"]) == 0
    assert names() == NAMES
    assert main(["update", "out", path, "--names=none"]) == 0
    assert not [name for name, content in visible().items() if b"Alba" in content]


@pytest.mark.parametrize(
    ("codes", "on_map", "key"),
    [
        (["01", "02", "03"], ["Belmont", "Alba", "Corry"], "code"),
        (["001", "002", "003"], ["Adams", "Allen", "Athens"], "code"),
        (["71", "72", "73"], NAMES, "NAME"),
    ],
)
def test_a_map_whose_codes_and_names_tell_different_stories_is_refused(codes, on_map, key):
    outlines, regions = squares(codes, NAME=on_map), list(CODES.values())
    with pytest.raises(ValueError, match=f"--geojson-key {key}"):
        atlas(outlines, regions, NAMES)
    assert [shape.region for shape in atlas(outlines, regions, NAMES, key).shapes] == regions


def test_a_map_may_spell_names_its_own_way():
    outlines = squares(
        list(CODES.values()), NAME=["Alba County", "BELMONT", "Korri"], STATE_NAME=["Alba"] * 3
    )
    assert all(shape.region for shape in atlas(outlines, list(CODES.values()), NAMES).shapes)


@pytest.mark.parametrize("header", ["name", "state"])
def test_a_place_s_own_column_wins_over_one_of_people_or_of_wider_areas(header):
    Path("sizes.csv").write_text(
        "county,county_name,population\n"
        + "\n".join(f"{k + 1},{n},1e6" for k, n in enumerate(NAMES))
    )
    table = rows(**{header: ["Dr Kim", "Texas", "Utah"]}).rename(columns={"code": "county"})
    flags = [*BY[1:], "--by=county", "--populations=sizes.csv"]
    assert main(["fit", saved(table, "data.csv"), *flags]) == 0
    assert names() == NAMES


def test_counts_of_one_row_a_place_may_be_of_patients():
    days = ["2024-01-01", "2024-01-09", "2024-01-17"]
    cases = pd.DataFrame({"onset": days, "code": CODES.values(), "name": NAMES, "value": 1})
    cases.to_csv("data.csv", index=False)
    assert main(["fit", "data.csv", *BY, "--date=onset", "--absent=zero", "--period=1"]) == 0
    assert names() == list(CODES.values())


def test_a_namesake_with_another_code_is_not_on_the_map():
    codes, outlines = (
        ["39001", "39003", "39049"],
        squares(["39001", "39003", "42055"], "GEOID", NAME=NAMES),
    )
    assert [shape.region for shape in atlas(outlines, codes, NAMES).shapes] == [*codes[:2], None]


def atlas(geojson, regions=("1", "2", "3"), names=(), key=None):
    return read_atlas(geojson, regions, dict(zip(regions, names, strict=False)), key)


def test_row_numbers_are_not_taken_for_codes():
    numbered = squares([1, 2, 3], "FID", label=NAMES[::-1])
    assert [shape.region for shape in atlas(numbered, names=NAMES).shapes] == ["3", "2", "1"]
    with pytest.raises(ValueError, match="--geojson-key"):
        atlas(numbered)
    assert [shape.region for shape in atlas(numbered, key="FID").shapes] == ["1", "2", "3"]
    with pytest.raises(ValueError, match="differently"):
        atlas(squares([2, 1, 3], old_code=[3, 1, 2]))
    some_dropped = squares([1, 3, 7], "id", NAME=NAMES[::-1])
    assert [shape.region for shape in atlas(some_dropped, names=NAMES[:1]).shapes] == [
        None,
        None,
        "1",
    ]


def test_namesakes_are_not_all_coloured_unless_they_are_parts():
    twice = squares([*NAMES, NAMES[0]], "NAME")
    with pytest.raises(ValueError, match="2 outlines have the NAME of 'Alba'"):
        atlas(twice, NAMES)
    assert [shape.region for shape in atlas(twice, NAMES, key="NAME").shapes] == [*NAMES, NAMES[0]]


@pytest.mark.parametrize(
    "text",
    [
        "[]",
        "{",
        '{"type": "Topology"}',
        json.dumps(squares("123")).replace("50", '"x"'),
        json.dumps(squares("123")).replace("50", "NaN"),
    ],
)
def test_a_file_that_is_no_map_is_refused_before_the_fits(text, capsys):
    Path("map.json").write_text(text)
    assert main(["fit", saved(rows(), "data.csv"), *BY, "--geojson=map.json"]) == 2
    assert "map.json is not a GeoJSON" in capsys.readouterr().err
    assert not Path("out").exists()


def shape(name, west, south, size=1):
    return Shape(name, [np.array(square(west, south, size)["coordinates"][0], float)])


def centres(panel):
    return {area.region: strokes(area.outline)[0][:4].mean(axis=0) for area in panel.areas}


@given(st.floats(-180, 178), st.floats(-80, 78))
def test_east_is_right_and_north_is_up_anywhere_on_earth(west, south):
    across = (west + 1 + 180) % 360 - 180
    (panel,) = panels_of(
        [shape("a", west, south), shape("east", across, south), shape("north", west, south + 1)]
    )
    at = centres(panel)
    assert at["east"][0] - at["a"][0] > abs(at["east"][1] - at["a"][1])
    assert at["a"][1] - at["north"][1] > abs(at["a"][0] - at["north"][0])
    assert all((own > 0).all() and (own < panel.box[2:]).all() for own in at.values())


def test_a_far_island_gets_its_own_box_and_a_speck_is_seen():
    land = [shape(str(k), k % 4, 40 + k // 4) for k in range(12)]
    main_land, inset = panels_of([*land, shape("island", -60, 15), shape("speck", 1.5, 41.5, 1e-4)])
    assert [area.region for area in inset.areas] == ["island"]
    assert np.ptp(strokes(main_land.areas[0].outline)[0][:, 0]) > main_land.box[2] / 6
    assert (main_land.areas[-1].region, main_land.areas[-1].outline.count("a")) == ("speck", 2)
