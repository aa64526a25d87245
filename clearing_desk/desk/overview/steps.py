"""The progress of a business date: which steps are done, stale, blocked and next."""

import datetime
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from clearing_desk.basics.formatting import Day, grouped
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.pending import pending_tonight
from clearing_desk.desk.audit import history
from clearing_desk.desk.audit.dependencies import entries_of
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.markets import in_two_markets
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry import in_force, read_run
from clearing_desk.desk.expiry.read_run import changed_inputs, expires_today, expiry_gaps, is_settled, run_record
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.masters.settings import cut_off, setting
from clearing_desk.desk.overview.places import Place, place_to_fix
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
"""The steps of an evening. The window's rail and its button to the next step both follow this order."""
RECENT_DATES = 12
"""How many dates without positions are checked for obligations or trades that make them business dates."""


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
    in_two_markets: frozenset[str] = frozenset()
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
    """The problems that stop the funds of a date that is otherwise settled."""
    steps: Steps = field(default_factory=dict)
    """For each step of the evening, its state and a short note."""
    route: list[str] = field(default_factory=list)
    """The steps that the officer still has to visit."""
    needed: frozenset[str] = frozenset({"tonight", "load"})
    """The panels that this date uses."""
    has_business: bool = False
    next_step: NextStep = NO_STEP

    @property
    def _runs_pending(self) -> list[str]:
        stale = self.steps.get("actions", ("",))[0] == "stale"
        return [name for name in self.route if name == "assignment" or (name == "actions" and stale)]

    @property
    def is_ready_to_export(self) -> bool:
        return self.has_business and not self._runs_pending

    @property
    def still_to_do(self) -> list[str]:
        states = {"export": ""} | {name: state for name, (state, _) in self.steps.items()}
        pending = (name for name in ORDER if name in self.needed and states.get(name, "done") != "done")
        return [TITLES[name] for name in pending if name in TITLES]

    def after(self, step: str) -> str:
        """Return the step to go to next: back to a stale or skipped run, or else onward along the route."""
        later = [name for name in self.route if step not in ORDER or ORDER.index(name) > ORDER.index(step)]
        pending = [name for name in self._runs_pending if name != step and name not in later]
        pending += ["prices"] if self.funds_need and later == ["export"] and step not in ("prices", "audit") else []
        return next(iter(pending + later + self.route), "load")


def _expiry_steps(today: BusinessDate) -> Steps:
    gaps, faulty = faults(expiry_gaps(today)), faults(in_force.entered_problems(today))
    stale, takes = bool(changed_inputs(today)), takes_instructions(today)
    is_current = bool(run_record(today)) and not stale
    deadline = cut_off(today)
    open_for_instructions = takes and not (deadline and today.desk.clock() > deadline)
    given = len(in_force.entered(today))

    def instructing() -> State:
        if faulty:
            return "blocked"
        if gaps or not takes:
            return ""
        return "next" if open_for_instructions and not run_record(today) else "done"

    def assigning() -> State:
        if stale or is_current:
            return "stale" if stale else "done"
        return "" if gaps or faulty or open_for_instructions else "next"

    return {
        "prices": ("blocked", str(len(gaps))) if gaps else ("done", ""),
        "classification": ("" if gaps else "done", ""),
        "instructions": (instructing(), grouped(given) if given else ""),
        "assignment": (assigning(), ""),
        "settlement": ("stale" if stale else "done" if is_current else "", ""),
    }


def _action_steps(today: BusinessDate) -> Steps:
    approved = {row["symbol"] for row in today.own_rows("actions")}
    if actions.adjustment_staleness(today):
        return {"actions": ("stale", "")}
    if waiting := pending_tonight(today):
        return {"actions": ("next", str(len(waiting)))}
    return {"actions": ("done", str(len(approved)))} if approved else {}


def _closing_steps(today: BusinessDate, is_ready: bool) -> Steps:
    done = [entry.action for entry in entries_of(today) if entry.action != Action.MIGRATE]
    steps: Steps = {"audit": ("done", "signed") if today.is_signed else ("next" if is_ready else "", "")}
    if Action.EXPORT in done:
        steps["export"] = ("done", "" if today.is_signed else "draft") if done[-1] == Action.EXPORT else ("stale", "")
    if today.is_signed and done[-1:] != [Action.EXPORT]:
        steps["export"] = ("next", "")
    return steps


def _funds_need(today: BusinessDate) -> list[Problem]:
    return funds_gaps(today) if has_business(today) and not today.is_signed and is_settled(today) else []


def _steps(today: BusinessDate) -> Steps:
    if not has_business(today):
        return {"load": ("next", "")}
    steps: Steps = {"load": ("done", "")}
    if has_positions(today):
        steps |= _expiry_steps(today) if expires_today(today) else {}
        steps |= _action_steps(today)
        if steps.get("assignment") == ("done", "") and read_run.required_run(today).estimated and not today.is_signed:
            steps["reconcile"] = ("next", "")
    if _funds_need(today):
        steps["prices"] = ("blocked", "")
    is_ready = all(state == "done" for name, (state, _) in steps.items() if name != "instructions" or state)
    return steps | _closing_steps(today, is_ready)


def _outstanding(steps: Steps) -> list[str]:
    return [name for name in ORDER if steps.get(name, ("",))[0] in ("next", "blocked", "stale")]


def _route(today: BusinessDate, steps: Steps) -> list[str]:
    if not has_business(today):
        return ["load"]
    if today.is_signed:
        return ["export"]
    wanted = {*_outstanding(steps), "export"}
    if "assignment" in steps and run_record(today):
        wanted.add("settlement")
    elif "assignment" in steps:
        wanted |= {"classification", "assignment", "settlement"}
        wanted |= {"instructions"} if takes_instructions(today) else set()
        wanted |= {"watch"} if is_watching(today) else set()
    return [name for name in ORDER if name in wanted]


def _needed(today: BusinessDate, steps: Steps) -> frozenset[str]:
    if not has_business(today):
        return frozenset({"tonight", "load"})
    holds = has_positions(today)
    uses = {
        "classification": "assignment" in steps,
        "instructions": holds and (takes_instructions(today) or bool(today.store.row("instructions", date=today.date))),
        "watch": holds and is_watching(today),
        "assignment": "assignment" in steps,
        "actions": "actions" in steps,
        "margins": margins_wanted(today),
        "reconcile": holds and (read_run.usual_mode(today) == "member" or "reconcile" in steps),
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


def next_step(today: BusinessDate) -> NextStep:
    steps = _steps(today)
    if not (outstanding := _outstanding(steps)):
        return NextStep("Nothing: the date is signed off and exported", None)
    name = outstanding[0]
    if name == "prices" and (gaps := _funds_need(today)):
        return NextStep("Supply what the funds need", place_to_fix(gaps[0]) or Place(name))
    if steps[name][0] == "stale" and name == "assignment":
        return NextStep("Run the assignment again", Place(name))
    if steps[name][0] == "blocked" and name == "instructions":
        return NextStep("Mend the instructions", Place(name))
    return NextStep(TITLES[name], Place(name))


def business_dates(desk: OpenDesk) -> list[Day]:
    """Return the dates with positions or a sign-off, and the latest few with only trades or open obligations."""
    dates = {*desk.dates(), *desk.store.distinct("sign_offs", "date")}
    tables = ("sources", "polls", "cash_entries")
    others = {date for table in tables for date in desk.store.distinct(table, "date") if date} - dates
    return sorted(dates | {date for date in sorted(others)[-RECENT_DATES:] if has_business(desk.on(date))})


def overview(desk: OpenDesk) -> Overview:
    with desk.reading() as today:
        holds, signed = has_positions(today), today.own_rows("sign_offs")
        steps = _steps(today)
        undo, redo = (entry.label if entry else "" for entry in history.next_steps(desk))
        return Overview(
            date=today.date,
            dates=business_dates(desk),
            positions=len(loaded_book(today)) if holds else 0,
            in_two_markets=in_two_markets(today),
            mode=read_run.usual_mode(today),
            mode_is_chosen=bool(setting(today, "book")),
            expires=holds and expires_today(today),
            has_run=bool(run_record(today)),
            signed_by=signed[0]["officer"] if signed else "",
            cut_off=cut_off(today),
            export_waits=setting(today, "export-waits") == "yes",
            instruction_columns=setting(today, "instruction-columns"),
            undo=undo,
            redo=redo,
            missing=expiry_gaps(today) if holds else [],
            funds_need=_funds_need(today),
            steps=steps,
            route=_route(today, steps),
            needed=_needed(today, steps),
            has_business=has_business(today),
            next_step=next_step(today),
        )
