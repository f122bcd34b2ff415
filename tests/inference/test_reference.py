"""Against reference.json, an independent implementation's answers."""

import numpy as np
import pytest

import esmc2
from bench import cases
from support import assert_mean, assert_posterior

NAMES = ["example1", "example2", "mpox"]
REFERENCE_FILTERS = 400


@pytest.fixture(params=NAMES)
def case(request, data_folder):
    return cases.load(request.param)


@pytest.mark.parametrize("filter", ["enkf", "bootstrap"])
def test_log_likelihood_at_200_members(case, filter):
    expected = case.reference["log_likelihood"].get(f"{filter}_200")
    if expected is None:
        pytest.skip("reference.json has no such entry")
    ours = esmc2.log_likelihood(case.model, case.data, case.thetas(2000), filter=filter, seed=1)
    assert_mean(ours, expected["mean"], expected["sd"] / np.sqrt(REFERENCE_FILTERS))
    squares = (ours - ours.mean()) ** 2
    assert_mean(squares, expected["sd"] ** 2, squares.std() / np.sqrt(REFERENCE_FILTERS))


def test_exact_log_likelihood(case):
    ours = esmc2.log_likelihood(
        case.model, case.data, case.thetas(12), filter="bootstrap", n_x=50_000, seed=1
    )
    assert_mean(ours, case.reference["log_likelihood"]["exact"], 0.05)


@pytest.mark.parametrize(("method", "entry"), [("esmc2", "enkf_200"), ("smc2", "exact")])
def test_posterior_and_evidence(case, method, entry):
    reference = case.reference["posterior"][entry]
    fit = esmc2.fit(case.model, case.data, method=method, seed=1)
    assert_posterior(fit, reference)
    assert fit.log_evidence == pytest.approx(reference["log_evidence"], abs=0.5)
