"""The manual's code runs, its commands parse, and its links lead somewhere."""

import importlib.metadata
import re
import shlex
from pathlib import Path

import pytest

import esmc2
from esmc2._cli.job import Job
from esmc2._cli.main import _parse

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for code in blocks(page, "python"):
        names = {}
        exec(code, names)
        assert "esmc2" in names


@each_page
def test_commands_and_configurations_are_valid(page, tmp_path):
    for line in "\n".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("esmc2 "):
            words = shlex.split(line, comments=True)
            assert _parse(words[1:]).command == words[1]
    for text in blocks(page, "toml"):
        (tmp_path / "model.toml").write_text(text)
        job = Job().overlay(_parse(["fit", "-", "--config", str(tmp_path / "model.toml")]))
        assert job.models.definition().equations.priors
        assert len(job.scenarios) == text.count("[scenarios.")


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8"))
    ):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_version_is_the_same_everywhere():
    assert importlib.metadata.version("esmc2") == esmc2.__version__
    assert f"project(esmc2 VERSION {esmc2.__version__} " in (ROOT / "CMakeLists.txt").read_text()
