"""C++ programs against the headers in the installed package."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import esmc2
from support import copies

ROOT = Path(__file__).parents[2]
FLAGS = {"baseline": [], "avx2": ["-march=x86-64-v3"], "avx512": ["-march=x86-64-v4"]}

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")


def compile_cpp(*arguments):
    command = ["c++", "-std=c++20", "-isystem", esmc2.get_include(), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_cpp_gives_the_same_log_likelihoods_as_python(model, series, tmp_path):
    # The package's own flags. Others fuse other multiplications, and may flip an ancestor.
    flags = ["-O3", "-DNDEBUG", "-ffp-contract=fast", *FLAGS[esmc2.build_info()["isa"]]]
    compile_cpp(
        *flags, ROOT / "tests/cpp/same_as_python.cpp", "-o", tmp_path / "run"
    ).check_returncode()
    printed = subprocess.check_output(tmp_path / "run", input=" ".join(map(str, series)), text=True)
    expected = [
        esmc2.log_likelihood(model, series, copies(10), filter=f, seed=7)
        for f in ("enkf", "bootstrap")
    ]
    np.testing.assert_allclose(np.array(printed.split(), float).reshape(2, -1), expected, rtol=1e-7)


def test_an_incomplete_model_gets_a_short_error(tmp_path):
    source = (
        (ROOT / "cpp/examples/own_model.cpp").read_text().replace("void advance(", "void step(")
    )
    (tmp_path / "broken.cpp").write_text(
        source.partition("static_assert")[0] + "esmc2::Batch<Logistic>* batch;"
    )
    errors = compile_cpp("-fsyntax-only", tmp_path / "broken.cpp").stderr
    assert re.search(r"model\.advance\(x, period, random\).*invalid", errors)
    assert len(errors.splitlines()) < 25


def test_eigen_comes_with_its_licence():
    licences = Path(esmc2.get_include(), "Eigen").glob("COPYING*")
    assert any("Mozilla Public License" in path.read_text() for path in licences)
