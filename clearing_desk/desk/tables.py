"""The tables that the window, the command line and Python all show."""

from importlib import import_module

from clearing_desk.basics.problem import refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import TABLES
from clearing_desk.desk.core.session import Evening

JOBS = ("inputs", "expiry", "adjustment", "settlement", "risk", "audit")

for _job in JOBS:
    import_module(f"clearing_desk.desk.{_job}.tables")  # which registers them


def table(evening: Evening, name: str) -> Table:
    if name not in TABLES:
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(TABLES)}.")
    return TABLES[name].build(evening)
