"""Where an evening stands: what is done, stale, blocked and next."""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from clearing_desk.basics.problem import Problem, faults
from clearing_desk.basics.spelling import Day, grouped
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit import history
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.expiry import run as expiry_run
from clearing_desk.desk.expiry.run import changed_inputs, expires_today, required_run, run_record, usual_mode
from clearing_desk.desk.export.folder import export_problems
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.settings import cut_off, setting

State = Literal["", "done", "next", "blocked", "stale"]
Steps = dict[str, tuple[State, str]]
ORDER = (
    "audit", "load", "prices", "classification", "instructions", "assignment", "settlement", "actions", "reconcile",
    "export",
)  # fmt: skip
"""Audit stands first since, once a date is signed off, whatever is left follows it."""


@dataclass(frozen=True)
class Overview:
    date: Day = ""
    dates: list[Day] = field(default_factory=list)
    positions: int = 0
    mode: str = "market"
    mode_is_chosen: bool = False
    expires: bool = False
    has_run: bool = False
    signed_by: str = ""
    cut_off: datetime.datetime | None = None
    export_waits: bool = False
    instruction_columns: str = ""
    undo: str = ""
    redo: str = ""
    missing: list[Problem] = field(default_factory=list)
    steps: Steps = field(default_factory=dict)
    """For each step of the evening, its state and a short note."""
    route: list[str] = field(default_factory=list)
    """The steps that still want the officer."""

    @property
    def _runs_owed(self) -> list[str]:
        stale = self.steps.get("actions", ("",))[0] == "stale"
        return [name for name in self.route if name == "assignment" or (name == "actions" and stale)]

    @property
    def is_ready_to_export(self) -> bool:
        return bool(self.positions) and not self._runs_owed

    def after(self, step: str) -> str:
        """Where to go from a step: back to a run that is stale or was passed over, else on along the route."""
        later = [name for name in self.route if ORDER.index(name) > ORDER.index(step)]
        owed = [name for name in self._runs_owed if name != step and name not in later]
        return next(iter(owed + later + self.route), "load")


def _takes_instructions(evening: Evening) -> bool:
    return any(each.held and each.product and each.product.rules.takes_instructions for each in prices.endings(evening))


def _steps(evening: Evening, gaps: list[Problem]) -> Steps:
    steps: Steps = {"load": ("done", "")}
    run, stale = run_record(evening), bool(changed_inputs(evening))
    if expires_today(evening):
        given, bad = len(instructions.standing(evening)), faults(instructions.standing_problems(evening))
        takes = _takes_instructions(evening)
        steps["prices"] = ("blocked", str(len(gaps))) if gaps else ("done", "")
        steps["classification"] = ("" if gaps else "done", "")
        state: State = "blocked" if bad else "" if gaps or not takes else "done" if run and not stale else "next"
        steps["instructions"] = (state, grouped(given) if given else "")
        steps["assignment"] = ("stale" if stale else "done" if run else "" if gaps or takes else "next", "")
        steps["settlement"] = ("stale" if stale else "done" if run else "", "")
    if approved := evening.today("actions"):
        steps["actions"] = ("stale" if actions.adjustment_staleness(evening) else "done", str(len(approved)))
    elif not expires_today(evening) and (loaded_book(evening).contracts["instrument"] == "OPTSTK").any():
        steps["actions"] = ("next", "")
    if run and not stale and run.options["book"] == "member" and required_run(evening).estimated:
        steps["reconcile"] = ("next", "")
    entries = [each.action for each in evening.store.history() if each.date == evening.date]
    if "export" in entries:
        steps["export"] = ("done" if entries[-1] == "export" else "stale", "")
    elif (run or approved) and "reconcile" not in steps and not faults(export_problems(evening)):
        steps["export"] = ("next", "")
    return steps | ({"audit": ("done", "signed")} if evening.as_of else {})


def _route(evening: Evening, steps: Steps) -> list[str]:
    wanted = {name for name, (state, _) in steps.items() if state in ("next", "blocked", "stale")} | {"export"}
    if not evening.as_of and "assignment" in steps:
        wanted |= {"settlement"} if run_record(evening) else {"classification", "assignment", "settlement"}
        wanted |= {"instructions"} if "prices" in wanted and _takes_instructions(evening) else set()
    return [name for name in ORDER if name in wanted and not (evening.as_of and name != "export")]


def overview(session: Session) -> Overview:
    with session.reading() as evening:
        loaded_today, signed = has_positions(evening), evening.today("sign_offs")
        missing = expiry_run.expiry_gaps(evening) if loaded_today else []
        steps: Steps = _steps(evening, faults(missing)) if loaded_today else {"load": ("next", "")}
        undo, redo = (entry.label if entry else "" for entry in history.next_steps(session))
        return Overview(
            date=evening.date,
            dates=session.dates(),
            positions=len(loaded_book(evening)) if loaded_today else 0,
            mode=usual_mode(evening),
            mode_is_chosen=bool(setting(evening, "book")),
            expires=loaded_today and expires_today(evening),
            has_run=bool(run_record(evening)),
            signed_by=signed[0]["officer"] if signed else "",
            cut_off=cut_off(evening),
            export_waits=setting(evening, "export-waits") == "yes",
            instruction_columns=setting(evening, "instruction-columns"),
            undo=undo,
            redo=redo,
            missing=missing,
            steps=steps,
            route=_route(evening, steps) if loaded_today else ["load"],
        )
