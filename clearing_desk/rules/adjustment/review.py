"""What a reviewer checks before approving an adjustment."""

from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, ints, match, pick, records, total
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.spelling import Day, counted, day_text, grouped, plain, price_text, rupees
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import nearest
from clearing_desk.rules.adjustment.adjust import Adjustment, merged_strikes, odd_lots


def proof(adjustment: Adjustment) -> list[Row]:
    """Each check, with its figure before and after."""
    book, terms = adjustment.book, adjustment.terms
    lot, new_lot = (ints(book.contracts, name)[book.contract] for name in ("old_lot", "new_lot"))
    rows = []
    for side in ("long", "short"):
        before, after = total(book[side] // lot), total(book[f"new_{side}"] // new_lot)
        result = "Equal" if before == after else "DIFFERENT"
        rows.append((f"Contracts {side}", grouped(before), grouped(after), result))
    for side in ("long", "short"):
        before, after = total(book[f"{side}_value"]), total(book[f"new_{side}_value"])
        result = "Equal" if before == after else "DIFFERENT"
        if before != after and terms.dividend:
            result = f"Less the dividend, {rupees(before - after)}"
        rows.append((f"Futures value {side}", rupees(before), rupees(after), result))
    effect = book["rounding_effect"]
    gross = f"{rupees(total(np.abs(effect)))} over all positions, ignoring sign"
    rows.append(("Effect of rounding, net", "", rupees(total(effect)), gross))
    return [dict(zip(("check", "before", "after", "result"), row, strict=True)) for row in rows]


def listing(contracts: pd.DataFrame, listed: pd.DataFrame) -> list[str]:
    """Whether the ex-date's bhavcopy lists each new contract and lot; empty words where there is none."""
    if not len(listed):
        return [""] * len(contracts)
    place = match(contracts.assign(strike=contracts["new_strike"]), listed, SERIES)
    lots = pick(listed["lot"], place)
    return [
        "not listed" if found < 0 else f"lot is {grouped(int(lot))}" if lot not in (0, row["new_lot"]) else "yes"
        for found, lot, row in zip(place, lots, records(contracts), strict=True)
    ]


def oddities(
    adjustment: Adjustment, next_day: Day, close: int, threshold: Fraction, listed: list[str]
) -> list[Problem]:
    terms, found = adjustment.terms, []
    if terms.ex_date != next_day:
        cause = f"The ex-date {day_text(terms.ex_date)} is not the next trading day, {day_text(next_day)}."
        found.append((cause, "Check both dates."))
    if terms.dividend and terms.dividend < threshold * close:
        cause = f"The dividend is under {plain(int(threshold * 10**6))}% of the close, {price_text(close)}."
        found.append((cause, "The exchange does not adjust for such a dividend: check its circular."))
    if terms.dividend and not close:
        found.append(("The close is not known, so the dividend was not compared with the threshold.", ""))
    if terms.published_factor and terms.factor < 1 and not (terms.rights or terms.split):
        found.append(
            ("A factor under 1 is read as a consolidation: strikes rise.", "For a rights factor, give the ratio too.")
        )
    for row in records(adjustment.book.contracts.drop_duplicates("expiry")):
        # The exchange rounds in its own way, but by no more than a share.
        if abs(row["new_lot"] - (formula := nearest(row["old_lot"] * terms.divisor))) > 1:
            cause = f"The new lot for {day_text(row['expiry'])} is {row['new_lot']}, but the formula gives {formula}."
            found.append((cause, "Check the published lot: lots can differ by expiry."))
    if missing := [word for word in listed if word not in ("", "yes")]:
        cause = f"The ex-date's bhavcopy disagrees on {counted(len(missing), 'contract')}."
        found.append((cause, "See the Listed column, and override with the published figure."))
    book = adjustment.book
    return [warning("odd-adjustment", *each) for each in found] + merged_strikes(book.contracts) + odd_lots(book)
