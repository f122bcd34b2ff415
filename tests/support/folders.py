"""Tiny jobs, and what someone who opens their folder finds."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

TINY = ["--population=1e6", "--disease=flu", "--observed=admissions", "--n-theta=12", "--n-x=16"]
ONE = [*TINY, "--seed=1", "--out=out"]
MANY = [*ONE, "--by=columns", "--threads=1"]


def weeks(regions="A", n=10, level=200):
    """A region's counts do not depend on the others, or on how many weeks there are."""
    counts = {name: np.random.default_rng(ord(name)).poisson(level, n) for name in regions}
    return pd.DataFrame(counts, pd.date_range("2023-10-07", periods=n, freq="7D", name="date"))


def saved(table, name):
    table.to_csv(name)
    return name


def visible(folder="out"):
    """The content of each file that opens, by name. A saved fit is given without its time stamps."""
    found = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name != ".esmc2"]
        for path in (Path(parent, name) for name in names):
            if path.exists():
                found[path.relative_to(folder).as_posix()] = _content(path)
    return found


def _content(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return [archive.read(name) for name in archive.namelist()]


def assert_tidy(folder="out", besides=()):
    hidden = Path(folder, ".esmc2")
    assert {path.name for path in hidden.iterdir()} <= {"lock", "previous", *besides}
    for path in Path(folder).rglob("*"):
        if hidden not in (path, *path.parents):
            assert not path.is_symlink(), path
            assert path.suffix != ".part", path
            assert any(path.iterdir()) if path.is_dir() else path.stat().st_nlink == 1, path
