"""The tables that the window, the command line and Python all show."""

from clearing_desk.desk.session import Evening
from clearing_desk.desk.tables import actions, audit, expiry, inputs, margins, settlement
from clearing_desk.desk.tables.registry import TABLES
from clearing_desk.market.problem import refusal
from clearing_desk.market.table import Table

__all__ = ["TABLES", "actions", "audit", "expiry", "inputs", "margins", "settlement", "table"]


def table(evening: Evening, name: str) -> Table:
    if name not in TABLES:
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(TABLES)}.")
    return TABLES[name].build(evening)
