"""The panels, in the order of the rail."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """`name` is the panel's key in the evening's overview."""

    name: str
    title: str
    group: str
    page: str
    """Its page in the manual."""
    module: str
    """Where its panel is, under `gui/panels`."""
    keys: str = ""


STEPS = (
    Step("tonight", "Tonight", "", "window", "overview.tonight", "Ctrl+H"),
    Step("load", "Load", "Inputs", "loading", "loading.panel", "Ctrl+1"),
    Step("prices", "Prices", "Inputs", "prices", "inputs.panel", "Ctrl+2"),
    Step("standing", "Standing data", "Inputs", "calendars", "inputs.standing", "Ctrl+Shift+D"),
    Step("classification", "Classification", "Expiry", "assignment", "expiry.classification", "Ctrl+3"),
    Step("instructions", "Instructions", "Expiry", "assignment", "expiry.instructions", "Ctrl+4"),
    Step("watch", "Delivery watch", "Expiry", "margins", "risk.watch", "Ctrl+Shift+W"),
    Step("assignment", "Assignment", "Expiry", "assignment", "expiry.assignment", "Ctrl+5"),
    Step("settlement", "Settlement", "Close", "settlement", "settlement.panel", "Ctrl+6"),
    Step("actions", "Corporate actions", "Close", "adjustments", "adjustment.panel", "Ctrl+7"),
    Step("margins", "Margins", "Close", "margins", "risk.panel", "Ctrl+8"),
    Step("reconcile", "Reconcile", "Close", "reconcile", "reconciliation.panel", "Ctrl+9"),
    Step("audit", "Audit", "Close", "audit", "audit.panel", "Ctrl+Shift+A"),
    Step("export", "Export", "Close", "export", "export.panel", "Ctrl+0"),
)
ACCOUNT = Step("account", "Account", "", "window", "overview.account")
ALL_STEPS = {step.name: step for step in (*STEPS, ACCOUNT)}
STEP_OF_MODULE = {f"{__package__}.{step.module}": step for step in ALL_STEPS.values()}
