"""What tonight's expiry does, or would do, for the figures that look beyond it."""

from clearing_desk.basics.problem import Remedy, refuse_faults, warning
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry import read_run
from clearing_desk.desk.expiry.read_run import ExpiryRun
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.rules.expiry.blockers import balance_problems
from clearing_desk.rules.expiry.inputs import Mode
from clearing_desk.rules.expiry.run import run_expiry


def fresh_run(today: BusinessDate) -> ExpiryRun | None:
    """Return the date's run, or None if it is missing or stale. Neither case raises a warning."""
    with today.untracked():
        is_current = bool(read_run.run_record(today)) and not read_run.changed_inputs(today)
    return read_run.current_run(today) if is_current else None


@cached_per_date
def outlook(today: BusinessDate) -> ExpiryRun | None:
    """Return the date's run if it is current, or else an unsaved trial of the instructions so far."""
    if not read_run.expires_today(today):
        return None
    if run := fresh_run(today):
        return run
    market = read_run.expiry_inputs(today)
    mode = Mode.MEMBER if balance_problems(market.book, market.ends) else read_run.usual_mode(today)
    refuse_faults(read_run.expiry_problems(today, mode))
    if takes_instructions(today):  # otherwise nobody can decline, and the trial is what the run will be
        cause = "Figures after expiry come from a trial of the instructions so far, and the real draw may differ."
        today.warn([warning("estimate", cause, "Run the assignment (expire).", remedy=Remedy.RUN_EXPIRY)])
    inputs = read_run.expiry_inputs(today, mode)
    return ExpiryRun(Run(0, today.date, "trial", "", "", "", "", {}, {}, {}), inputs, run_expiry(inputs, 0))
