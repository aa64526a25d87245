"""The guides' examples run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from clearing_desk import cli

ROOT = Path(__file__).parent.parent
GUIDES = ["README.md", "docs/expiry.md", "docs/corporate-actions.md", "docs/settlement.md"]


@pytest.mark.parametrize("page", GUIDES)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    commands = [shlex.split(line)[1:] for block in blocks for line in block.splitlines()]
    assert commands
    assert [cli.run(command) for command in commands] == [0] * len(commands)
    assert (tmp_path / "out" / "manifest.json").is_file()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_and_named_source_files_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / target for target in re.findall(r"\]\(([^)#]+)", text)]
    sources = [
        ROOT / "clearing_desk" / name
        for name in re.findall(r"`((?:desk|files|gui|market|rules|store)/[\w/]+\.py)`", text)
    ]
    assert [path for path in links + sources if not path.exists() and path.name != "name.py"] == []
