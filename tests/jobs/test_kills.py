"""A kill at any point leaves one whole set of results."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
@pytest.mark.parametrize(
    ("scenario", "links"),
    [
        ("fit over regions", "links"),
        ("update", "links"),
        ("undo", "links"),
        ("regions", "links"),
        ("undo of regions", "no links"),
    ],
)
def test_a_kill_at_each_write(scenario, links, tmp_path):
    result = subprocess.run(
        [sys.executable, HERE / "kill_points.py", scenario, links],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(HERE.parent), "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    before_the_commit, after = map(int, result.stdout.split())
    assert min(before_the_commit, after) > 7
