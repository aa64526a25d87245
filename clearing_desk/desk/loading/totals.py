"""Control totals, each in its own unit."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, group, sum_by, take
from clearing_desk.basics.spelling import grouped
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.products import product_catalogue

MOST_UNITS = 5


def control_totals(evening: Evening, contracts: pd.DataFrame, **quantities: Ints) -> str:
    """`long 110, short 110 t; long 500, short 0 shares`, from a quantity for each of the contracts.

    A symbol whose product is not known has no unit, and is added to no other.
    """
    # A unit depends on neither the lot nor the expiry, so one contract of each kind is asked for it.
    kind, first = group(contracts, ["symbol", "market", "instrument"])
    examples = take(contracts, first)
    terms = product_catalogue(evening).terms(examples)
    units = terms.each(lambda product: product.quantity_unit, "")
    named = np.where(units == "", ("of " + examples["symbol"]).to_numpy(dtype=str), units)
    distinct_units, unit_of_kind = np.unique(named, return_inverse=True)
    unit = unit_of_kind[kind]
    sums = {name: sum_by(unit, values, len(distinct_units)) for name, values in quantities.items()}
    totals = [
        ", ".join(f"{name} {grouped(sums[name][number])}" for name in sums) + f" {distinct_units[number]}"
        for number in range(len(distinct_units))
    ]
    return "; ".join(totals[:MOST_UNITS] + ["…"] * (len(totals) > MOST_UNITS))
