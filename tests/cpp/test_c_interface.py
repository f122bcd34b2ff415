"""The installed C library, called through ctypes."""

import ctypes
import sys
from concurrent.futures import ThreadPoolExecutor
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_size_t, c_uint64, c_void_p
from pathlib import Path

import numpy as np
import pytest

import esmc2
from esmc2._base.paths import library_folder
from support import assert_mean, assert_same_mean, copies
from tests.support import THETA

FILTERS = ["enkf", "enkf_plugin", "sqrt_enkf", "sqrt_enkf_plugin", "bootstrap", "log_enkf"]
INVALID_ARGUMENT, OUT_OF_MEMORY, CASES, BETA = 1, 2, 7, 5
N, N_X = 300, 64


class Law(ctypes.Structure):
    _fields_ = (("kind", c_int32), ("a", c_double), ("b", c_double))


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("population", c_double),
        ("beta0", Law),
        ("e0", Law),
        ("i0", Law),
        ("dt", c_double),
        ("variance_floor", c_double),
        ("filter", c_int32),
        ("threads", c_int32),
        ("n_x", c_size_t),
        ("seed", c_uint64),
        ("precision", c_int32),
    )


SUFFIX = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
library = ctypes.CDLL(str(Path(library_folder(), f"libesmc2.{SUFFIX}")))
library.esmc2_last_error.restype = c_char_p


class Refused(Exception):
    pass


def call(name, *arguments):
    def convert(value):
        if isinstance(value, np.ndarray):
            return value.ctypes.data_as(POINTER(c_double))
        return {int: c_size_t, float: c_double}.get(type(value), lambda v: v)(value)

    if status := getattr(library, f"esmc2_{name}")(*map(convert, arguments)):
        raise Refused(status, library.esmc2_last_error().decode())


def options(**changes):
    chosen = Options()
    call("default_options", byref(chosen), ctypes.sizeof(chosen))
    standard = {
        "population": 500_000,
        "beta0": Law(2, 0.3, 0.01),
        "i0": Law(2, 10, 0.2),
        "n_x": N_X,
        "seed": 7,
    }
    for name, value in (standard | changes).items():
        setattr(chosen, name, value)
    return byref(chosen)


def thetas(n=N):
    return np.tile([0.5, 1 / 7, 0.17, 0, 1], (n, 1))


def stream(counts, theta=None):
    batch, increments, total = c_void_p(), np.empty(N), np.zeros(N)
    call("create", options(), thetas() if theta is None else theta, N, byref(batch))
    for count in counts:
        call("assimilate", batch, float(count), 1.0, increments, N)
        total += increments
    return batch, total


def read(batch, variable):
    values = np.empty((N, N_X))
    call("read_states", batch, c_int32(variable), values, values.size)
    return values


@pytest.fixture
def batch(series):
    handle, _ = stream(series[:20])
    yield handle
    library.esmc2_destroy(handle)


def test_precision_is_chosen_unless_the_options_are_of_version_1(model, series):
    def estimate(**changes):
        out, counts = np.empty(1), series.to_numpy(float)
        call("evaluate", options(**changes), thetas(1), 1, counts, len(counts), 1.0, out)
        return out

    double = esmc2.log_likelihood(model, series, THETA, n_x=N_X, seed=7, precision="double")
    assert estimate(precision=2) == double != estimate()
    assert estimate(precision=2, size=Options.precision.offset) == estimate()
    with pytest.raises(Refused, match="precision must be"):
        estimate(precision=3)


@pytest.mark.parametrize("filter", FILTERS)
def test_c_gives_the_same_bits_as_python(model, series, filter):
    name, ours = c_char_p(), np.empty(20)
    call("instruction_set", byref(name))
    assert name.value.decode() == esmc2.build_info()["isa"]
    call(
        "evaluate",
        options(filter=FILTERS.index(filter)),
        thetas(20),
        20,
        series.to_numpy(),
        len(series),
        1.0,
        ours,
    )
    assert (
        ours.tolist()
        == esmc2.log_likelihood(model, series, copies(20), filter=filter, n_x=N_X, seed=7).tolist()
    )


def test_streaming_from_two_threads_estimates_the_same_likelihood(model, series):
    with ThreadPoolExecutor(2) as pool:
        (first, total), (second, again) = pool.map(stream, [series, series])
    assert total.tolist() == again.tolist()
    assert_same_mean(total, esmc2.log_likelihood(model, series, copies(N), n_x=N_X, seed=1))
    for handle in (first, second, None):
        library.esmc2_destroy(handle)


def test_resampling_and_moves_replace_the_right_filters(batch):
    before, ancestors, fresh = read(batch, CASES), np.empty(N, np.int32), np.empty(N)
    call("resample", batch, np.eye(N)[4], ancestors, N)
    assert (ancestors == 4).all()
    assert (read(batch, CASES) == before[4]).all()
    proposed = thetas()
    proposed[1, 0] = -1
    call("propose", batch, proposed, fresh, N)
    assert fresh[1] == -np.inf < fresh[0]
    call("accept", batch, np.eye(N, dtype=np.uint8)[0], N)
    assert (read(batch, CASES) != before[4]).any(axis=1).tolist() == [True] + [False] * (N - 1)


def test_a_forecast_follows_the_state_and_leaves_it_alone(batch):
    before, frozen, walking = read(batch, BETA), np.empty((12, N * N_X)), np.empty((12, N * N_X))
    call("forecast", batch, 12, 1.0, c_int32(0), frozen, frozen.size)
    call("forecast", batch, 12, 1.0, c_int32(1), walking, walking.size)
    assert_mean(frozen[0] - 0.5 * read(batch, 1).ravel(), 0)
    assert np.log1p(walking[-1]).std() > 1.1 * np.log1p(frozen[-1]).std()
    assert (read(batch, BETA) == before).all()


def test_the_growth_rate_has_the_sign_of_r_eff_less_one(batch):
    r_eff, growth_rate = 6, 16
    assert (np.sign(read(batch, growth_rate)) == np.sign(read(batch, r_eff) - 1)).all()


def test_bad_arguments_are_refused_and_change_nothing(batch):
    out, handle, before = np.empty(N), byref(c_void_p()), read(batch, CASES)
    refusals = [
        ("options must not be NULL", "create", None, thetas(), N, handle),
        ("theta must not be NULL", "create", options(), None, N, handle),
        ("batch must not be NULL", "create", options(), thetas(), N, None),
        ("n_theta must be between", "create", options(), thetas(), 0, handle),
        ("n_x > 4", "create", options(n_x=4), thetas(), N, handle),
        ("esmc2_default_options", "create", options(size=0), thetas(), N, handle),
        ("filter must be", "create", options(filter=9), thetas(), N, handle),
        ("threads must be", "create", options(threads=-1), thetas(), N, handle),
        ("beta0 must be positive", "create", options(beta0=Law(0, 0, 0)), thetas(), N, handle),
        ("rho must be", "create", options(), 2 * thetas(), N, handle),
        ("batch must not be NULL", "assimilate", None, 1.0, 1.0, out, N),
        ("increments must not be NULL", "assimilate", batch, 1.0, 1.0, None, N),
        (f"n_theta must be {N}; got 3", "assimilate", batch, 1.0, 1.0, out, 3),
        ("must not be negative", "assimilate", batch, -1.0, 1.0, out, N),
        ("must be finite", "assimilate", batch, np.inf, 1.0, out, N),
        ("a period must last", "assimilate", batch, 1.0, np.nan, out, N),
        ("some weight must be positive", "resample", batch, np.zeros(N), out, N),
        ("accept must follow propose", "accept", batch, out, N),
        ("variable must be", "read_states", batch, c_int32(8), before.copy(), before.size),
        ("n_counts must be", "forecast", batch, 2, 1.0, c_int32(0), out, N),
        ("n_counts must be", "evaluate", options(), thetas(), N, out, 2**63, 1.0, out),
    ]
    for message, *arguments in refusals:
        with pytest.raises(Refused, match=message) as refusal:
            call(*arguments)
        assert refusal.value.args[0] == INVALID_ARGUMENT
    with pytest.raises(Refused, match="memory") as refusal:
        call("create", options(n_x=2**24), thetas(100_000), 100_000, handle)
    assert refusal.value.args[0] == OUT_OF_MEMORY
    assert (read(batch, CASES) == before).all()
