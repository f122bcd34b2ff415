"""Three regions with codes and names."""

import numpy as np

from support.folders import ONE, weeks

BY = [*ONE, "--by=code", "--count=value", "--threads=1"]
CODES = {"A": "01", "B": "02", "C": "03"}
NAMES = ["Alba", "Belmont", "Corry"]


def rows(n=8, **columns):
    table = weeks("ABC", n).rename(columns=CODES).melt(ignore_index=False, var_name="code")
    return table.assign(**{k: np.repeat(values, n) for k, values in columns.items()})
