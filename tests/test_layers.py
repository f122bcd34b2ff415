"""What import-linter cannot see: how far modules reach into each other's objects."""

import ast
from pathlib import Path

SOURCES = sorted((Path(__file__).parent.parent / "python/esmc2").rglob("*.py"))
MOST_REACHES = 30


def nodes(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def test_few_reaches_into_underscored_members():
    reaches = [
        f"{path.name}:{node.lineno} {node.attr}"
        for path in SOURCES
        for node in nodes(path)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and getattr(node.value, "id", None) not in ("self", "cls")
    ]
    assert 0 < len(reaches) <= MOST_REACHES, reaches


def test_only_other_packages_are_imported_late():
    late = [
        f"{path.name}:{node.lineno}"
        for path in SOURCES
        for function in nodes(path)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom) and "esmc2" in ast.unparse(node)
    ]
    assert len(SOURCES) > 100
    assert not late
