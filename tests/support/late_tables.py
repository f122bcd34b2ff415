"""One small history of late reports in each of its forms, and the totals that pandas works out."""

from pathlib import Path

import numpy as np
import pandas as pd

from esmc2._data.counts import reports_of
from support.reading import as_dict

SUNDAY, DAY = pd.Timestamp("2024-01-07"), pd.Timedelta(days=1)
CELLS = [[9, 5, 1], [4, 0, 2], [0, 0, 0], [0, 6, 0], [7, 3, 1], [8, 2, 0], [3, 1, 1]]
ADDED = {"date": "date", "report_date": "reported"}


def additions(cells=CELLS, step=1, first=SUNDAY):
    """Those that had come by the last period's end."""
    rows = [
        (first + step * t * DAY, first + step * (t + k) * DAY, k, n)
        for t, row in enumerate(cells)
        for k, n in enumerate(row[: len(cells) - t])
    ]
    return pd.DataFrame(rows, columns=["date", "reported", "delay", "n"])


def truth(rows, day):
    totals = rows[rows.reported <= day].groupby("date").n.sum()
    return {str(date.date()): n for date, n in totals.items()}


def cases(rows):
    return rows.loc[rows.index.repeat(rows.n)].drop(columns=["n", "delay"])


def wide(rows, name="n_{}d", values="n"):
    return rows.pivot(index="date", columns="delay", values=values).rename(columns=name.format)


def snapshots(rows):
    tables = {d: rows[rows.reported <= d].groupby("date").n.sum() for d in rows.reported.unique()}
    return pd.concat(tables, names=["as_of"]).reset_index()


def changes(table, by=("date",)):
    return table[table.groupby(list(by)).n.diff() != 0]


def write_folder(folder, table, name="{:%Y-%m-%d}.csv"):
    for day, rows in table.groupby("as_of"):
        path = Path(folder) / name.format(day)
        path.parent.mkdir(exist_ok=True)
        rows.drop(columns="as_of").to_csv(path, index=False)
    return folder


def lists(rows):
    whole = cases(rows)
    own = (whole[whole.reported <= day].assign(as_of=day) for day in rows.reported.unique())
    return pd.concat(own).drop(columns="reported")


def entries(counts):
    return reports_of(counts).entries


def dates(days):
    return np.array(days).astype("datetime64[D]").astype(str).tolist()


def check(counts, rows):
    for day in pd.date_range(rows.reported.min(), rows.reported.max()):
        assert as_dict(counts.as_of(day)) == truth(rows, day)


ROWS = additions()
LONG = ROWS.drop(columns="delay")
TEXT = LONG.to_csv(index=False)
LAST = truth(ROWS, ROWS.reported.max())
