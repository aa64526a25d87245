"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from clearing_desk import cli
from clearing_desk.demo.broker import BROKER_DAY, WATCH_DAY, broker_evenings
from clearing_desk.gui.dialogs.manual import CONTENTS, ORDER, section_name

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
WALKS = [ROOT / "docs" / f"{name}.md" for name in CONTENTS["Walks"]]
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def links_in(page):
    return re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page))


def run_the_examples(page):
    blocks = re.findall(r"```console\n(.*?)```", text_of(page), re.DOTALL)
    commands = [shlex.split(line)[1:] for block in blocks for line in block.splitlines()]
    assert commands
    assert [cli.run(command) for command in commands] == [0] * len(commands)


@pytest.mark.parametrize("page", [*WALKS, ROOT / "docs" / "settlement.md"], ids=lambda page: page.name)
def test_the_examples_end_in_an_export(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_the_examples(page)
    assert (tmp_path / "out" / "manifest.json").is_file()


def test_the_readme_turns_a_folder_into_signed_members_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = broker_evenings()
    (tmp_path / "tonight").mkdir()
    for name in (f"positions_{BROKER_DAY}", f"trades_{BROKER_DAY}", f"bhavcopy_{BROKER_DAY}", f"bhavcopy_{WATCH_DAY}"):
        (tmp_path / "tonight" / f"{name}.csv").write_text(files[f"{name}.csv"], encoding="utf-8")
    run_the_examples(README)
    folder = tmp_path / "results" / "members" / "CM20"
    assert "Second officer" in text_of(folder / "manifest.json")
    assert (folder / "funds.csv").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_source_files_exist(page):
    targets = [page.parent / name for name, _ in links_in(page)]
    sources = [
        ROOT / "clearing_desk" / name
        for name in re.findall(r"`((?:desk|files|gui|market|rules|store)/[\w/]+\.py)`", text_of(page))
    ]
    assert [path for path in targets + sources if not path.exists() and path.name != "name.py"] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_link_to_a_section_finds_its_heading(page):
    def sections(name):
        return map(section_name, re.findall(r"^#+ (.*)", text_of(page.parent / name if name else page), re.MULTILINE))

    assert [(name, section) for name, section in links_in(page) if section and section not in sections(name)] == []


def test_the_readme_leads_to_every_page():
    assert {f"docs/{name}.md" for name in ORDER} <= {name for name, _ in links_in(README)}


def test_every_picture_is_shown():
    shown = {Path(name).name for page in PAGES for name, _ in links_in(page) if name.endswith(".png")}
    assert shown == {picture.name for picture in (ROOT / "docs" / "images").iterdir()}
