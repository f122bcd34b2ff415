"""What is done on a file's bytes, against the same done on its text."""

import csv
import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esmc2._reading import blocks, dates
from esmc2._reading.cells import BEGINS_CONTENT, Cells, CellStore, cleaned
from esmc2._reading.numerals import Numerals
from esmc2._reading.splitting import split_cells
from esmc2._reading.sums import sums_by_day

SEEDED = settings(derandomize=True, max_examples=300, deadline=None)
PIECES = ["a", "e", "\u0301", "é", "1", " ", "\u200b", "\0", "'", '"', "=", "8 bytes.", "x" * 60]
TEXTS = st.lists(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), max_size=20)


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "BLOCK_BYTES", 5)
        patch.setattr(blocks, "BLOCK_CELLS", 7)
        yield


def cells_of(texts):
    return Cells(CellStore.of(texts), np.arange(len(texts)))


def rows_of(text, separator=","):
    grid = split_cells("It", text.encode(), separator)
    store, bounds = grid.store, grid.store.starts
    texts = (store.bytes[bounds[k] : bounds[k + 1] - 1].tobytes() for k in range(store.absent))
    return [[next(texts).decode() for _ in range(width)] for width in grid.widths]


@SEEDED
@given(st.text('a""",,\t §ç\n', max_size=40), st.sampled_from(",\t §"))
def test_text_is_split_as_the_csv_module_splits_it(body, separator):
    text = f"{separator * 40}\n{body}\nend\n"
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=separator not in " \t"
    )
    expected = [row or [""] for row in reader]
    if expected[-1] == ["end"]:
        assert rows_of(text, separator) == expected
    else:
        with pytest.raises(ValueError, match=f"opens in row {len(expected)} .*unclosed quote"):
            rows_of(text, separator)


def test_quotes_that_join_many_lines_into_one_row_are_refused():
    with pytest.raises(ValueError, match=r"row 1 .* 8 cells.*unclosed quote"):
        rows_of('a,"' + '\n","' * 6 + '"')


@SEEDED
@given(TEXTS)
def test_cells_are_compared_by_their_cleaned_text(texts):
    cells, clean = cells_of(texts), [cleaned(text) for text in texts]
    coded = cells.coded()
    assert coded.values == list(dict.fromkeys(clean)) == list(dict.fromkeys(cells.examples()))
    assert [coded.values[code] for code in coded.codes] == list(cells) == clean
    assert cells.filled.tolist() == [bool(text) for text in clean]
    for wanted in clean:
        assert cells.equal_to(wanted).tolist() == [text == wanted for text in clean]


def test_cleaning_removes_no_character_that_is_taken_for_content():
    letters = (chr(k) for k in range(sys.maxunicode + 1) if not 0xD800 <= k < 0xE000)
    assert all(cleaned(2 * letter) for letter in letters if BEGINS_CONTENT[letter.encode()[0]])


@SEEDED
@given(st.lists(st.from_regex(r"-?[0-9]{0,17}([.,][0-9]{0,9})?", fullmatch=True)), st.booleans())
def test_a_numeral_is_exactly_the_float_of_its_text(texts, comma):
    point, by_text = ".,"[comma], []

    def parse(cells):
        by_text.extend(cells)
        return [-1] * len(cells)

    values = Numerals(cells_of(texts)).values(point, parse)
    expected = [-1 if text in by_text else float(text.replace(point, ".")) for text in texts]
    assert values.tolist() == expected


def test_only_plain_numbers_are_numerals():
    plain, others = ["0", "007", "1.5", "12,3456"], ["", "1.234", "1.", ".5", "-1", "1e3", "9" * 16]
    assert Numerals(cells_of(plain + others)).others.values == others


@SEEDED
@given(st.lists(st.tuples(st.integers(0, 4), st.sampled_from([0, 3, -1, 0.1, 1e17, np.nan]))))
def test_rows_are_summed_by_day(rows):
    days, values = np.array([(2, 1.0), *rows]).T
    expected = pd.Series(values).groupby(days).sum(min_count=1)
    np.testing.assert_array_equal(sums_by_day(days.astype(int), values[:, None])[:, 0], expected)


@SEEDED
@given(st.from_regex(dates._STAMP, fullmatch=True))
def test_a_common_time_stamp_is_read_like_any_other(stamp):
    assert dates.in_each_order([stamp]) == dates.in_each_order([f"{stamp}*"])
