"""The manual's reference names everything, and its examples run."""

import re
import runpy
from pathlib import Path
from typing import get_args

import pytest

import clearing_desk
from clearing_desk import Desk
from clearing_desk.basics.codes import Code
from clearing_desk.cli import command_group
from clearing_desk.desk.masters.settings import SETTINGS
from clearing_desk.desk.tables import all_tables
from clearing_desk.files.layouts.known import PLAIN

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md")}
PAGE = PAGES["commands"]


@pytest.mark.parametrize("name", ["commands", "problems"])
def test_what_is_made_from_the_code_is_up_to_date(name):
    brought_up_to_date = runpy.run_path(str(ROOT / "packaging" / "reference.py"))["brought_up_to_date"]
    assert brought_up_to_date(PAGES[name]) == PAGES[name], "Run python packaging/reference.py"


def test_every_command_table_method_and_setting_has_a_row():
    methods = [name for name in vars(Desk) if not name.startswith("_")]
    names = [*command_group().commands, *all_tables(), *methods, *SETTINGS]
    assert [name for name in names if not re.search(rf"^\| (`[a-z-]+`, )?`{name}[` ].* \| \S.* \|$", PAGE, re.M)] == []


def test_every_problem_code_has_a_meaning():
    assert re.findall(r"^\| `([a-z-]+)` \|", PAGES["problems"], re.M) == list(get_args(Code))


def test_every_plain_table_is_described():
    assert [kind for kind in PLAIN if f"| {kind} |" not in PAGES["files"]] == []


def test_the_public_names_are_few():
    assert clearing_desk.__all__ == ["Desk", "Outcome", "Problem", "Refusal"]
    assert not hasattr(clearing_desk, "OpenDesk")


def test_the_examples_run_in_order(shell, capsys):
    blocks = re.findall(r"^```(console|python)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    assert {kind for kind, _ in blocks} == {"console", "python"}
    for kind, text in blocks:
        if kind == "python":
            exec(text, {})
        else:
            for line in text.splitlines():
                shell(line.removeprefix("$ clearing-desk "))
    assert "Adjusted DEMOSTEEL" in capsys.readouterr().out
