"""Control totals, each in its own unit."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, sum_by
from clearing_desk.basics.spelling import grouped
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.terms import contract_terms

MOST_UNITS = 5


def control_totals(evening: Evening, contracts: pd.DataFrame, **quantities: Ints) -> str:
    """`long 110, short 110 t; long 500, short 0 shares`, from a quantity for each of the contracts.

    A symbol whose product is not known has no unit, and is added to no other.
    """
    units = contract_terms(evening, contracts).each(lambda product: product.quantity_unit, "")
    named = np.where(units == "", ("of " + contracts["symbol"]).to_numpy(dtype=str), units)
    distinct_units, unit = np.unique(named, return_inverse=True)
    sums = {name: sum_by(unit, values, len(distinct_units)) for name, values in quantities.items()}
    totals = [
        ", ".join(f"{name} {grouped(sums[name][number])}" for name in sums) + f" {distinct_units[number]}"
        for number in range(len(distinct_units))
    ]
    return "; ".join(totals[:MOST_UNITS] + ["…"] * (len(totals) > MOST_UNITS))
