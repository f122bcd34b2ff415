"""Any bytes, under any flags, give counts whose rows are accounted for, or a clear error."""

import gzip
import io
import json
import re
import zipfile

import atheris
import pandas as pd
from harness import TESTS, check_is_clear, run

with atheris.instrument_imports(include=["esmc2"]):
    from esmc2._reading.options import Options
    from esmc2._reading.read import read_with
    from esmc2._reading.regions import read_regions

FLAGS = [
    {},
    {"repeats": "sum"},
    {"line_list": True},
    {"line_list": True, "period": 7, "start": "2024-01-05"},
    {"cumulative": True},
    {"cumulative": True, "repeats": "sum", "absent": "zero"},
    {"absent": "zero", "end": "2024-03-01"},
    {"repeats": "last", "date_marks": "first", "cumulative": False},
    {"where": {"region": "North"}, "censored": "midpoint"},
    {"period": 7, "gaps": "accumulate", "weeks": "mmwr"},
    {"date": "none"},
    {"report_date": "seen"},
    {"report_date": "seen", "line_list": True, "period": 7, "start": "2024-01-05"},
    {"report_date": "seen", "cumulative": True, "repeats": "sum"},
    {"as_of": "seen", "repeats": "sum", "absent": "zero"},
    {"as_of": "seen", "line_list": True},
    {"as_of": "seen", "repeats": "last", "date_marks": "first"},
]


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", content)
    return file.getvalue()


PACKINGS = [bytes, gzip.compress, zipped]


def target(data):
    """The first byte chooses the flags, and the second how the rest is packed and read."""
    flags, how, *_ = data + b"\0\0"
    source = io.BytesIO(PACKINGS[how % 8 if how % 8 < len(PACKINGS) else 0](data[2:]))
    options, notes = Options(**FLAGS[flags % len(FLAGS)]), []
    try:
        if how >= 128:
            read_regions(source, "region" if how < 192 else "columns", options, notes.append)
        else:
            counts = read_with(source, options)
            assert len(counts.to_pandas()) == len(counts.periods)
            notes = counts.notes[1:]
    except (ValueError, TypeError) as error:
        check_is_clear(error)
        return
    used, total, *left_out = map(
        int, re.findall(r"(?:Used|of|:|;) (\d+)", notes[0].replace(",", ""))
    )
    assert used + sum(left_out) == total, notes[0]


def samples():
    files = [path.read_bytes()[:700] for path in sorted(TESTS.glob("*/cases/*.csv"))]
    frame = pd.read_csv(TESTS / "reading/cases/letter_case.csv")[:8]
    workbook = io.BytesIO()
    frame.to_excel(workbook)
    files += [frame.to_json(orient=way).encode() for way in ("records", "columns", "split")]
    files += [json.dumps({"data": frame.to_dict("list")}).encode(), frame.to_parquet()]
    files += [workbook.getvalue(), zipped(files[0]), frame.T.to_csv(header=False).encode()]
    files += [
        b"time;n\n2024.01;5\n2024.02;3\n2024.03;4\n",
        b"year,Jan,Feb,Mar,Apr\n2024,1,2,<5,3\n",
    ]
    files += [
        b"date,seen,region,n\n2024-01-01,2024-01-01,North,5\n2024-01-01,2024-01-09,North,2\n"
        b"2024-01-08,2024-01-09,South,3\n2024-01-09,2024-01-16,North,1\n",
        b"date,n_0w,n_1w,n_>1w\n2024-01-07,9,2,1\n2024-01-14,5,1,0\n2024-01-21,4,,\n",
    ]
    files += ["日付,件数\n令和6年1月3日,5\n".encode("cp932"), b"month,n\nJan-24,5\nFeb-24,3\n"]
    return [bytes([k, 128 * (k % 3 == 2)]) + file for file in files for k in range(len(FLAGS))]


if __name__ == "__main__":
    run(target, samples())
