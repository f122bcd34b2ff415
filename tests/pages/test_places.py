"""The regions' names."""

import json
from pathlib import Path

import pandas as pd
import pytest

from esmc2._cli.main import main
from esmc2._jobs.layout import folder_name
from esmc2._reading.place_names import best_names, may_name_places
from support.folders import ONE, saved, visible
from support.pages import Page, squares
from support.places import BY, CODES, NAMES, rows


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def names():
    return [own["name"] for own in json.loads(Path("out/summary.json").read_text())["regions"]]


def files_with(text):
    members = {name: own if isinstance(own, list) else [own] for name, own in visible().items()}
    return [name for name, own in members.items() if any(text in member for member in own)]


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
        ("capital_city", NAMES, False),
        ("county_seat", NAMES, False),
        ("Reporting Area", NAMES, True),
        ("res_county", NAMES, True),
        ("reporting_county_name", NAMES, True),
        ("Reporting Area Name", NAMES, True),
        ("district of usual residence", NAMES, True),
        ("name of doctor in district", NAMES, False),
        ("metro_area", ["Columbus", "Columbus", "Dayton"], False),
        ("NHS region", NAMES, True),
        ("Country (English)", NAMES, True),
        ("place_of_death", NAMES, False),
        ("local_authority", NAMES, True),
        ("state", ["Ohio", "Ohio", "Utah"], False),
        ("county", ["Lake", "Lake", "Cook"], True),
        ("iso_3166_2", ["US-OH", "US-NY", "US-CA"], False),
        ("region", ["US-OH", "US-NY", "US-CA"], False),
    ],
)
def test_only_a_place_s_own_name_is_taken(header, texts, is_taken):
    pairs = list(zip(CODES.values(), texts, strict=True))
    found = (
        may_name_places(header, "code", False) and best_names([header], "code", lambda _: pairs)[1]
    )
    assert bool(found) == is_taken


@pytest.mark.parametrize(("codes", "is_taken"), [("06 17", True), ("06037 17031", False)])
def test_a_state_s_name_is_not_its_county_s(codes, is_taken):
    pairs = list(zip(codes.split(), ["California", "Illinois"], strict=True))
    assert bool(best_names(["state"], "fips", lambda _: pairs)[1]) == is_taken


@pytest.mark.parametrize(
    ("header", "flags"), [("place", ["--line-list"]), ("name", ["--count=value"])]
)
def test_a_text_in_few_rows_names_no_region(header, flags):
    table = rows(20, **{header: NAMES})
    table.loc[table.index > table.index[2], header] = ""
    table = table.drop(columns="value") if header == "place" else table
    assert main(["fit", saved(table, "data.csv"), *ONE, "--by=code", "--threads=1", *flags]) == 0
    assert names() == list(CODES.values())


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
    assert not files_with(b"Alba")


@pytest.mark.parametrize("choice", [[], ["--by=district"]])
@pytest.mark.parametrize(
    "row",
    [
        "2024-01-09,01,Doe, Alba,2024-01-10",
        "2024-01-09,01,Doe,ask Alba",
        "2024-01-09,01,Doe,1984-03-12",
    ],
)
def test_no_warning_publishes_a_stray_cell(row, choice):
    days = pd.date_range("2024-01-01", periods=20).strftime("%F")
    lines = [f"{day},{code},Roe,{day}" for day in days for code in ("01", "02")]
    Path("data.csv").write_text("\n".join(["onset,district,patient,reported", *lines, row]))
    flags = ["--line-list", "--date=onset", "--report-date=reported", "--threads=1", *choice]
    assert main(["fit", "data.csv", *ONE, *flags]) == 0
    assert files_with(b"line 42")
    assert not files_with(b"Alba") + files_with(b"1984-03")


@pytest.mark.parametrize(
    ("row", "is_readable"), [("2024-01-09,01,Alba", True), ("2024-01-09,Doe, Alba,01", False)]
)
def test_a_stray_cell_is_not_published_as_a_region_unannounced(row, is_readable, capsys):
    days = pd.date_range("2024-01-01", periods=20).strftime("%F")
    lines = [f"{day},Roe,{code}" for day in days for code in ("01", "02", "03")]
    rare = "2024-01-09,Poe,04"
    Path("data.csv").write_text("\n".join(["onset,patient,district", *lines, row, rare]))
    Path("sizes.csv").write_text("district,population\n01,1e6\n02,1e6\n04,1e6")
    flags = ["fit", "data.csv", "--line-list", "--date=onset", "--threads=1", "--by=district"]
    assert main([*flags, *ONE[1:], "--populations=sizes.csv"]) == 1
    assert names() == ["01", "02", "03", "04", "data.csv, line 62"]
    assert not files_with(b"Alba")
    assert "'Alba'" in capsys.readouterr().err
    assert main([*flags, *ONE]) == (0 if is_readable else 1)
    assert bool(files_with(b"Alba")) == is_readable
    assert "'Alba'" in capsys.readouterr().err


def test_a_stray_cell_stays_rare_in_many_snapshots():
    days = pd.date_range("2024-01-01", periods=20).strftime("%F")
    Path("lists").mkdir()
    for n in range(16, 21):
        lines = ["onset,district", "2024-01-09,Alba", *(f"{day},01" for day in days[:n])]
        Path(f"lists/{days[n - 1]}.csv").write_text("\n".join(lines))
    Path("sizes.csv").write_text("district,population\n01,1e6")
    flags = [
        "--line-list",
        "--date=onset",
        "--threads=1",
        "--by=district",
        "--populations=sizes.csv",
    ]
    assert main(["fit", "lists", *flags, *ONE[1:]]) == 1
    assert names() == ["01", "lists/2024-01-16.csv, line 2"]
    assert not files_with(b"Alba")


def test_the_days_before_a_region_s_first_case_are_no_revision(capsys):
    days = pd.date_range("2024-01-01", periods=20).strftime("%F")
    lines = [*(f"{day},01" for day in days), *(f"{day},02" for day in days[5:])]
    Path("data.csv").write_text("\n".join(["onset,district", *lines]))
    flags = ["--line-list", "--date=onset", "--threads=1", "--by=district"]
    assert main(["fit", "data.csv", *flags, *ONE]) == 0
    assert main(["update", "out", "data.csv"]) == 0
    assert "revise" not in capsys.readouterr().out
    Path("data.csv").write_text("\n".join(["onset,district", *lines, "2024-01-05,02"]))
    assert main(["update", "out", "data.csv"]) == 0
    assert "02: The new data revise 2024-01-05." in capsys.readouterr().out


@pytest.mark.parametrize("update", [["--geojson-key=right"], ["--geojson=new.json"]])
def test_a_corrected_map_renames_the_regions(update):
    codes, path = list(CODES.values()), saved(rows(), "data.csv")
    Path("old.json").write_text(json.dumps(squares(codes[::-1], right=codes, NAME=NAMES)))
    Path("new.json").write_text(json.dumps(squares(codes, NAME=NAMES)))
    assert main(["fit", path, *BY, "--geojson=old.json", "--geojson-key=code"]) == 0
    assert names() == NAMES[::-1]
    assert main(["update", "out", path, *update]) == 0
    assert names() == NAMES
    assert "Influenza in Alba" in Page(Path("out", folder_name("01"), "report.html")).text


@pytest.mark.parametrize(
    ("where", "title"), [("location=02", "Influenza in Belmont"), ("age=old", "Influenza: the")]
)
def test_one_series_is_named_by_its_condition_if_that_is_a_place(where, title):
    table = rows(location_name=NAMES, age=["young", "old", "all"]).rename(
        columns={"code": "location"}
    )
    assert main(["fit", saved(table, "data.csv"), *ONE, "--count=value", f"--where={where}"]) == 0
    assert Page(Path("out/report.html")).text.startswith(title)


@pytest.mark.parametrize(
    ("key", "wider", "own"),
    [
        ("fips", "state", "county"),
        ("fips", "state_name", "county"),
        ("FIPS", "Province_State", "Admin2"),
        ("GEOID", "STATE_NAME", "NAME"),
        ("GID_2", "NAME_1", "NAME_2"),
        ("hospital_id", "city", "hospital"),
        ("state_code", "city", "state"),
        ("fips", "metro_area", "county"),
        ("GEOID", "METRO_AREA", "NAME"),
        ("iso_code", "who_region", "country"),
        ("code", "testing_site", "district of residence"),
        ("code", "school_district", "county"),
        ("code", "state", "reporting_county"),
        ("code", "health_area", "county_name"),
        ("code", "health_district", "county"),
    ],
)
def test_of_two_columns_that_fit_the_codes_their_own_is_taken(key, wider, own):
    texts = {wider: ["Texas", "Utah", "Maine"], own: NAMES}
    columns = [name for name in texts if may_name_places(name, key, False)]
    assert best_names(columns, key, lambda name: zip("123", texts[name], strict=True))[0] == own


@pytest.mark.parametrize(
    ("key", "codes", "other", "own"),
    [
        ("iso3", ["NGA", "PER", "FRA"], "region", "country"),
        ("fips", ["06", "39", "US"], "region", "state"),
        ("fips", ["06", "39", "48"], "region", "reporting_area"),
        ("fips", ["39035", "39049", "39061"], "city", "county"),
    ],
)
def test_standard_codes_tell_which_level_names_them(key, codes, other, own):
    texts = {other: ["North", "South", "Western"], own: NAMES}
    assert best_names(texts, key, lambda name: zip(codes, texts[name], strict=True))[0] == own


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
    assert not files_with(b"Alba")


def test_a_line_list_names_places_that_its_cases_share_until_told_not_to():
    table = rows(20, district_name=NAMES).drop(columns="value")
    path, flags = saved(table, "data.csv"), [*ONE, "--line-list", "--by=code", "--threads=1"]
    assert main(["fit", path, *flags, "--to=2024-04-01"]) == 0
    assert names() == NAMES
    assert main(["update", "out", path, "--names=none"]) == 0
    assert not files_with(b"Alba")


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
