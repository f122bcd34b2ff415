"""Each target is scored against its own truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2 import hubverse
from esmc2._output.hubs.rows import rows_of, submission_of
from support.hubs import (
    CATEGORIES,
    CHANGE,
    HOSP,
    PEAK,
    PEAK_WEEK,
    ROUND,
    SEASON,
    VISITS,
    entry,
    hub,
    paths,
)

COUNTS = [80, 90, 100, 140, 600, 300, 200, 100, 50, 20]


@pytest.fixture
def forecasts():
    """Three paths in four stay at 100, and the other is 40 higher on every week."""
    counts = paths(COUNTS[:3], np.tile([100, 100, 100, 140], (7, 5)))
    shares = paths([0.02], np.full((4, 20), 0.02), law="share")
    return submission_of(
        rows_of({"own": own}, entry(hub(), *targets)).table
        for own, targets in ((counts, (HOSP, CHANGE, PEAK, PEAK_WEEK)), (shares, (VISITS,)))
    )


def plain(values=COUNTS):
    return pd.DataFrame({"date": SEASON[: len(values)], "location": "06", "value": values})


def time_series(date="target_end_date"):
    """With an earlier version, in which all counts are halved."""
    parts = [
        plain(values).assign(target=target, as_of=as_of)
        for values, target, as_of in (
            (COUNTS, HOSP, "2025-03-01"),
            ([n // 2 for n in COUNTS], HOSP, "2025-02-01"),
            ([0.03] * 10, VISITS, "2025-02-01"),
        )
    ]
    return pd.concat(parts).rename(columns={"value": "observation", "date": date})


def first(scores, target):
    rows = scores[scores["target"] == target]
    return rows[rows["horizon"].fillna(0) == 0].squeeze()


@pytest.mark.parametrize("layout", ["csv", "parquet", "parts"])
def test_a_hub_s_folder_scores_every_target(forecasts, layout):
    folder = Path("hub/target-data")
    folder.mkdir()
    if layout == "csv":
        time_series().to_csv(folder / "time-series.csv", index=False)
    else:
        parts = {"partition_cols": ["as_of"]} if layout == "parts" else {}
        name = "time-series" if parts else "time-series.parquet"
        time_series("date").to_parquet(folder / name, index=False, **parts)
    scores = hubverse.score(hubverse.write(forecasts, ".", hub="hub"), "hub")
    assert first(scores, HOSP)[["observed", "mae"]].tolist() == [140, 40]
    assert first(scores, VISITS)["wis"] == pytest.approx(0.01)
    assert first(scores, PEAK)["observed"] == 600
    change, week = first(scores, CHANGE), first(scores, PEAK_WEEK)
    assert (change["category"], week["category"]) == ("increase", SEASON[4])
    assert change[["log_score", "rps"]].tolist() == pytest.approx([np.log(4), 0.75**2])
    assert week["log_score"] == pytest.approx(-np.log(0.75 / 8 + 0.25 / 7))
    assert scores.query("target == @CHANGE and horizon == 1")["log_score"].item() == np.inf
    assert first(hubverse.score(forecasts, "hub", as_of="2025-02-15"), HOSP)["observed"] == 70


def test_a_truth_without_targets_serves_only_those_in_its_unit(forecasts):
    with pytest.warns(esmc2.FitWarning, match=f"'{VISITS}' was not scored"):
        scores = hubverse.score(forecasts, plain().assign(weekly_rate=np.divide(COUNTS, 100)))
    assert set(scores["target"]) == {HOSP, CHANGE, PEAK, PEAK_WEEK}
    assert first(scores, CHANGE)["category"] == "increase"
    with pytest.warns(esmc2.FitWarning):
        assert set(hubverse.score(forecasts, plain([0.03] * 10))["target"]) == {VISITS}
    with pytest.raises(ValueError, match="No forecast has a true value"):
        hubverse.score(forecasts, plain(), target=VISITS)


def test_a_truth_that_may_be_of_two_targets_needs_a_choice(forecasts):
    own = forecasts[forecasts["target"] == HOSP]
    both = pd.concat([own, own.assign(target="wk inc rsv hosp")])
    with pytest.raises(ValueError, match="with target="):
        hubverse.score(both, plain())
    assert len(hubverse.score(both, plain(), target=HOSP)) == 5
    with pytest.raises(ValueError, match="No forecast has a true value"):
        hubverse.score(both, time_series(), target="wk inc rsv hosp")


def test_an_oracle_gives_categories_and_values(forecasts):
    rows = [(CHANGE, 0, "pmf", name, int(name == "stable")) for name in CATEGORIES]
    rows += [(HOSP, horizon, "quantile", "NA", 103) for horizon in range(4)]
    columns = ["target", "horizon", "output_type", "output_type_id", "oracle_value"]
    oracle = pd.DataFrame(rows, columns=columns).assign(location="06", target_end_date=ROUND)
    oracle.to_csv("oracle-output.csv", index=False)
    scores = hubverse.score(forecasts, "oracle-output.csv", target=[HOSP, CHANGE])
    assert len(scores) == 2
    assert first(scores, HOSP)["observed"] == 103
    assert first(scores, CHANGE)["log_score"] == pytest.approx(-np.log(0.75))


def test_a_peak_is_scored_only_after_its_season_and_a_tie_has_no_week(forecasts):
    with pytest.raises(ValueError, match="every week of a season"):
        hubverse.score(forecasts, plain(COUNTS[:9]), target=PEAK)
    with pytest.warns(esmc2.FitWarning, match="one that is highest"):
        scores = hubverse.score(forecasts, plain([*COUNTS[:9], 600]), target=[PEAK, PEAK_WEEK])
    assert scores["observed"].tolist() == [600]
    alone = forecasts[forecasts["target"] == PEAK]
    assert hubverse.score(alone, plain(), hub="hub")["observed"].tolist() == [600]


def test_two_values_for_one_week_are_refused(forecasts):
    with pytest.raises(ValueError, match="repeated"):
        hubverse.score(forecasts, time_series().drop(columns="as_of"))


def test_several_models_are_scored_side_by_side(forecasts):
    own = forecasts[forecasts["target"] == HOSP]
    both = pd.concat([own.assign(model_id="a-b"), own.assign(model_id="a-c", value=140)])
    scores = hubverse.score(both, plain()).query("horizon == 0")
    assert scores.set_index("model_id")["mae"].to_dict() == {"a-b": 40, "a-c": 0}


def test_a_truth_may_lack_zeros_and_a_location_without_one_is_named(forecasts):
    expected = hubverse.score(forecasts, plain(), target=HOSP)
    both = pd.concat([forecasts, forecasts.assign(location="56")])
    with pytest.warns(esmc2.FitWarning, match="lacks the locations '56'"):
        found = hubverse.score(both, plain().assign(location=6), target=HOSP)
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("code", ["06", "6"])
def test_the_latest_version_counts_however_each_table_spells_the_code(forecasts, code):
    older = plain([n // 2 for n in COUNTS]).assign(as_of="2025-02-01")
    truth = pd.concat([older, plain().assign(as_of="2025-03-01", location="6")])
    found = hubverse.score(forecasts.assign(location=code), truth, target=HOSP)
    assert found["wis"].tolist() == hubverse.score(forecasts, plain(), target=HOSP)["wis"].tolist()


def test_a_location_whose_truth_is_blank_is_named(forecasts):
    both = pd.concat([forecasts, forecasts.assign(location="56")])
    truth = pd.concat([plain(), plain().assign(location="56", value=np.nan)])
    with pytest.warns(esmc2.FitWarning, match="lacks the locations '56'"):
        hubverse.score(both, truth, target=HOSP)
