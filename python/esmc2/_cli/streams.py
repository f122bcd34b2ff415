"""What a command prints. Its reader may leave, as `head` does, without ending the work."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import sys
import textwrap
from collections.abc import Iterator
from typing import Any, TextIO


def say(*paragraphs: object) -> None:
    for paragraph in paragraphs:
        text = textwrap.fill(str(paragraph), 100, break_on_hyphens=False, break_long_words=False)
        print(text.replace("\u00a0", " "))


class _Tolerant:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._silenced_if_broken():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._silenced_if_broken():
            self._stream.flush()

    @contextlib.contextmanager
    def _silenced_if_broken(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            broken_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
            if not (isinstance(error, BrokenPipeError) or broken_on_windows):
                raise
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


def _redirect_as_utf8(stream: TextIO) -> None:
    """Windows writes to a file or a pipe in its local code page, which lacks most letters."""
    is_ours_to_choose = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    if is_ours_to_choose and isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding="utf-8", errors=stream.errors)


@contextlib.contextmanager
def outliving_readers() -> Iterator[None]:
    before = sys.stdout, sys.stderr
    for stream in before:
        _redirect_as_utf8(stream)
    out, err = (stream and _Tolerant(stream) for stream in before)
    sys.stdout, sys.stderr = out, err
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before
        for tolerant in filter(None, (out, err)):
            # Left to the interpreter's exit, a broken pipe would change the status.
            with contextlib.suppress(OSError):  # any other fault recurs there, and is reported
                tolerant.flush()
