"""docs/commands.md names everything, and its examples run."""

import re
from pathlib import Path

from clearing_desk import Desk
from clearing_desk.cli import command_group
from clearing_desk.desk.core.registry import all_tables
from clearing_desk.desk.inputs.settings import SETTINGS

PAGE = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
SHARED_FLAGS = {"--date", "--officer", "--clearing-member", "--trading-member"}


def section(title):
    return PAGE.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


def test_every_command_has_a_row_with_exactly_its_flags():
    for name, command in command_group().commands.items():
        row = re.search(rf"^\| `{name}( [^`]*)?` \|.*", PAGE, re.MULTILINE)
        assert row, f"{name} is missing"
        flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
        assert set(re.findall(r"--[a-z-]+", row[0])) - SHARED_FLAGS == flags - SHARED_FLAGS, name
    assert all(flag in section("What all commands share") for flag in SHARED_FLAGS)


def test_every_table_setting_and_method_is_named():
    assert set(re.findall(r"^\| `([a-z-]+)` \|", section("Tables"), re.MULTILINE)) == set(all_tables())
    assert [name for name in SETTINGS if f"| `{name}` |" not in PAGE] == []
    methods = [name for name in vars(Desk) if not name.startswith("_")]
    assert [name for name in methods if f"`{name}`" not in section("Python")] == []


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
