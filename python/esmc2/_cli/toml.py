"""A TOML file as people save it, on Windows too."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

from esmc2._reading.encoding import as_utf8

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_PATH = re.compile(
    r'^(\s*(?:\w+\.)?(?:out|populations|hubverse|hub|model|geojson|learnt)\s*=\s*)"([^"\n]*)"',
    re.MULTILINE,
)
_ESCAPED = re.compile(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4})*")
_CURLY = re.compile(r"(?<=[=\[,{])(\s*)[“„]([^“”\"\n]*)[”“]")
_GROUPED = re.compile(
    r"^(\s*population\s*=\s*)(\d{1,3}(?:[, .]\d{3}){2,}|\d{1,3}[, ]\d{3})\b", re.MULTILINE
)


def read_toml(path: Path) -> dict[str, Any]:
    """It may be in any encoding, and have plain backslashes in its paths, or curly quotes."""
    text = _PATH.sub(_as_typed, as_utf8(path.name, path.read_bytes(), None, [])[0].decode())
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = _PATH.sub(_as_typed, _CURLY.sub(r'\1"\2"', _GROUPED.sub(r'\1"\2"', text)))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None


def _as_typed(setting: re.Match[str]) -> str:
    """TOML would find a line feed and a tab in C:\\new\\tables."""
    key, path = setting.groups()
    return (
        setting[0] if _ESCAPED.fullmatch(path) else f'{key}"{path.replace(chr(92), 2 * chr(92))}"'
    )
