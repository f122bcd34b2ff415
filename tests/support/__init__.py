"""Comparisons in units of Monte Carlo error, and a fresh interpreter."""

import os
import subprocess
import sys
import textwrap

import numpy as np

TOLERANCE = 4.5
THETA = {"alpha": 0.5, "gamma": 1 / 7, "nu": 0.17}


def copies(n, theta=THETA):
    return {name: np.full(n, value) for name, value in theta.items()}


def standard_error(draws):
    return np.std(draws, ddof=1, axis=0) / np.sqrt(len(draws))


def assert_mean(draws, expected, expected_error=0.0):
    error = np.hypot(standard_error(draws), expected_error)
    assert np.all(np.abs(np.mean(draws, axis=0) - expected) <= TOLERANCE * error)


def assert_same_mean(draws, others):
    assert_mean(draws, np.mean(others, axis=0), standard_error(others))


def assert_posterior(fit, reference, mean_within=0.25, sd_within=0.25):
    summary = fit.summary()
    for name, sd in reference["sd"].items():
        assert abs(summary.loc[name, "mean"] - reference["mean"][name]) < mean_within * sd, name
        assert abs(summary.loc[name, "sd"] / sd - 1) < sd_within, name


def run_python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
