"""Every table that can be shown, by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, match
from clearing_desk.basics.table import Table, yes_no
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.run import ExpiryRun, current, estimate_warning, staleness
from clearing_desk.desk.inputs import loaded
from clearing_desk.market.contract import ACCOUNT

Builder = Callable[[Evening], Table]


@dataclass(frozen=True)
class Listed:
    build: Builder
    about: str


TABLES: dict[str, Listed] = {}


def table(name: str) -> Callable[[Builder], Builder]:
    """The function's docstring says what the table has a row for."""

    def register(build: Builder) -> Builder:
        TABLES[name] = Listed(derived(build), build.__doc__ or "")
        return TABLES[name].build

    return register


def place(evening: Evening, source: Ints, line: Ints) -> dict[str, Any]:
    """The columns that say where each row came from."""
    names = loaded.source_names(evening)
    known = np.array(sorted(names))
    found = np.searchsorted(known, source)
    return {
        "file": ([names[number] for number in known], np.minimum(found, len(known) - 1)),
        "line": pa.array(line, mask=line == 0),
    }


def from_run(evening: Evening, built: Table, carried: Sequence[ExpiryRun] = ()) -> Table:
    """With the run's warnings, and in a member's book a mark on each row that rests on an estimate."""
    run = current(evening)
    built = built.warned(staleness(evening) + estimate_warning(run))
    books = [each.results.options for each in (run, *carried) if each and each.inputs.mode == "member"]
    if not books or "estimate" in built.names:
        return built
    keys = [name for name in (*ACCOUNT, "symbol") if name in built.names]
    rows = built.stored(keys)
    marked = np.zeros(len(built), dtype=bool)
    for options in books:
        estimated = options.select((options["estimate"] > 0) & (options["most"] > 0))
        marked |= match(rows, estimated.spelled_out(), keys) >= 0
    return built.plus(estimate=yes_no(marked))
