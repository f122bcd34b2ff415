import pytest

from tests.support.seasons import learnt_from, seasonal


@pytest.fixture(scope="session")
def history():
    return seasonal(4, 3.5, seed=1, bump=0.4)


@pytest.fixture(scope="session")
def learnt(history):
    return learnt_from(history[:"2022-07-31"])


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
