"""What tonight's expiry does, or would do, for the figures that look beyond it."""

from clearing_desk.basics.problem import Remedy, refuse_faults, warning
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry.read_run import (
    ExpiryRun,
    changed_inputs,
    current_run,
    expires_today,
    expiry_inputs,
    expiry_problems,
    run_record,
    usual_mode,
)
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.rules.expiry.blockers import balance_problems
from clearing_desk.rules.expiry.inputs import Mode
from clearing_desk.rules.expiry.run import run_expiry


def standing_run(evening: Evening) -> ExpiryRun | None:
    """The date's run unless it is stale. Nothing is in doubt for want of one."""
    with evening.aside():
        stands = bool(run_record(evening)) and not changed_inputs(evening)
    return current_run(evening) if stands else None


@derived
def outlook(evening: Evening) -> ExpiryRun | None:
    """The date's run if it stands; otherwise a trial of the instructions so far, which is not saved."""
    if not expires_today(evening):
        return None
    if run := standing_run(evening):
        return run
    market = expiry_inputs(evening)
    mode = Mode.MEMBER if balance_problems(market.book, market.ends) else usual_mode(evening)
    refuse_faults(expiry_problems(evening, mode))
    if takes_instructions(evening):  # otherwise nobody can decline, and the trial is what the run will be
        cause = "Figures after expiry come from a trial of the instructions so far, and the real draw may differ."
        evening.doubt([warning("estimate", cause, "Run the assignment (expire).", remedy=Remedy.RUN_EXPIRY)])
    inputs = expiry_inputs(evening, mode)
    return ExpiryRun(Run(0, evening.date, "trial", "", "", "", "", {}, {}, {}), inputs, run_expiry(inputs, 0))
