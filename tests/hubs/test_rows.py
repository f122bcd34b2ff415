"""Paths and rules give the right rows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from esmc2 import hubverse
from esmc2._output.hubs.entry import Source
from esmc2._output.hubs.rows import rows_of, submission_of
from support.hubs import (
    CHANGE,
    HOSP,
    PEAK,
    PEAK_WEEK,
    SEASON,
    VISITS,
    entry,
    hub,
    listing,
    paths,
    samples,
    task,
    values,
)


def sheet(own, *targets, tasks=None, **options):
    return rows_of({"own": own}, entry(hub(tasks), *targets, **options))


def category(change, horizon, reference="2024-12-14", population=1e7):
    own = paths([1000], np.full((4, 20), 1000 + change), reference)
    table = sheet(own, CHANGE, reference=reference, population=population).table
    return values(table, CHANGE, "pmf", horizon=horizon).idxmax()


@pytest.mark.parametrize(
    ("reference", "limits"),
    [
        ("2024-01-13", [(100, 200), (100, 300), (200, 400), (250, 500)]),
        ("2024-12-14", [(30, 170), (50, 300), (70, 400), (100, 500)]),
    ],
)
def test_each_season_s_categories_begin_at_their_limits(reference, limits):
    for horizon, (some, large) in enumerate(limits):
        changes = (-large, 1 - large, 1 - some, some - 1, some, large)
        assert [category(change, horizon, reference) for change in changes] == [
            *("large_decrease", "decrease", "stable", "stable", "increase", "large_increase")
        ]


def test_fewer_than_ten_admissions_are_no_change_at_any_rate():
    found = [category(change, 0, population=1e5) for change in (-10, -9, 9, 10)]
    assert found == ["large_decrease", "stable", "stable", "large_increase"]


def test_a_change_is_from_each_path_s_own_nowcast():
    level = np.linspace(1000, 3000, 20).round()
    own = paths([500], np.tile(level, (5, 1)))
    own = replace(own, first=own.first - 7, last=own.last - 7, n_past=1)
    table = sheet(own, CHANGE, HOSP).table
    assert values(table, CHANGE, "pmf", horizon=3)["stable"] == 1
    assert values(table, HOSP, "sample", horizon=-1).tolist() == level.tolist()
    assert values(table, CHANGE, "pmf", horizon=-1).empty


def test_a_peak_counts_reported_weeks_but_none_outside_the_list_and_shares_a_tie():
    ahead = np.zeros((8, 4))
    ahead[1, 1], ahead[2, 2], ahead[6, 3], ahead[7] = 70, 50, 90, 999
    table = sheet(paths([999, 10, 50, 20], ahead), PEAK, PEAK_WEEK).table
    chances = values(table, PEAK_WEEK, "pmf")
    assert chances[chances > 0].to_dict() == {
        SEASON[1]: 1.5 / 4,
        SEASON[4]: 1 / 4,
        SEASON[5]: 0.5 / 4,
        SEASON[9]: 1 / 4,
    }
    assert values(table, PEAK, "quantile").tolist() == [50, 50, 50, 70, 90]


@pytest.mark.parametrize(
    ("past", "weeks", "reason"),
    [([1, 1, 1], 4, "longer by 3"), ([1, 1], 7, "begin after the season's first week")],
)
def test_a_peak_needs_the_whole_season(past, weeks, reason):
    found = sheet(paths(past, np.ones((weeks, 20))), PEAK, HOSP)
    assert set(found.table["target"]) == {HOSP}
    assert reason in found.left_out[PEAK]


def test_a_week_without_a_report_is_told_of_and_leaves_all_samples_alike():
    whole, gapped = (
        sheet(paths([5, 5, last], np.ones((7, 20))), HOSP, CHANGE, PEAK, location=code)
        for last, code in ((5, "06"), (np.nan, "56"))
    )
    said = " ".join(gapped.remarks)
    assert "horizon -1" in said
    assert "without a report: 2024-12-07" in said
    assert list(gapped.left_out) == [CHANGE]
    table = submission_of([whole.table, gapped.table])
    assert hubverse.validate(table, "hub") == []
    assert values(table, HOSP, "quantile", horizon=-1, location="06").tolist() == [5] * 5


@pytest.mark.parametrize(("units", "expected"), [("proportion", 0.025), ("percentage", 2.5)])
@pytest.mark.parametrize("whole", [1, 100])
def test_a_share_is_in_the_hub_s_unit(units, expected, whole):
    own = paths([0.025 * whole], np.full((4, 3), 0.025 * whole), law="share", whole=whole)
    table = sheet(own, "visits", tasks=[task("visits", {"quantile": listing([0.5])}, units)]).table
    assert table["value"].tolist() == pytest.approx([expected] * 5)


def test_a_rate_is_for_the_hub_s_number_of_people():
    folder = hub([task("wk rate", {"quantile": listing([0.5])}, "rate per 100,000 population")])
    own = replace(entry(folder), sources={"wk rate": Source("own", per=1e6)})
    table = rows_of({"own": paths([40], np.full((4, 3), 40), law="rate")}, own).table
    assert table["value"].tolist() == pytest.approx([4] * 5)


def test_means_medians_and_distribution_functions():
    outputs = {"mean": listing(None), "median": listing(None), "cdf": listing([1, 2, 10])}
    table = sheet(paths([1], [[1, 2, 9]]), HOSP, tasks=[task(HOSP, outputs)]).table
    assert table.query("horizon == 0")["value"].tolist() == pytest.approx([4, 2, 1 / 3, 2 / 3, 1])
    assert hubverse.validate(hubverse.write(table, ".", hub="hub"), "hub") == []


@pytest.mark.parametrize(
    ("rule", "n_ids"),
    [({}, 8), ({"type": "integer"}, 8), ({"max_length": 2}, 8), ({"compound_taskid_set": []}, 4)],
)
def test_locations_share_sample_ids_only_where_the_hub_demands_it(rule, n_ids):
    tasks, own = [task(HOSP, {"sample": samples(4, **rule)})], paths([1], np.ones((4, 9)))
    table = submission_of(sheet(own, HOSP, tasks=tasks, location=c).table for c in ("06", "56"))
    assert table["output_type_id"].nunique() == n_ids
    assert hubverse.validate(table, "hub") == []


def test_too_few_paths_for_the_samples():
    with pytest.raises(ValueError, match="Raise its n_paths"):
        sheet(paths([1], np.ones((4, 19))), HOSP)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 2**32),
    level=st.sampled_from([0.1, 3, 300, 1e5]),
    n_paths=st.integers(20, 61),
    blank=st.sets(st.integers(1, 3)),
    hub_format=st.sampled_from(["csv", "parquet"]),
)
def test_any_paths_give_a_valid_file_whose_sample_k_is_path_k(
    seed, level, n_paths, blank, hub_format
):
    rng = np.random.default_rng(seed)
    past = [np.nan if k in blank else rng.poisson(level) for k in range(4)]
    counts, shares = rng.poisson(level, (8, n_paths)), rng.uniform(0, 100, (8, n_paths))
    own = entry(hub(), HOSP, CHANGE, PEAK, PEAK_WEEK)
    own = replace(own, sources={**own.sources, VISITS: Source("visits")})
    streams = {"own": paths(past, counts), "visits": paths([1], shares, law="share", whole=100)}
    path = hubverse.write(rows_of(streams, own).table, ".", hub="hub", hub_format=hub_format)
    assert hubverse.validate(path, "hub") == []
    table = hubverse.read(path)
    for horizon in range(4):
        assert values(table, HOSP, "sample", horizon=horizon).tolist() == list(counts[horizon, :20])
        drawn = values(table, VISITS, "sample", horizon=horizon)
        np.testing.assert_allclose(drawn, shares[horizon, :20] / 100)
        weekly = values(table, HOSP, "quantile", horizon=horizon)
        assert (values(table, PEAK, "quantile") >= weekly).all()
