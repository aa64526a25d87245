import re
from pathlib import Path
from typing import get_args

from clearing_desk.basics.problem import Code
from clearing_desk.files.layouts.known import PLAIN

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "files.md").read_text(encoding="utf-8")


def test_the_manual_lists_exactly_the_problem_codes():
    listed = re.findall(r"^\| `([a-z-]+)` \|", (DOCS / "problems.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(get_args(Code))


def test_the_manual_lists_every_plain_table():
    assert [kind for kind in PLAIN if f"| {kind} |" not in PAGE] == []
