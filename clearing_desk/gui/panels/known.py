"""Every panel of the window."""

from clearing_desk.desk.overview.steps import ORDER
from clearing_desk.gui.panels.adjustment.panel import ActionsPanel
from clearing_desk.gui.panels.audit.panel import AuditPanel
from clearing_desk.gui.panels.expiry.assignment import AssignmentPanel
from clearing_desk.gui.panels.expiry.classification import ClassificationPanel
from clearing_desk.gui.panels.expiry.instructions import InstructionsPanel
from clearing_desk.gui.panels.export.panel import ExportPanel
from clearing_desk.gui.panels.inputs.masters import MastersPanel
from clearing_desk.gui.panels.inputs.panel import PricesPanel
from clearing_desk.gui.panels.loading.panel import LoadPanel
from clearing_desk.gui.panels.overview.account import AccountPanel
from clearing_desk.gui.panels.overview.tonight import TonightPanel
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.panels.reconciliation.panel import ReconcilePanel
from clearing_desk.gui.panels.risk.panel import MarginsPanel
from clearing_desk.gui.panels.risk.watch import WatchPanel
from clearing_desk.gui.panels.settlement.panel import SettlementPanel

_CLASSES: tuple[type[Panel], ...] = (
    AccountPanel,
    ActionsPanel,
    AssignmentPanel,
    AuditPanel,
    ClassificationPanel,
    ExportPanel,
    InstructionsPanel,
    LoadPanel,
    MarginsPanel,
    PricesPanel,
    ReconcilePanel,
    SettlementPanel,
    MastersPanel,
    TonightPanel,
    WatchPanel,
)
PANELS = {panel.step: panel for panel in _CLASSES}
RAIL_PANELS = tuple(PANELS[step] for step in ORDER)
"""The panels on the rail and in the View menu, in the order of the evening's steps."""
