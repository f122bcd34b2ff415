"""Which days a report covers. The truth is a daily series that each test sums for itself."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2 import Counts, read_counts
from esmc2._cli.main import main
from esmc2.priors import Uniform
from support import TOLERANCE
from support.models import steady

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
CASES = Path(__file__).parent / "cases"
COVID = esmc2.Surveillance(5e6, disease="covid")
SMALL = {"n_theta": 100, "n_x": 64, "seed": 1}
DAYS = pd.date_range("2024-01-01", periods=400)


def totals(ends, rate=200, growth=0.0, seed=1):
    """The totals up to each of some days' numbers, and how many days each holds."""
    ends = np.asarray(ends)
    daily = np.random.default_rng(seed).poisson(rate * np.exp(growth * np.arange(ends[-1] + 1)))
    values = np.diff(daily.cumsum()[ends], prepend=0).astype(float)
    return pd.Series(values, DAYS[ends], name="cases"), np.diff(ends, prepend=-1)


def lengths(counts):
    periods = counts.periods[counts.to_pandas().notna().any(axis=1)]
    return ((periods["last"] - periods["first"]).dt.days + 1).tolist()


def read(text, **options):
    return read_counts(io.BytesIO(text.encode()), **options)


def medians(fit, horizon):
    return fit.forecast(horizon).quantiles([0.5])["q50"]


def deaths_model(**options):
    m = esmc2.Model(1e9)
    cases = m.inflow(m.compartments(A=0)[0], rate=100)
    m.observe("cases", cases)
    m.observe("deaths", m.parameter("share", Uniform(0, 1)) * cases, **options)
    return m


@pytest.mark.parametrize("options", [{}, {"period": 7}], ids=["inferred", "declared"])
@pytest.mark.parametrize(
    "part",
    [
        lambda table: table,
        lambda table: table[:14],
        lambda table: table.assign(deaths=table["deaths"][:14]),
        lambda table: table[["deaths"]],
        lambda table: table[["deaths"]][:14],
        lambda table: table[["deaths"]].dropna(),
    ],
    ids=["whole", "two weeks", "two reports", "alone", "two alone", "no blanks"],
)
def test_weekly_deaths_with_one_late(part, options):
    table = part(pd.read_csv(CASES / "weekly_deaths_one_late.csv", index_col=0, parse_dates=True))
    fit = esmc2.fit(deaths_model(**options), table, method="smc2", n_x=2, seed=1)
    share, deaths = fit.summary().loc["share"], table["deaths"].sum()
    # The posterior is a Gamma law, whose mean is one death above the true 0.05.
    assert abs(share["mean"] - 0.05 * (1 + 1 / deaths)) < TOLERANCE * share["sd"] / np.sqrt(200)


@pytest.mark.parametrize(
    ("options", "days"), [({}, 1), ({"gaps": "accumulate"}, 1), ({"period": 7}, 7)]
)
def test_weekly_totals_on_a_daily_grid(options, days):
    counts = read_counts(CASES / "weekly_on_daily_grid.csv", **options)
    fit = esmc2.fit(COVID, counts, **SMALL)
    assert lengths(counts) == [7] * 12
    assert medians(fit, 2).to_numpy() / days == pytest.approx(200, rel=0.12)
    assert any("--period 7" in text for text in fit.warnings) == (not options)


@pytest.mark.parametrize("options", [{"gaps": "missing"}, {"period": 1}])
def test_what_is_stated_is_never_overruled(options):
    for name in ("weekly_on_daily_grid", "weekly_then_daily", "blank_weekends"):
        assert set(lengths(read_counts(CASES / f"{name}.csv", **options))) == {1}


def test_weekly_then_daily():
    counts = read_counts(CASES / "weekly_then_daily.csv")
    assert (lengths(counts), counts.period) == ([7] * 10 + [1] * 14, None)
    fit = esmc2.fit(COVID, counts, **SMALL)
    assert fit.current()["r_eff"].median() == pytest.approx(1, abs=0.06)
    assert medians(fit, 7).mean() == pytest.approx(200, rel=0.1)


def test_months_are_calendar_months():
    counts = read_counts(CASES / "monthly.csv")
    assert lengths(counts) == [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    fit = esmc2.fit(steady(1000 / 30), counts, **SMALL)
    for forecast in (fit.forecast(3), esmc2.baselines.flat(counts, 3, seed=1)):
        means = forecast.trajectories().mean(axis=1)
        assert list(means.index) == list(pd.date_range("2024-01-31", periods=3, freq="ME"))
        assert means.iloc[1] / means.iloc[0] == pytest.approx(29 / 31, rel=0.01)


@pytest.mark.parametrize(
    ("dates", "following"),
    [
        (["2023-11-15", "2023-12-15", "2024-01-15"], ["2024-02-15", "2024-03-15"]),
        (["2023-11-30", "2023-12-30", "2024-01-30"], ["2024-02-29", "2024-03-30"]),
        (["2023-03-31", "2023-06-30", "2023-09-30"], ["2023-12-31", "2024-03-31"]),
        (["2023-01-31", "2023-02-28"], ["2023-03-31", "2023-04-30"]),
        (["2023-01-07", "2023-02-04", "2023-03-04"], ["2023-04-01", "2023-04-29"]),
        (["2024-01-31", "2024-02-29", "2024-03-29", "2024-04-30"], ["2024-05-31", "2024-06-30"]),
    ],
    ids=["15th", "30th", "quarters", "two months", "four weeks", "last working day"],
)
def test_long_periods_go_on_as_they_began(dates, following):
    fit = esmc2.fit(steady(10), pd.Series(300, pd.to_datetime(dates)), **SMALL)
    assert medians(fit, 2).index.astype(str).tolist() == following


def test_an_absent_month_is_missing_and_one_month_knows_its_length():
    counts = read("month,n\n2024-01,5\n2024-02,6\n2024-04,7\n2024-05,8\n")
    assert (lengths(counts), len(counts)) == ([31, 29, 30, 31], 5)
    assert lengths(read("month,n\n2024-02,5\n")) == [29]
    assert lengths(Counts(pd.Series([5], pd.PeriodIndex(["2024-02"], freq="M")))) == [29]


def test_month_starts_are_named_unless_they_are_read_as_months():
    starts = pd.Series(3000, pd.date_range("2024-01-01", periods=4, freq="MS"))
    assert "to_period('M')" in esmc2.fit(steady(), starts, **SMALL).warnings[0]
    assert not esmc2.fit(steady(), starts.to_period("M"), **SMALL).warnings
    assert lengths(read(starts.rename("n").rename_axis("date").to_csv())) == [31, 29, 31, 30]


def test_a_misdated_week_is_asked_about_and_each_answer_is_followed(tmp_path, capsys):
    path = CASES / "one_misdated_week.csv"
    for command in (["read"], ["fit", "--population=5e6", "--disease=covid", f"--out={tmp_path}"]):
        assert main([*command, str(path)]) == 2
        message = capsys.readouterr().err
        assert all(s in message for s in ("2024-05-08", "2024-05-12", "--period 7", "accumulate"))
    low, high = (
        esmc2.fit(COVID, read_counts(path, period=7), seed=1)
        .forecast(1)
        .quantiles([0.025, 0.975])
        .iloc[0]
    )
    assert 500 < low < 680 < high < 1100
    assert lengths(read_counts(path, gaps="accumulate"))[-3:] == [7, 3, 11]


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"period": 7}, slice(-4, None)),
        ({"period": 7}, slice(-2, -1)),
        ({"gaps": "missing"}, slice(None)),
    ],
)
def test_a_row_whose_date_is_corrected_is_not_counted_twice(options, rows):
    right = read_counts(CASES / "one_misdated_week.csv", period=7).to_pandas()
    wrong = esmc2.fit(COVID, read_counts(CASES / "one_misdated_week.csv", **options), **SMALL)
    assert wrong.update(right[rows]).data.to_pandas().equals(right)


def test_a_late_row_is_kept_when_punctual_ones_follow():
    series, days = totals([6, 13, 20, 27, 35, 41, 48, 55])
    assert (
        lengths(esmc2.fit(steady(200), series[:5], **SMALL).update(series[5:]).data)
        == days.tolist()
    )


@pytest.mark.parametrize("shift", [-3, -1, 1, 3])
def test_a_report_that_really_came_early_or_late_is_not_asked_about(shift):
    series, days = totals(np.arange(6, 100, 7) + shift * (np.arange(14) == 9))
    fit = esmc2.fit(steady(200), series, **SMALL)
    assert (lengths(fit.data), fit.warnings) == (days.tolist(), ())


def test_a_level_has_no_period_to_doubt():
    m = esmc2.Model(1e3)
    m.observe("level", m.compartments(A=690)[0], overdispersion=0.01)
    for name in ("one_misdated_week", "blank_weekends"):
        fit = esmc2.fit(m, read_counts(CASES / f"{name}.csv"), method="smc2", **SMALL)
        assert not fit.warnings
        assert medians(fit, 7).to_numpy() == pytest.approx(690, rel=0.02)


@pytest.mark.parametrize("rows", [68, 63, 62], ids=["to Friday", "to Sunday", "to Saturday"])
@pytest.mark.parametrize("blanks", [True, False])
def test_each_case_of_a_weekend_is_forecast_once(rows, blanks):
    table = pd.read_csv(CASES / "blank_weekends.csv", index_col=0, parse_dates=True)[:rows]
    forecast = medians(esmc2.fit(COVID, table if blanks else table.dropna(), **SMALL), 7)
    by_weekday = forecast.groupby(forecast.index.day_of_week).sum()
    assert by_weekday[[5, 6]].tolist() == [0, 0]
    assert by_weekday[0] == pytest.approx(3 * by_weekday[1], rel=0.25)
    # The weeks' totals had been growing by about 30%.
    assert forecast.sum() == pytest.approx(1.3 * table["cases"].dropna()[-5:].sum(), rel=0.15)


WEEKDAYS = [day for day in range(70) if day % 7 < 5]
SHAPES = {
    "weekly, then daily": [*range(6, 63, 7), *range(63, 80)],
    "weekly, then two days": [*range(6, 63, 7), 63, 64],
    "weekly, then working days": [*range(6, 35, 7), *WEEKDAYS[25:]],
    "daily, then weekly": [*range(42), *range(48, 84, 7)],
    "daily, then one week": [*range(42), 48],
    "weekly, then fortnightly": [*range(6, 70, 7), *range(83, 150, 14)],
    "monthly, then weekly": [30, 59, 90, 120, 151, *range(158, 230, 7)],
    "weekly, then monthly": [*range(6, 91, 7), 120, 151, 181, 212, 243],
    "working days, and a holiday": [day for day in WEEKDAYS if day not in (21, 37)],
    "twice a week": [day for day in range(3, 70) if day % 7 in (0, 3)][1:],
    "three times a week": [day for day in range(70) if day % 7 in (0, 2, 4)],
}


@pytest.mark.parametrize("growth", [0, 0.02])
@pytest.mark.parametrize("shape", SHAPES)
def test_totals_are_recognised_on_any_schedule(shape, growth):
    series, days = totals(SHAPES[shape], growth=growth)
    assert lengths(Counts(series))[1:] == days[1:].tolist()
    assert lengths(Counts(series.asfreq("D")))[1:] == days[1:].tolist()


@pytest.mark.parametrize(
    ("shape", "following"),
    [
        ("daily, then weekly", [90, 97]),
        ("weekly, then monthly", [273, 304]),
        ("monthly, then weekly", [235, 242]),
        ("twice a week", [70, 73]),
    ],
)
def test_a_forecast_keeps_the_latest_cadence(shape, following):
    series, _ = totals(SHAPES[shape])
    means = esmc2.fit(steady(200), series, **SMALL).forecast(2).trajectories().mean(axis=1)
    assert list(means.index) == list(DAYS[following])
    days = np.diff([SHAPES[shape][-1], *following])
    assert means.to_numpy() == pytest.approx(200 * days, rel=0.03)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("missing", ["a tenth", "half", "weekends", "three weeks"])
def test_days_that_are_really_missing_stay_missing(missing, seed):
    series, _ = totals(range(84), rate=30, growth=0.02, seed=seed)
    chance = np.random.default_rng(seed).random(84)
    blank = {
        "a tenth": chance < 0.1,
        "half": chance < 0.5,
        "weekends": series.index.day_of_week > 4,
        "three weeks": (np.arange(84) - 5 * seed) // 21 == 1,
    }[missing]
    counts = Counts(series.mask(blank))
    assert counts.to_pandas()["cases"].equals(series.mask(blank))
    assert not counts.notes


def test_real_doubt_is_asked_about_unless_the_model_settles_it():
    series, _ = totals(range(2, 40, 3))
    on_grid = series.reindex(DAYS[:39])
    for use in (lambda: esmc2.fit(steady(200), on_grid), lambda: esmc2.baselines.flat(on_grid, 2)):
        with pytest.raises(ValueError, match=r"every 3 days.*--gaps accumulate.*--gaps missing"):
            use()
    for model, data in (
        (steady(200, period=3), on_grid),
        (steady(200), Counts(on_grid, gaps="accumulate")),
    ):
        share = esmc2.fit(model, data, **SMALL).summary().loc["share"]
        assert abs(share["mean"] - 1) < TOLERANCE * share["sd"] < 0.1


def test_week_starts_keep_their_periods_through_a_gap_and_a_change_of_cadence():
    ends = np.array([6, 13, 20, 27, 34, 41, 48, *range(49, 60)])
    series, days = totals(ends)
    starts = series.set_axis(DAYS[ends - days + 1].rename("week_start")).drop(DAYS[14])
    counts = read(starts.to_csv())
    assert counts.to_pandas()["cases"].dropna().equals(series.drop(DAYS[20]))
    assert lengths(counts) == [7] * 6 + [1] * 11


def test_dates_that_no_stated_period_can_hold_are_refused():
    with pytest.raises(ValueError, match=r"every 7 days.*these do not: 2024-01-02"):
        Counts(totals(range(10))[0], period=7)


@pytest.mark.parametrize("seed", range(8))
def test_a_stretch_that_is_thinned_by_half_stays_missing(seed):
    rng = np.random.default_rng(seed)
    series = pd.Series(rng.poisson(100 * rng.gamma(20, 0.05, 60)).astype(float), DAYS[:60])
    series.iloc[1:30:2] = np.nan
    assert set(lengths(esmc2.fit(steady(overdispersion=0.05), series, **SMALL).data)) == {1}


def test_the_advice_for_quarters_gives_quarters():
    starts = pd.Series(9100, pd.date_range("2023-01-01", periods=4, freq="QS"))
    assert "to_period('Q')" in esmc2.fit(steady(), starts, **SMALL).warnings[0]
    assert lengths(Counts(starts.to_period("Q"))) == [90, 91, 92, 92]


def test_a_newest_count_that_may_include_a_skipped_week_is_named():
    series, _ = totals([*range(6, 70, 7), 83])
    assert "follows a gap" in esmc2.fit(steady(200, overdispersion=1), series, **SMALL).warnings[0]


def test_weekends_that_are_read_as_missing_are_named():
    series = totals(range(42))[0].iloc[WEEKDAYS[:30]]
    assert "--gaps accumulate" in esmc2.fit(steady(200), series, **SMALL).warnings[0]


@pytest.mark.parametrize("lost", [[], [62]])
def test_a_flag_is_offered_as_confirmation_only_if_it_changes_nothing(lost):
    series = totals(SHAPES["daily, then weekly"])[0].drop(DAYS[lost]).asfreq("D")
    (warning,) = esmc2.fit(steady(200), series, **SMALL).warnings
    same = lengths(Counts(series, gaps="accumulate")) == lengths(Counts(series))
    assert ("--gaps accumulate" in warning) == same == (not lost)
