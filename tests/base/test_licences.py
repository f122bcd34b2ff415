"""The package declares the licences of what it ships."""

import importlib.metadata
from pathlib import Path

import pytest

import esmc2


@pytest.mark.parametrize(
    ("name", "in_a_header", "in_its_text"),
    [
        ("MPL-2.0", "Mozilla", "Mozilla Public License Version 2.0"),
        ("Apache-2.0", "Apache License", "TERMS AND CONDITIONS FOR USE"),
        ("BSD-3-Clause", "Neither the name", "Neither the name"),
    ],
)
def test_each_licence_among_the_headers_is_declared_and_comes_whole(name, in_a_header, in_its_text):
    headers = Path(esmc2.get_include()).rglob("*.h")
    assert any(in_a_header.encode() in path.read_bytes() for path in headers)
    package = importlib.metadata.distribution("esmc2")
    assert name in package.metadata["License-Expression"].split(" AND ")
    texts = [file.read_text("utf-8") for file in package.files if "licenses" in file.parts]
    assert any(in_its_text in text for text in texts)
