"""Which outline each region gets, and how the map is drawn."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2._cli.main import main
from esmc2._output.pages.maps import panels_of
from esmc2._reading.atlas import read_atlas
from esmc2._reading.geojson import Shape
from support.charts import strokes
from support.folders import saved
from support.pages import square, squares
from support.places import BY, CODES, NAMES, rows


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


@pytest.mark.parametrize("header", ["NAME", "shapeName", "GEN", "LAD23NM"])
@pytest.mark.parametrize("names", [NAMES, ["Virginia", "West Virginia", "Ohio"]])
def test_swapped_names_are_found_under_any_heading(header, names):
    outlines = squares(["02", "01", "03"], **{header: names})
    with pytest.raises(ValueError, match=f"has the {header}"):
        atlas(outlines, list(CODES.values()), names)


def test_a_city_may_share_its_county_s_name():
    outlines = squares(list(CODES.values()), NAME=["Baltimore", "Baltimore", "Kent"])
    found = atlas(outlines, list(CODES.values()), ["Baltimore", "Baltimore City", "Kent"])
    assert [shape.region for shape in found.shapes] == list(CODES.values())


def test_a_territory_may_have_its_country_s_name_beside_its_own():
    codes, names = ["DK", "FO", "NO"], ["Denmark", "Faroe Islands", "Norway"]
    outlines = squares(
        codes, sovereignt=["Denmark", "Denmark", "Norway"], name=["Denmark", "Faeroe Is.", "Norway"]
    )
    assert [shape.region for shape in atlas(outlines, codes, names).shapes] == codes


def test_the_census_s_long_identifiers_tell_namesakes_apart():
    ohio = ["39001", "39003", "39005"]
    ours, indiana = (
        squares([f"0500000US{state}{code[2:]}" for code in ohio], "GEO_ID", NAME=NAMES)
        for state in (39, 18)
    )
    assert [shape.region for shape in atlas(ours, ohio).shapes] == ohio
    with pytest.raises(ValueError, match="other places"):
        atlas(indiana, ohio, NAMES)


def test_a_key_vouches_for_one_map_only():
    for name, codes in {"old.json": ["02", "01", "03"], "new.json": ["01", "03", "02"]}.items():
        Path(name).write_text(json.dumps(squares(codes, NAME=NAMES)))
    path = saved(rows(name=NAMES), "data.csv")
    assert main(["fit", path, *BY, "--geojson=old.json", "--geojson-key=code"]) == 0
    assert main(["update", "out", path, "--geojson=old.json"]) == 0
    Path("old.json").rename("moved.json")
    assert main(["update", "out", path, "--geojson=moved.json"]) == 0
    assert main(["update", "out", path]) == 0
    Path("moved.json").unlink()
    assert main(["update", "out", path, "--geojson=new.json"]) == 2
    Path("new.json").rename("moved.json")
    assert main(["update", "out", path]) == 2
    assert main(["update", "out", path, "--geojson-key=code"]) == 0
    assert main(["update", "out", path]) == 0


def test_two_sets_of_codes_that_differ_anywhere_are_not_chosen_between():
    codes = [f"D{k}0" for k in range(6)]
    outlines = squares([codes[1], codes[0], *codes[2:]], "code_2016", code_2024=codes)
    with pytest.raises(ValueError, match=r"'D00', 'D10'.*code_2016 or --geojson-key code_2024"):
        atlas(outlines, codes)


def test_a_map_may_spell_names_its_own_way():
    outlines = squares(
        list(CODES.values()), NAME=["Alba County", "BELMONT", "Korri"], STATE_NAME=["Alba"] * 3
    )
    assert all(shape.region for shape in atlas(outlines, list(CODES.values()), NAMES).shapes)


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
