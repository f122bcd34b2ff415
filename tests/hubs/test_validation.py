"""Each of a hub's rules is noticed when it is broken."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from esmc2 import hubverse
from esmc2._output.hubs.config import read_hub
from esmc2._output.hubs.rows import rows_of
from support.hubs import (
    CHANGE,
    HOSP,
    LEVELS,
    PEAK,
    ROUND,
    VISITS,
    entry,
    every_task,
    hub,
    listing,
    optional,
    paths,
    task,
)

MEDIAN = f"target == '{HOSP}' and output_type_id == '0.5' and horizon == 0"
SAMPLE = "output_type_id == '06_t2_1' and horizon == 0"


@pytest.fixture
def table():
    own = paths([90, 95, 100], np.random.default_rng(1).poisson(100, (7, 50)))
    return rows_of({"own": own}, entry(hub(), HOSP, CHANGE, PEAK)).table


def rows(table, query):
    return table.eval(query, engine="python").fillna(False).astype(bool)


@pytest.mark.parametrize(
    ("query", "column", "cell", "problem"),
    [
        (MEDIAN, "location", "6", "no location '6'"),
        (MEDIAN, "target", "wk inc flu hsp", f"Did you mean '{HOSP}'"),
        (MEDIAN, "reference_date", "2024-12-21", "of one round"),
        ("value >= 0", "reference_date", "2024-12-15", "no round"),
        (MEDIAN, "horizon", 4, "no horizon '4'"),
        (MEDIAN, "target_end_date", "2024-12-21", "plus the horizon"),
        (MEDIAN, "output_type_id", "0.51", "no quantile '0.51'"),
        (MEDIAN, "output_type_id", "0.25", "repeated"),
        (MEDIAN, "value", 0, "falls at 0.5"),
        (MEDIAN, "value", np.nan, "finite"),
        (SAMPLE, "value", -1, "at least 0"),
        (SAMPLE, "value", 1.5, "whole number"),
        (SAMPLE, "value", 1e7, "reaches the population"),
        (SAMPLE, "output_type_id", "other", "must cover the same horizon"),
        (SAMPLE, "output_type_id", "x" * 16, "at most 15 characters"),
        (f"target == '{HOSP}'", "target", VISITS, "at most 1"),
        (f"target == '{HOSP}'", "target", CHANGE, "takes no quantile"),
        (f"target == '{PEAK}'", "horizon", 1, "takes no quantile"),
        ("output_type_id == 'stable'", "value", 0.123, "Probabilities sum to"),
    ],
)
def test_a_wrong_cell(table, query, column, cell, problem):
    assert hubverse.validate(table, "hub") == []
    table.loc[rows(table, query), column] = cell
    assert problem in " ".join(hubverse.validate(table, "hub"))
    with pytest.raises(ValueError, match="was not written"):
        hubverse.write(table, hub="hub", model_id="a-b")
    assert not any(Path("hub/model-output").iterdir())


@pytest.mark.parametrize(
    ("query", "problem"),
    [
        (MEDIAN, "quantile '0.5' is missing"),
        ("output_type_id == '06_t2_1'", "takes 20 samples, not 19"),
        ("output_type == 'quantile' and horizon == 2", "required output_type 'quantile'"),
        ("value >= 0", "no rows"),
    ],
)
def test_absent_rows(table, query, problem):
    assert problem in " ".join(hubverse.validate(table[~rows(table, query)], "hub"))


def test_required_targets_locations_and_columns(table):
    tasks = every_task()
    tasks[1]["task_ids"]["location"] = {"required": ["US"], "optional": ["06"]}
    tasks[4]["task_ids"]["target"] = {"required": [VISITS], "optional": None}
    first, second = hubverse.validate(table, hub(tasks))
    assert "required location 'US'" in first
    assert f"required target '{VISITS}'" in second
    assert len(hubverse.validate(table.rename(columns={"horizon": "h"}), "hub")) == 2


def test_a_file_s_name_folder_format_and_types(table):
    path = hubverse.write(table, hub="hub", model_id="a-b")
    assert path == Path(f"hub/model-output/a-b/{ROUND}-a-b.csv").resolve()
    assert hubverse.validate(path, "hub") == []
    path = path.rename(path.with_name(f"{ROUND}-a-c.csv"))
    assert hubverse.validate(path, "hub") == ["The file belongs in the folder a-c."]
    assert "must be named" in hubverse.validate(path.rename("mine.csv"), "hub")[0]
    table.to_parquet(name := f"{ROUND}-a-b.parquet")
    said = " ".join(hubverse.validate(name, hub(formats=["csv"])))
    assert "only the formats 'csv'" in said
    assert "reference_date must be stored as date32" in said


def test_an_older_schema_with_another_name_for_the_round():
    own = task(HOSP, {"quantile": listing(LEVELS), "mean": listing(None)})
    own["task_ids"]["origin_date"] = own["task_ids"].pop("reference_date")
    own["output_type"]["mean"]["output_type_id"] = optional(["NA"])
    for output in own["output_type"].values():
        del output["is_required"]
    round_ = {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": [own]}
    Path("old.json").write_text(json.dumps({"rounds": [round_]}))
    cells = {"origin_date": ROUND, "target": HOSP, "horizon": 0, "location": "06"}
    cells |= {"target_end_date": ROUND, "output_type": "mean", "output_type_id": "NA", "value": 1}
    (problem,) = hubverse.validate(pd.DataFrame([cells]), "old.json")
    assert "required output_type 'quantile'" in problem


@pytest.mark.parametrize(
    ("text", "problem"),
    [("{", "not valid JSON"), ("[]", "not a hub's"), ('{"rounds": [{}]}', "lacks 'model_tasks'")],
)
def test_a_damaged_hub(text, problem):
    Path("tasks.json").write_text(text)
    with pytest.raises(ValueError, match=problem):
        read_hub("tasks.json")


def test_places_by_any_name_with_or_without_the_hub_s_table():
    own = Path(hub(), "hub-config/tasks.json")
    Path("alone.json").write_text(own.read_text())
    for path, population in ((own, 1e7), ("alone.json", None)):
        places = read_hub(path).locations
        assert {places.code_of(name) for name in ("6", "06", "ca", "California")} == {"06"}
        assert places.population_of("CA") == population
    with pytest.raises(ValueError, match="no location 'Texas'"):
        places.code_of("Texas")
