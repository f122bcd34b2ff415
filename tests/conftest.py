import os

# Workers already fill the cores. This must be set before OpenMP is loaded.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")

import matplotlib
import pytest
from hypothesis import settings

import esmc2
from bench import cases

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("ESMC2_DATA"):
        pytest.skip("ESMC2_DATA does not name the folder of public data files")
    return cases.data_folder()


@pytest.fixture(scope="session")
def model():
    return esmc2.examples.example1.model


@pytest.fixture(scope="session")
def outbreak():
    return esmc2.examples.example1.simulate(seed=3)


@pytest.fixture(scope="session")
def series(outbreak):
    return outbreak.counts.to_pandas()["cases"]


@pytest.fixture(scope="session")
def fitted(model, outbreak):
    return esmc2.fit(model, outbreak.counts, n_theta=400, n_x=100, seed=1)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
