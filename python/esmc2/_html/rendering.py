"""Jinja templates, which escape all that they are given."""

from __future__ import annotations

import base64
import functools
import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from esmc2._base.native import VERSION
from esmc2._base.summaries import amount, chance
from esmc2._html import words
from esmc2._html.charts.svg import drawing_of

if TYPE_CHECKING:
    import jinja2

_PACKAGE = Path(__file__).parent.parent


def render(template: str, /, **context: Any) -> str:
    """`template` is a path within the package."""
    page = _environment().get_template(template).render(context)
    # A name from the command line may hold bytes that are no text.
    return page.encode("utf-8", "backslashreplace").decode()


@functools.cache
def _asset(name: str) -> str:
    return (_PACKAGE / name).read_text("utf-8")


def _digest(name: str) -> str:
    """Lets this script run, and no other."""
    return f"sha256-{base64.b64encode(hashlib.sha256(_asset(name).encode()).digest()).decode()}"


@functools.cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PACKAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"asset": _asset, "digest": _digest, "drawing_of": drawing_of}
    environment.globals["version"] = VERSION
    environment.filters |= {"amount": amount, "chance": chance, "day": words.day_in_words}
    environment.filters |= {"counted": words.counted, "opening": words.opening}
    return environment
