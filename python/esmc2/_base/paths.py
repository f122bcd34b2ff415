"""Where the wheel keeps what compiled programs need."""

from pathlib import Path

from esmc2._base import _cpu

# An editable install keeps these beside the compiled modules, not beside this file.
_ROOT = Path(_cpu.__file__).parent.parent


def get_include() -> str:
    """The folder with the C header, the C++ headers and Eigen."""
    return str(_ROOT / "include")


def library_folder() -> str:
    return str(_ROOT / "lib")


def cmake_folder() -> str:
    return str(_ROOT / "lib" / "cmake" / "esmc2")
