"""All the doubts of a date, as the sign-off sheet, the manifest and Tonight list them."""

from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.core.signed import signed_date
from clearing_desk.desk.expiry.run import current_run


@derived
def date_doubts(evening: Evening) -> tuple[Problem, ...]:
    """Those of its run and of each of its results. What stops a result from being worked out is among them."""
    if signed := signed_date(evening):
        return signed.doubts
    with evening.doubts() as doubts:
        current_run(evening)
        for name in result_names(evening):
            try:
                named_table(evening, name)
            except Refusal as refused:
                evening.doubt(refused.problems)
    return tuple(doubts)
