"""Clearing Desk. The names in `__all__` and the command line are the whole public surface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clearing_desk.desk.api import Desk
    from clearing_desk.market.problem import Outcome, Problem, Refusal

__all__ = ["Desk", "Outcome", "Problem", "Refusal"]
__version__ = "1.0.0"


def __getattr__(name: str) -> object:
    # Imported on first use, so that the window and `--help` appear before pandas has loaded.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "desk.api" if name == "Desk" else "market.problem"
    return getattr(import_module(f"{__name__}.{module}"), name)
