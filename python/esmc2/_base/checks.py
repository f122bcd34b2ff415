"""Argument checks whose errors name the argument, the rule and the value."""

import ctypes
import difflib
import math
import numbers
import os
import secrets
import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Range:
    """The finite values that a quantity may take."""

    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False

    def __contains__(self, value: float) -> bool:
        above = value > self.low if self.excludes_low else value >= self.low
        return math.isfinite(value) and above and value <= self.high

    def __str__(self) -> str:
        rules = []
        if self.low > -math.inf:
            rules.append(f"{'above' if self.excludes_low else 'at least'} {self.low:g}")
        rules.append(f"at most {self.high:g}" if self.high < math.inf else "finite")
        return " and ".join(rules)


FINITE = Range()
NON_NEGATIVE = Range(0)
POSITIVE = Range(0, excludes_low=True)
FRACTION = Range(0, 1)
STEP_DAYS = Range(1e-3)
POSITIVE_FRACTION = Range(0, 1, excludes_low=True)


def number(name: str, value: object, allowed: Range = FINITE) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if float(value) not in allowed:
        raise ValueError(f"{name} must be {allowed}; got {value}.")
    return float(value)


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number; got {value!r}.")
    result = int(value)  # type: ignore[call-overload]
    if result < low or (high is not None and result > high):
        rule = f"at least {low}" if result < low else f"at most {high}"
        raise ValueError(f"{name} must be {rule}; got {value}.")
    return int(result)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def choice(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        options = ", ".join(map(repr, known))
        raise ValueError(
            f"{name} must be one of {options}; got {value!r}.{suggestion(value, known)}"
        )
    return value


def seed_or_fresh(seed: object) -> int:
    return secrets.randbits(32) if seed is None else integer("seed", seed, 0, 2**64 - 1)


def thread_count(threads: object) -> int:
    """The core's form of `threads`, in which 0 is OpenMP's default."""
    return 0 if threads is None else integer("threads", threads, 1, 1024)


def _physical_memory() -> int:
    """In bytes."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its own size, then the memory's
        if not ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            raise ctypes.WinError()
        return int(status[1])
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def fits_in_memory(request: str, n_bytes: float) -> None:
    limit = _physical_memory()
    for container_limit in ("memory.max", "memory/memory.limit_in_bytes"):
        path = Path("/sys/fs/cgroup", container_limit)
        if os.access(path, os.R_OK) and (text := path.read_bytes().strip()).isdigit():
            limit = min(limit, int(text))
    if n_bytes > limit:
        raise MemoryError(
            f"{request} would need {n_bytes / 1e9:,.1f} GB of memory, and this machine has "
            f"{limit / 1e9:,.1f} GB. Ask for less."
        )
