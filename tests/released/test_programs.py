"""A released C program, built with its release's header, runs on today's library.

`.ci/run` builds the frozen C and C++ programs against today's headers too.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("*/programs")), ids=lambda path: path.parent.name
)
def test_the_binary_interface_holds(folder, tmp_path):
    library = subprocess.check_output(
        [sys.executable, "-m", "esmc2", "--libdir"], text=True
    ).strip()
    linking = [f"-L{library}", f"-Wl,-rpath,{library}", "-lesmc2", "-lm"]
    program = tmp_path / "streaming"
    subprocess.run(
        ["cc", folder / "streaming.c", f"-I{folder / 'header'}", *linking, "-o", program],
        check=True,
    )
    assert subprocess.run(program, capture_output=True).returncode == 0
