import decimal
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from esmc2._html.charts.axes import OVERHANG, text_width, time_axis, value_axis
from support.charts import day_of, days, number

SPANS = st.integers(0, 100) | st.integers(0, 2000) | st.integers(0, 40_000)
WIDTHS = st.floats(18, 26)


@settings(max_examples=200)
@given(st.lists(st.floats() | st.floats(-10, 10), max_size=4))
@example([-1.7e308, 1.7e308])
@example([0, 5e-324])
@example([1, 1 + 1e-15])
def test_value_ticks_are_few_round_and_truly_labelled(values):
    axis = value_axis(np.array(values))
    ticks = np.array([tick.value for tick in axis.ticks])
    assert 3 <= len(ticks) <= 9
    assert [number(tick.label) for tick in axis.ticks] == ticks.tolist()
    assert max(len(tick.label) for tick in axis.ticks) <= 18
    (step,) = {f"{step:.3e}" for step in np.diff(ticks)}
    assert step[:5] in ("1.000", "2.000", "5.000")
    np.testing.assert_allclose(axis.share(ticks), (ticks - axis.low) / (axis.high - axis.low))
    assert all(0 <= axis.share(value) < 1 for value in values if abs(value) < 1e300)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 17_000], "0 5,000 10,000 15,000"),
        ([-0.11, 0.06], "−0.10 −0.05 0.00 0.05"),
        ([0, 0], "0.0 0.2 0.4 0.6 0.8 1.0"),
        ([100, 100, np.nan, np.inf], "90 95 100 105 110"),
        ([0, 1.6e12], "0 5×10¹¹ 1×10¹² 1.5×10¹²"),
        ([0, 3.2e-9], "0 5×10⁻¹⁰ 1×10⁻⁹ 1.5×10⁻⁹ 2×10⁻⁹ 2.5×10⁻⁹ 3×10⁻⁹"),
    ],
)
def test_value_labels(values, labels):
    with decimal.localcontext(decimal.Context(prec=1)):
        assert [tick.label for tick in value_axis(np.array(values, float)).ticks] == labels.split()


def assert_legible(axis, first, last, width):
    assert axis.low < first <= last < axis.high
    assert len(axis.ticks) >= min(2, last - first + 1)
    halves = [max(text_width(tick.label), text_width(tick.year)) / 2 for tick in axis.ticks]
    centres = width * axis.share([tick.value for tick in axis.ticks])
    edges = np.column_stack([centres - halves, centres + halves]).ravel()
    assert all(a < b for a, b in pairwise([-OVERHANG - 1e-9, *edges, width + OVERHANG + 1e-9]))


@settings(max_examples=200)
@given(st.integers(-40_000, 40_000), SPANS, WIDTHS)
@example(-237, 51, 18)
def test_dates_are_legible_and_name_their_day(first, span, width):
    axis, year = time_axis(first, first + span, True, width), None
    assert_legible(axis, first, first + span, width)
    for tick in axis.ticks:
        year = tick.year or year
        assert day_of(tick.label, year) == tick.value


@settings(max_examples=200)
@given(st.integers(-1000, 10_000), SPANS, WIDTHS)
@example(5001, 7448, 18)
def test_numbered_days_are_legible_and_whole(first, span, width):
    axis = time_axis(first, first + span, False, width)
    assert_legible(axis, first, first + span, width)
    assert all(number(tick.label) == tick.value == int(tick.value) for tick in axis.ticks)


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [
        ("2024-12-30", "2025-01-01", "30 Dec 2024, 31 Dec, 1 Jan 2025"),
        ("2024-01-06", "2024-01-27", "6 Jan 2024, 13 Jan, 20 Jan, 27 Jan"),
        ("2022-09-03", "2022-12-31", "Sep 2022, Oct, Nov, Dec, Jan 2023"),
        ("2020-02-24", "2025-01-08", "2021, 2022, 2023, 2024, 2025"),
        ("1985-06-01", "2024-06-01", "1990, 2000, 2010, 2020"),
    ],
)
def test_date_labels(first, last, labels):
    axis = time_axis(*days(np.array([first, last], "datetime64[D]")).tolist(), True, 25)
    assert ", ".join(f"{tick.label} {tick.year}".strip() for tick in axis.ticks) == labels
