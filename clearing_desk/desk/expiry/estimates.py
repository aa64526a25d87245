"""Marking the rows that rest on a member book's estimated assignment."""

from collections.abc import Sequence

import numpy as np

from clearing_desk.basics.arrays import match
from clearing_desk.basics.table import Table, yes_no
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.run import ExpiryRun, current_run
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.rules.expiry.inputs import Mode


def from_run(evening: Evening, built: Table, carried: Sequence[ExpiryRun] = ()) -> Table:
    """In a member's book, with a mark on each row that rests on an estimate."""
    runs = [run for run in (current_run(evening), *carried) if run and run.inputs.mode == Mode.MEMBER]
    if not runs or "estimate" in built.names:
        return built
    keys = [name for name in (*ACCOUNT, "symbol", "market") if name in built.names]
    marked = np.zeros(len(built), dtype=bool)
    for run in (run for run in runs if run.estimated):
        options = run.results.options
        estimated = options.with_rows(options.rows[["account", "contract"]]).select(run.may_differ)
        marked |= match(built.stored(keys), estimated.spelled_out(), keys) >= 0
    return built.plus(estimate=yes_no(marked))
