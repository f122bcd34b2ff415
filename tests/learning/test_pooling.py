"""Regions that borrow the trend of their whole."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from esmc2._data.counts import reports_of
from esmc2._data.whole import all_together
from tests.support.seasons import MODEL, QUICK, seasonal
from tests.support.signals import GENERATION, quietly, weeks


def models(region):
    people = 2e9 * (6 if region == "all" else 1)
    return esmc2.Surveillance(people, generation_time=GENERATION, observed="admissions")


def pooled(data, model=models, **options):
    return quietly(esmc2.fit_many, model, data, pool=True, **(QUICK | options))


def correlation(regions):
    last = regions.paths.groupby("region").last().drop("all", errors="ignore")
    ranks = last.rank(axis=1).to_numpy()
    return np.mean([np.corrcoef(a, b)[0, 1] for a, b in itertools.combinations(ranks, 2)])


@pytest.fixture(scope="module")
def together():
    return seasonal(6, 0.8, seed=1, swing=0, common=0.1, own=0.01)


@pytest.fixture(scope="module")
def nation(together):
    return pooled(together.assign(all=together.sum(axis=1)), target="wk inc flu hosp")


def test_regions_borrow_and_move_together_only_as_far_as_they_have(together):
    alike, apart = pooled(together), pooled(seasonal(6, 0.8, seed=1, swing=0, own=0.1))
    assert alike.summary["mean_pooling"].mean() > apart.summary["mean_pooling"].mean() + 0.2
    assert correlation(alike) > 0.5
    assert correlation(apart) < 0.25


def test_the_total_is_recognised_and_is_the_sum_of_the_paths(nation):
    parts = nation.paths.drop("all", level=0).groupby(["stream", "time"]).sum()
    pd.testing.assert_frame_equal(nation.paths.loc["all"], parts)
    medians = nation.forecasts.query("region == 'all'")["q50"]
    np.testing.assert_allclose(medians, parts.median(axis=1), rtol=0.01)
    rows = nation.hubverse.query("output_type == 'sample'")
    rows = rows.assign(path=rows["output_type_id"].str.rpartition("_")[2])
    samples = rows.pivot(index=["horizon", "path"], columns="location", values="value")
    np.testing.assert_array_equal(samples.pop("all"), samples.sum(axis=1))


def test_pooling_helps_a_small_region(together):
    def error(pool, weeks):
        data = together[:weeks].assign(
            small=np.random.default_rng(1).poisson(together["r0"][:weeks] / 100)
        )
        regions = quietly(esmc2.fit_many, MODEL, data[["r1", "r2", "small"]], pool=pool, **QUICK)
        return (
            np.log(regions.summary.loc["small", "r_eff"] / regions.summary.loc["r1", "r_eff"]) ** 2
        )

    with_it, without = (sum(error(pool, n) for n in (24, 30, 36, 42)) for pool in (True, False))
    assert with_it < 0.6 * without


def test_an_executor_gives_the_same_bits(together):
    few = together.iloc[:14, :3]
    with ThreadPoolExecutor(2) as executor:
        pd.testing.assert_frame_equal(pooled(few, executor=executor).paths, pooled(few).paths)


def test_a_total_keeps_its_own_paths_when_a_region_lags(together):
    data = {name: own[:14] for name, own in together.assign(all=together.sum(axis=1)).items()}
    regions = pooled(data | {"r0": data["r0"][:-2]}, total="all")
    assert "not the sum" in regions.summary.loc["all", "message"]


def with_total(together, parts=6):
    counts = together[:14].astype(float)
    return counts.iloc[:, :parts].assign(all=counts.sum(axis=1))


@pytest.mark.parametrize(
    ("region", "weeks", "factor"),
    [("r0", [7], np.nan), ("r0", [10, 11, 12], np.nan), ("all", [12], 10)],
)
def test_an_odd_report_does_not_scale_the_total(together, region, weeks, factor):
    data = with_total(together)
    data.loc[data.index[weeks], region] *= factor
    paths = pooled(
        {r: esmc2.Counts(own, gaps="missing") for r, own in data.items()}, total="all"
    ).paths
    np.testing.assert_array_equal(
        paths.loc["all"], paths.drop("all", level=0).groupby("time").sum()
    )


def test_a_total_that_has_just_parted_from_the_sum_keeps_its_own_paths(together):
    data = with_total(together)
    data.iloc[-3:, -1] = (data.iloc[-3:, -1] * [1.2, 1.5, 2]).round()
    regions = pooled(data, total="all")
    assert "not the sum" in regions.summary.loc["all", "message"]
    assert regions.paths.loc["all"].iloc[0].median() > 1.5 * data.iloc[-1, :-1].sum()


def test_a_few_regions_do_not_stand_for_the_total(together):
    data = with_total(together, parts=2)
    regions, alone = (
        pooled(data, total="all"),
        quietly(esmc2.fit_many, models, data[["all"]], **QUICK),
    )
    assert "not the sum" in regions.summary.loc["all", "message"]
    pd.testing.assert_frame_equal(
        regions.forecasts.query("region == 'all'")[["q50"]].reset_index(drop=True),
        alone.forecasts[["q50"]],
        rtol=0.05,
    )
    with pytest.warns(esmc2.FitWarning, match="--total all or --total none"):
        esmc2.fit_many(models, data, pool=True, **QUICK)


@pytest.mark.parametrize("spoil", [lambda own: own[:-1], lambda own: own.astype(str) + "x"])
def test_the_total_is_recognised_when_a_region_is_late_or_unreadable(together, spoil):
    data = dict(with_total(together).items())
    summary = pooled(data | {"r0": spoil(data["r0"])}).summary
    assert np.isnan(summary.loc["all", "mean_pooling"])
    assert "not the sum" in summary.loc["all", "message"]


def test_shares_are_pooled_too(together):
    model = esmc2.Surveillance(
        generation_time=GENERATION, observed=esmc2.Signal("share", unit="proportion")
    )
    assert pooled(together.iloc[:, :4] / 1e6, model).summary["mean_pooling"].mean() > 0.7


def test_mistakes_are_named(together):
    with pytest.raises(ValueError, match="for Surveillance"):
        pooled(together, esmc2.examples.example1.model)
    with pytest.raises(ValueError, match="at least two regions"):
        pooled(together[["r0"]])
    with pytest.raises(ValueError, match="total must be"):
        pooled(together, total="nation")
    with pytest.raises(ValueError, match="The total, 'all', cannot be fitted"):
        pooled(together.assign(all=np.nan), total="all")
    with pytest.raises(ValueError, match="cannot be the total"):
        pooled(together, total="r0")
    with pytest.raises(ValueError, match="cannot be the total"):
        esmc2.fit_many(MODEL, together, total="r0")


@given(st.lists(st.integers(1, 9), min_size=3, max_size=5), st.sets(st.integers(1, 8), max_size=3))
def test_a_region_that_lacks_a_report_makes_no_dip_in_the_whole(sizes, blanks):
    course = pd.Series(10.0 * np.arange(1, 11), weeks(10))
    series = [size * course for size in sorted(sizes)]
    series[0].iloc[list(blanks)] = np.nan
    regions = {
        str(k): reports_of(esmc2.Counts(own, gaps="missing")) for k, own in enumerate(series)
    }
    whole = all_together(regions, dict.fromkeys(regions, 1), MODEL._definition().streams)
    np.testing.assert_allclose(whole.rows[0].value, sum(sizes) * course)
