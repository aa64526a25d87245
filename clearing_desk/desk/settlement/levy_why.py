"""Explanations of levies: the base, the rate and its source."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import rupees
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.confirmations import confirmation_note
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.settlement.wording import holder
from clearing_desk.rules.settlement.charges import Charge
from clearing_desk.rules.settlement.levies import INTRINSIC_VALUE_FROM

APART = "Levies stand apart from the pay-in."
SETTLEMENT_VALUE = "the final settlement price × the quantity exercised × the multiplier"
BASES = {
    Charge.STT_FUTURES: "the value of the futures sold",
    Charge.STT_PREMIUM: "the premium of the options sold",
    Charge.STT_EXERCISE: "the intrinsic value of the options exercised",
    Charge.STT_DELIVERY: (
        "the shares of each option and future, received or delivered, at the final settlement price (chosen: that "
        "base is unconfirmed)"
    ),
    Charge.CTT_FUTURES: "the value of the futures sold. A future that devolves is left out, as who pays is not known",
    Charge.CTT_PREMIUM: "the premium of the options sold",
    Charge.CTT_EXERCISE: SETTLEMENT_VALUE,
    Charge.STAMP_FUTURES: "the value of the futures bought",
    Charge.STAMP_PREMIUM: "the premium of the options bought",
    Charge.STAMP_DELIVERY: "the shares to be received, at the final settlement price",
}


def _arithmetic(row: Row) -> str:
    if not row["base"] or not row["rate"]:
        return ""
    if not row["netted_base"]:
        return f"{row['rate']}% of {rupees(row['base'])} = {rupees(row['amount'])}."
    full, _, lower = row["rate"].partition(" and ")
    return (
        f"{full}% of {rupees(row['base'] - row['netted_base'])} received net + {lower}% of "
        f"{rupees(row['netted_base'])} that nets away = {rupees(row['amount'])}."
    )


def _what_is_missing(row: Row, charge: Charge) -> str:
    if not row["rate"]:
        return f"No rate is known for this date: set {charge.rate_name}."
    if not row["status"]:
        return ""
    owed = "More is owed" if row["amount"] else "It is owed, and cannot be worked out"
    return f"{owed}: the position moved by trading whose prices are not loaded. Load the day's trades."


def levy(evening: Evening, row: Row) -> list[str]:
    charge = Charge.named(row["levy"], row["charged_on"])
    is_on_value = charge is Charge.STT_EXERCISE and evening.date < INTRINSIC_VALUE_FROM
    return [
        f"{holder(row)} pays {row['levy']} in {row['symbol']} on {SETTLEMENT_VALUE if is_on_value else BASES[charge]}.",
        _arithmetic(row),
        _what_is_missing(row, charge),
        f"Rate: {row['source']}." if row["source"] else "",
        confirmation_note(evening, "levies") if row["rate_status"] else "",
        APART,
    ]


def total(evening: Evening, row: Row) -> list[str]:
    if "client" in row:
        sums = f"Its rows come to {rupees(row['unrounded'])}, which is rounded to the rupee, with halves going up."
    else:
        sums = "That adds up its clients' amounts, each of which is rounded to the rupee."
    incomplete = "Some of it could not be worked out, so more is owed. The table levies marks those rows."
    if row["status"] and not row["unrounded"]:
        return [f"{holder(row)} owes {row['levy']} that could not be worked out. The table levies says why.", APART]
    return [f"{holder(row)} owes {rupees(row['amount'])} of {row['levy']}.", sums, row["status"] and incomplete, APART]


def tax(evening: Evening, row: Row) -> list[str]:
    rates = rates_in_force(evening).in_force
    on_sale = rates["tax_on_sale"]
    on_exercise = rates["tax_on_exercise"]
    paragraphs = []
    if row["on_sale"]:
        premium = rupees(row["premium_sold"])
        paragraphs.append(f"On sale: {on_sale.per_cent}% of {premium} of premium = {rupees(row['on_sale'])}.")
    if row["on_exercise"]:
        value = f"{rupees(row['value_exercised'])}, {SETTLEMENT_VALUE},"
        paragraphs.append(f"On exercise: {on_exercise.per_cent}% of {value} = {rupees(row['on_exercise'])}.")
    return [*paragraphs, APART, *dict.fromkeys([on_sale.citation, on_exercise.citation])]
