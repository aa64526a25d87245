"""One module for each panel. A panel is imported and built when it is first shown."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from clearing_desk.gui.bench import Bench

if TYPE_CHECKING:
    from clearing_desk.gui.panel import Panel


@dataclass(frozen=True)
class Step:
    """`name` is the panel's module, and its key in the evening's overview."""

    name: str
    title: str
    group: str
    page: str
    """Its page in the manual."""

    def build(self, bench: Bench) -> "Panel":
        panel: Panel = getattr(import_module(f"{__name__}.{self.name}"), f"{self.name.capitalize()}Panel")(bench)
        return panel


STEPS = (
    Step("load", "Load", "Expiry", "files"),
    Step("prices", "Prices", "Expiry", "expiry"),
    Step("classification", "Classification", "Expiry", "expiry"),
    Step("instructions", "Instructions", "Expiry", "expiry"),
    Step("assignment", "Assignment", "Expiry", "expiry"),
    Step("settlement", "Settlement", "Expiry", "settlement"),
    Step("actions", "Corporate actions", "Adjust", "corporate-actions"),
    Step("margins", "Margins", "Close", "margins"),
    Step("reconcile", "Reconcile", "Close", "reconcile"),
    Step("export", "Export", "Close", "expiry"),
    Step("audit", "Audit", "Close", "audit"),
)
ACCOUNT = Step("account", "Account", "", "window")
ALL_STEPS = {step.name: step for step in (*STEPS, ACCOUNT)}
