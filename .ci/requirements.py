"""Prints groups of pyproject.toml's requirements: `build-system`, `project`, or an extra.

With --lowest each is pinned to its lower bound, so that a bound which cannot be installed fails.
"""

import argparse
import re
from pathlib import Path

import tomllib


def pinned(bound: re.Match[str]) -> str:
    major, minor, patch = [*bound[1].split("."), "0", "0"][:3]
    return f"=={major}.{minor}.{patch}.*"  # the star admits a post-release


settings = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))
groups = {
    "build-system": settings["build-system"]["requires"],
    "project": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("groups", nargs="+", choices=groups)
parser.add_argument("--lowest", action="store_true")
arguments = parser.parse_args()
for name in arguments.groups:
    for requirement in groups[name]:
        print(re.sub(r">=([\d.]+)", pinned, requirement) if arguments.lowest else requirement)
