"""Clearing Desk. The names in `__all__` and the command line are the whole public surface."""

from importlib import import_module
from typing import TYPE_CHECKING

from clearing_desk.basics.version import VERSION

if TYPE_CHECKING:
    from clearing_desk.basics.problem import Outcome, Problem, Refusal
    from clearing_desk.desk.api import Desk

__all__ = ["Desk", "Outcome", "Problem", "Refusal"]
__version__ = VERSION


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window and `--help` appear before pandas has loaded.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "desk.api" if name == "Desk" else "basics.problem"
    return getattr(import_module(f"{__name__}.{module}"), name)
