"""A tiny pass of each study, with no assertion on time."""

import json

import numpy as np
import pytest

from bench.__main__ import main
from bench.harness import agrees


@pytest.mark.parametrize(
    "study",
    [
        "kernel",
        "filters",
        "peers",
        "scaling",
        "paper",
        "models",
        "calibration",
        "truth",
        "precision",
        "reading",
        "nowcasts",
        "signals",
        "hubs",
    ],
)
def test_a_study_writes_its_tables(study, tmp_path):
    main([study, "--quick", "--out", str(tmp_path)])
    written = json.loads((tmp_path / f"{study}.json").read_text())
    assert written["machine"]["processor"]
    assert all(written["tables"].values())
    for rows in written["tables"].values():
        assert all(row.get("ns", 0) is not None for row in rows), "a contender failed its check"


def test_a_wrong_likelihood_is_not_counted():
    estimates = np.random.default_rng(1).normal(-226, 0.8, 400)
    assert agrees(estimates, -226, 0.04)
    assert not agrees(estimates, -226.5, 0.04)
