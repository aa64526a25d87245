"""Finding each job's tables and explanations, so that a new one need not be listed anywhere."""

import pkgutil
from importlib import import_module
from types import ModuleType

JOBS = (
    "inputs",
    "expiry",
    "adjustment",
    "settlement",
    "risk",
    "loading",
    "reconciliation",
    "audit",
    "export",
    "overview",
)
"""The folders of `desk`. Each imports only those before it."""


def job_modules(ending: str) -> list[ModuleType]:
    """Every job's modules whose names end in `tables`, or in `why`."""
    folders = [import_module(f"clearing_desk.desk.{job}") for job in JOBS]
    return [
        import_module(f"{folder.__name__}.{module.name}")
        for folder in folders
        for module in pkgutil.iter_modules(folder.__path__)
        if module.name.endswith(ending)
    ]
