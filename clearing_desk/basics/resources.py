"""Where the shipped data lives."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent.parent


def shipped(folder: str) -> Path:
    """Return the `resources` or `docs` folder: inside the package once installed, beside it in a checkout."""
    return PACKAGE / folder if (PACKAGE / folder).is_dir() else PACKAGE.parent / folder


@cache
def shipped_data(name: str) -> dict[str, Any]:
    return tomllib.loads((shipped("resources") / f"{name}.toml").read_text(encoding="utf-8"))
