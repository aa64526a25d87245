"""Where an evening stands: what is done, stale, blocked and next."""

import datetime
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from clearing_desk.basics.formatting import Day, grouped
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.pending import owed_tonight
from clearing_desk.desk.audit import history
from clearing_desk.desk.audit.dependencies import entries_of
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import Evening, Session
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry import read_run as expiry_run
from clearing_desk.desk.expiry.read_run import (
    changed_inputs,
    expires_today,
    is_settled,
    required_run,
    run_record,
    usual_mode,
)
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.masters.settings import cut_off, setting
from clearing_desk.desk.overview.places import Place, mending_place
from clearing_desk.desk.risk.delivery_watch import is_watching
from clearing_desk.desk.risk.margins import margins_wanted
from clearing_desk.desk.settlement.dates import has_business
from clearing_desk.desk.settlement.marks import funds_gaps
from clearing_desk.store.journal import Action

State = Literal["", "done", "next", "blocked", "stale"]
Steps = dict[str, tuple[State, str]]
ORDER = (
    "tonight",
    "load",
    "prices",
    "standing",
    "classification",
    "instructions",
    "watch",
    "assignment",
    "settlement",
    "actions",
    "margins",
    "reconcile",
    "audit",
    "export",
)
"""The steps of an evening. The window's rail and its way onward both follow this order."""
RECENT_DATES = 12
"""How many dates without positions are looked into, for obligations or trades that make them business dates."""


class NextStep(NamedTuple):
    title: str
    place: Place | None


NO_STEP = NextStep("", None)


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
    funds_need: list[Problem] = field(default_factory=list)
    """What stops the funds of a date that is otherwise settled."""
    steps: Steps = field(default_factory=dict)
    """For each step of the evening, its state and a short note."""
    route: list[str] = field(default_factory=list)
    """The steps that still want the officer."""
    needed: frozenset[str] = frozenset({"tonight", "load"})
    """The panels that this date has a use for."""
    has_business: bool = False
    next_step: NextStep = NO_STEP

    @property
    def _runs_owed(self) -> list[str]:
        stale = self.steps.get("actions", ("",))[0] == "stale"
        return [name for name in self.route if name == "assignment" or (name == "actions" and stale)]

    @property
    def is_ready_to_export(self) -> bool:
        return self.has_business and not self._runs_owed

    @property
    def still_to_do(self) -> list[str]:
        states = {"export": ""} | {name: state for name, (state, _) in self.steps.items()}
        owed = (name for name in ORDER if name in self.needed and states.get(name, "done") != "done")
        return [TITLES[name] for name in owed if name in TITLES]

    def after(self, step: str) -> str:
        """Where to go from a step: back to a run that is stale or was passed over, else on along the route."""
        later = [name for name in self.route if step not in ORDER or ORDER.index(name) > ORDER.index(step)]
        owed = [name for name in self._runs_owed if name != step and name not in later]
        owed += ["prices"] if self.funds_need and later == ["export"] and step not in ("prices", "audit") else []
        return next(iter(owed + later + self.route), "load")


def _expiry_steps(evening: Evening) -> Steps:
    gaps, faulty = faults(expiry_run.expiry_gaps(evening)), faults(in_force.entered_problems(evening))
    stale, takes = bool(changed_inputs(evening)), takes_instructions(evening)
    stands = bool(run_record(evening)) and not stale
    deadline = cut_off(evening)
    open_for_instructions = takes and not (deadline and evening.session.clock() > deadline)
    given = len(in_force.entered(evening))

    def instructing() -> State:
        if faulty:
            return "blocked"
        if gaps or not takes:
            return ""
        return "next" if open_for_instructions and not run_record(evening) else "done"

    def assigning() -> State:
        if stale or stands:
            return "stale" if stale else "done"
        return "" if gaps or faulty or open_for_instructions else "next"

    return {
        "prices": ("blocked", str(len(gaps))) if gaps else ("done", ""),
        "classification": ("" if gaps else "done", ""),
        "instructions": (instructing(), grouped(given) if given else ""),
        "assignment": (assigning(), ""),
        "settlement": ("stale" if stale else "done" if stands else "", ""),
    }


def _action_steps(evening: Evening) -> Steps:
    approved = {row["symbol"] for row in evening.today("actions")}
    if actions.adjustment_staleness(evening):
        return {"actions": ("stale", "")}
    if waiting := owed_tonight(evening):
        return {"actions": ("next", str(len(waiting)))}
    return {"actions": ("done", str(len(approved)))} if approved else {}


def _closing_steps(evening: Evening, is_ready: bool) -> Steps:
    done = [entry.action for entry in entries_of(evening) if entry.action != Action.MIGRATE]
    steps: Steps = {"audit": ("done", "signed") if evening.is_signed else ("next" if is_ready else "", "")}
    if Action.EXPORT in done:
        steps["export"] = ("done", "" if evening.is_signed else "draft") if done[-1] == Action.EXPORT else ("stale", "")
    if evening.is_signed and done[-1:] != [Action.EXPORT]:
        steps["export"] = ("next", "")
    return steps


def _funds_need(evening: Evening) -> list[Problem]:
    return funds_gaps(evening) if has_business(evening) and not evening.is_signed and is_settled(evening) else []


def _steps(evening: Evening) -> Steps:
    if not has_business(evening):
        return {"load": ("next", "")}
    steps: Steps = {"load": ("done", "")}
    if has_positions(evening):
        steps |= _expiry_steps(evening) if expires_today(evening) else {}
        steps |= _action_steps(evening)
        if steps.get("assignment") == ("done", "") and required_run(evening).estimated and not evening.is_signed:
            steps["reconcile"] = ("next", "")
    if _funds_need(evening):
        steps["prices"] = ("blocked", "")
    is_ready = all(state == "done" for name, (state, _) in steps.items() if name != "instructions" or state)
    return steps | _closing_steps(evening, is_ready)


def _wanting(steps: Steps) -> list[str]:
    return [name for name in ORDER if steps.get(name, ("",))[0] in ("next", "blocked", "stale")]


def _route(evening: Evening, steps: Steps) -> list[str]:
    if not has_business(evening):
        return ["load"]
    if evening.is_signed:
        return ["export"]
    wanted = {*_wanting(steps), "export"}
    if "assignment" in steps and run_record(evening):
        wanted.add("settlement")
    elif "assignment" in steps:
        wanted |= {"classification", "assignment", "settlement"}
        wanted |= {"instructions"} if takes_instructions(evening) else set()
        wanted |= {"watch"} if is_watching(evening) else set()
    return [name for name in ORDER if name in wanted]


def _needed(evening: Evening, steps: Steps) -> frozenset[str]:
    if not has_business(evening):
        return frozenset({"tonight", "load"})
    holds = has_positions(evening)
    uses = {
        "classification": "assignment" in steps,
        "instructions": holds
        and (takes_instructions(evening) or bool(evening.store.row("instructions", date=evening.date))),
        "watch": holds and is_watching(evening),
        "assignment": "assignment" in steps,
        "actions": "actions" in steps,
        "margins": margins_wanted(evening),
        "reconcile": holds and (usual_mode(evening) == "member" or "reconcile" in steps),
    }
    always = ("tonight", "load", "prices", "settlement", "audit", "export")
    return frozenset([*always, *(name for name, is_used in uses.items() if is_used)])


TITLES = {
    "load": "Load the positions",
    "prices": "Supply the final prices",
    "instructions": "Take the instructions",
    "assignment": "Run the assignment",
    "actions": "Review the corporate actions",
    "reconcile": "Load their final file",
    "audit": "Sign off",
    "export": "Export",
}


def next_step(evening: Evening) -> NextStep:
    steps = _steps(evening)
    if not (wanting := _wanting(steps)):
        return NextStep("Nothing: the date is signed off and exported", None)
    name = wanting[0]
    if name == "prices" and (gaps := _funds_need(evening)):
        return NextStep("Supply what the funds need", mending_place(gaps[0]) or Place(name))
    if steps[name][0] == "stale" and name == "assignment":
        return NextStep("Run the assignment again", Place(name))
    if steps[name][0] == "blocked" and name == "instructions":
        return NextStep("Mend the instructions", Place(name))
    return NextStep(TITLES[name], Place(name))


def business_dates(session: Session) -> list[Day]:
    """Those with positions or a signature, and the latest few that have only trades or open obligations."""
    dates = {*session.dates(), *session.store.distinct("sign_offs", "date")}
    tables = ("sources", "polls", "cash_entries")
    others = {date for table in tables for date in session.store.distinct(table, "date") if date} - dates
    return sorted(dates | {date for date in sorted(others)[-RECENT_DATES:] if has_business(session.evening(date))})


def overview(session: Session) -> Overview:
    with session.reading() as evening:
        holds, signed = has_positions(evening), evening.today("sign_offs")
        steps = _steps(evening)
        undo, redo = (entry.label if entry else "" for entry in history.next_steps(session))
        return Overview(
            date=evening.date,
            dates=business_dates(session),
            positions=len(loaded_book(evening)) if holds else 0,
            mode=usual_mode(evening),
            mode_is_chosen=bool(setting(evening, "book")),
            expires=holds and expires_today(evening),
            has_run=bool(run_record(evening)),
            signed_by=signed[0]["officer"] if signed else "",
            cut_off=cut_off(evening),
            export_waits=setting(evening, "export-waits") == "yes",
            instruction_columns=setting(evening, "instruction-columns"),
            undo=undo,
            redo=redo,
            missing=expiry_run.expiry_gaps(evening) if holds else [],
            funds_need=_funds_need(evening),
            steps=steps,
            route=_route(evening, steps),
            needed=_needed(evening, steps),
            has_business=has_business(evening),
            next_step=next_step(evening),
        )
