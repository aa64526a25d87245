"""Tables of STT, CTT and stamp duty, and their explanations. These charges are not part of the pay-in."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, group, ints, summed, take
from clearing_desk.basics.formatting import rupees
from clearing_desk.basics.table import Table, Words, columns_of
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.run_tables import from_run
from clearing_desk.desk.masters.confirmations import confirmation_note, is_confirmed
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.settlement.funds_tables import has_funds
from clearing_desk.desk.settlement.levies import commodity_tax, day_levies
from clearing_desk.desk.settlement.wording import holder, unless_unknown
from clearing_desk.market.book import labels
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY
from clearing_desk.rules.settlement import levies as rule
from clearing_desk.rules.settlement.levies import CHARGES, LEVIES, Charge

INCOMPLETE = "incomplete"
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


def _status(incomplete: Ints) -> Words:
    return ("", INCOMPLETE), incomplete != 0


@table("levies", result=has_funds, stored=True)
def levies(today: BusinessDate) -> Table:
    """account, symbol, levy and what it is charged on"""
    charged = day_levies(today)
    charge = charged["charge"]
    in_force = rates_in_force(today)
    rates = [in_force.row(charge.rate_name) for charge in CHARGES]
    stated = [rate.per_cent if rate else "" for rate in rates]
    lower = in_force.stated.get(rule.NETTED_RATE, "")
    with_lower = [f"{rate} and {lower}" for rate in stated]
    is_checked = is_confirmed(today, "levies")
    built = Table.of(
        **labels(charged, ["symbol", "market"]),
        levy=([str(charge.levy) for charge in CHARGES], charge),
        charged_on=([str(charge.charged_on) for charge in CHARGES], charge),
        base=unless_unknown(charged["base"], charged["incomplete"]),
        levy_rate=(stated + with_lower, charge + len(CHARGES) * (charged["netted"] != 0)),
        amount=unless_unknown(charged["amount"], charged["incomplete"]),
        status=_status(charged["incomplete"]),
        rate_status=(["unconfirmed" if rate and rate.unconfirmed and not is_checked else "" for rate in rates], charge),
        _netted_base=charged["netted"],
        _source=([rate.citation if rate else "" for rate in rates], charge),
    )
    return from_run(today, built.renamed("levy_rate", "rate"))


@cached_per_date
def _client_totals(today: BusinessDate) -> pd.DataFrame:
    return rule.client_totals(day_levies(today))


def _totals_table(today: BusinessDate, level: list[str]) -> Table:
    """Build the totals at one level. A member's total adds up its clients', each already rounded to the rupee."""
    accounts = day_levies(today).accounts
    rows = _client_totals(today)
    if level != ACCOUNT:
        member, first = group(accounts, level)
        accounts = take(accounts, first)
        by_member = rows.assign(account=member[ints(rows, "account")])
        rows = summed(by_member, ["account", "levy"], ["exact", "amount", "incomplete"])
    incomplete = ints(rows, "incomplete")
    built = Table.of(
        **columns_of(accounts, level, ints(rows, "account")),
        levy=([str(levy) for levy in LEVIES], ints(rows, "levy")),
        amount=unless_unknown(ints(rows, "amount"), incomplete),
        status=_status(incomplete),
        _unrounded=ints(rows, "exact"),
    )
    return from_run(today, built)


@table("client-levies", result=has_funds, stored=True)
def client_levies(today: BusinessDate) -> Table:
    """account and levy, to the rupee"""
    return _totals_table(today, ACCOUNT)


@table("trading-member-levies", result=has_funds, stored=True)
def trading_member_levies(today: BusinessDate) -> Table:
    """trading member and levy"""
    return _totals_table(today, TRADING_MEMBER_KEY)


@table("member-levies", result=has_funds, stored=True)
def member_levies(today: BusinessDate) -> Table:
    """clearing member and levy"""
    return _totals_table(today, ACCOUNT[:1])


@table("taxes", result=has_funds, stored=True)
def taxes(today: BusinessDate) -> Table:
    """account and symbol that owes CTT on options"""
    book = commodity_tax(today)
    return Table.of(
        **labels(book, ["symbol", "market"]),
        on_sale=unless_unknown(book["on_sale"], book["incomplete"]),
        on_exercise=book["on_exercise"],
        _premium_sold=book["premium_sold"],
        _value_exercised=book["value_exercised"],
    )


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


def explain_levy(today: BusinessDate, row: Row) -> list[str]:
    charge = Charge.named(row["levy"], row["charged_on"])
    is_on_value = charge is Charge.STT_EXERCISE and today.date < rule.INTRINSIC_VALUE_FROM
    return [
        f"{holder(row)} pays {row['levy']} in {row['symbol']} on {SETTLEMENT_VALUE if is_on_value else BASES[charge]}.",
        _arithmetic(row),
        _what_is_missing(row, charge),
        f"Rate: {row['source']}." if row["source"] else "",
        confirmation_note(today, "levies") if row["rate_status"] else "",
        APART,
    ]


def explain_total(today: BusinessDate, row: Row) -> list[str]:
    if "client" in row:
        sums = f"Its rows come to {rupees(row['unrounded'])}, which is rounded to the rupee, with halves going up."
    else:
        sums = "That adds up its clients' amounts, each of which is rounded to the rupee."
    incomplete = "Some of it could not be worked out, so more is owed. The table levies marks those rows."
    if row["status"] and not row["unrounded"]:
        return [f"{holder(row)} owes {row['levy']} that could not be worked out. The table levies says why.", APART]
    return [f"{holder(row)} owes {rupees(row['amount'])} of {row['levy']}.", sums, row["status"] and incomplete, APART]


def explain_tax(today: BusinessDate, row: Row) -> list[str]:
    rates = rates_in_force(today).in_force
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
