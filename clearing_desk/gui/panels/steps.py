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


STEPS = (
    Step("load", "Load", "Expiry", "files", "loading.panel"),
    Step("prices", "Prices", "Expiry", "expiry", "inputs.panel"),
    Step("classification", "Classification", "Expiry", "expiry", "expiry.classification"),
    Step("instructions", "Instructions", "Expiry", "expiry", "expiry.instructions"),
    Step("assignment", "Assignment", "Expiry", "expiry", "expiry.assignment"),
    Step("settlement", "Settlement", "Expiry", "settlement", "settlement.panel"),
    Step("actions", "Corporate actions", "Adjust", "corporate-actions", "adjustment.panel"),
    Step("watch", "Delivery watch", "Close", "margins", "risk.watch"),
    Step("margins", "Margins", "Close", "margins", "risk.panel"),
    Step("reconcile", "Reconcile", "Close", "reconcile", "reconciliation.panel"),
    Step("export", "Export", "Close", "expiry", "export.panel"),
    Step("audit", "Audit", "Close", "audit", "audit.panel"),
)
ACCOUNT = Step("account", "Account", "", "window", "overview.account")
ALL_STEPS = {step.name: step for step in (*STEPS, ACCOUNT)}
STEP_OF_MODULE = {f"{__package__}.{step.module}": step for step in ALL_STEPS.values()}
