"""Imports the one extension module that suits this processor."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from esmc2._base import _cpu

__all__ = ["INSTRUCTION_SET", "VERSION", "build_info", "core"]

VERSION = "0.1.0"
_RUNNABLE = _cpu.RUNNABLE.split()
INSTRUCTION_SET = os.environ.get("ESMC2_ISA", "").strip().lower() or _RUNNABLE[-1]
if INSTRUCTION_SET not in _RUNNABLE:
    raise ImportError(
        f"ESMC2_ISA must be a build that this processor can run ({', '.join(_RUNNABLE)}); "
        f"got {INSTRUCTION_SET!r}. Unset it to use the widest."
    )

if TYPE_CHECKING:
    from esmc2._base import _core_baseline as core
else:
    core = importlib.import_module(f"esmc2._base._core_{INSTRUCTION_SET}")


def build_info() -> dict[str, Any]:
    """Which build is running: its instruction set, compiler, Eigen and default thread count."""
    return {
        "version": VERSION,
        "isa": INSTRUCTION_SET,
        "available_isas": list(_RUNNABLE),
        "compiler": core.COMPILER,
        "eigen": core.EIGEN,
        "openmp": core.OPENMP,
        "threads": core.usable_threads(0),
    }
