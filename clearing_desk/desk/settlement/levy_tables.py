"""Tables of STT, CTT and stamp duty. They stand apart from the pay-in."""

import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, group, ints, summed, take
from clearing_desk.basics.table import Table, Words, columns_of
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.estimates import from_run
from clearing_desk.desk.masters.confirmations import is_confirmed
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.settlement.funds_tables import has_funds
from clearing_desk.desk.settlement.levies import commodity_tax, day_levies
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY
from clearing_desk.market.labels import labels
from clearing_desk.rules.settlement.charges import NETTED_RATE
from clearing_desk.rules.settlement.levies import CHARGES, LEVIES, client_totals

INCOMPLETE = "incomplete"


def _unless_unknown(amount: Ints, incomplete: Ints) -> pa.Array:
    """A levy that is owed, and of which nothing could be worked out, is blank and not 0."""
    return pa.array(amount, mask=(amount == 0) & (incomplete != 0))


def _status(incomplete: Ints) -> Words:
    return ("", INCOMPLETE), incomplete != 0


@table("levies", result=has_funds, stored=True)
def levies(evening: Evening) -> Table:
    """account, symbol, levy and what it is charged on"""
    charged = day_levies(evening)
    charge = charged["charge"]
    in_force = rates_in_force(evening)
    rates = [in_force.row(charge.rate_name) for charge in CHARGES]
    stated = [rate.per_cent if rate else "" for rate in rates]
    lower = in_force.stated.get(NETTED_RATE, "")
    is_checked = is_confirmed(evening, "levies")
    built = Table.of(
        **labels(charged, ["symbol", "market"]),
        levy=([str(charge.levy) for charge in CHARGES], charge),
        charged_on=([str(charge.charged_on) for charge in CHARGES], charge),
        base=_unless_unknown(charged["base"], charged["incomplete"]),
        levy_rate=(
            stated + [f"{rate} and {lower}" for rate in stated],
            charge + len(CHARGES) * (charged["netted"] != 0),
        ),
        amount=_unless_unknown(charged["amount"], charged["incomplete"]),
        status=_status(charged["incomplete"]),
        rate_status=(["unconfirmed" if rate and rate.unconfirmed and not is_checked else "" for rate in rates], charge),
        _netted_base=charged["netted"],
        _source=([rate.citation if rate else "" for rate in rates], charge),
    )
    return from_run(evening, built.renamed("levy_rate", "rate"))


@derived
def _client_totals(evening: Evening) -> pd.DataFrame:
    return client_totals(day_levies(evening))


def _totals_table(evening: Evening, level: list[str]) -> Table:
    """A member's total adds its clients', each already to the rupee."""
    accounts = day_levies(evening).accounts
    rows = _client_totals(evening)
    if level != ACCOUNT:
        member, first = group(accounts, level)
        accounts = take(accounts, first)
        by_member = rows.assign(account=member[ints(rows, "account")])
        rows = summed(by_member, ["account", "levy"], ["exact", "amount", "incomplete"])
    incomplete = ints(rows, "incomplete")
    built = Table.of(
        **columns_of(accounts, level, ints(rows, "account")),
        levy=([str(levy) for levy in LEVIES], ints(rows, "levy")),
        amount=_unless_unknown(ints(rows, "amount"), incomplete),
        status=_status(incomplete),
        _unrounded=ints(rows, "exact"),
    )
    return from_run(evening, built)


@table("client-levies", result=has_funds, stored=True)
def client_levies(evening: Evening) -> Table:
    """account and levy, to the rupee"""
    return _totals_table(evening, ACCOUNT)


@table("trading-member-levies", result=has_funds, stored=True)
def trading_member_levies(evening: Evening) -> Table:
    """trading member and levy"""
    return _totals_table(evening, TRADING_MEMBER_KEY)


@table("member-levies", result=has_funds, stored=True)
def member_levies(evening: Evening) -> Table:
    """clearing member and levy"""
    return _totals_table(evening, ACCOUNT[:1])


@table("taxes", result=has_funds, stored=True)
def taxes(evening: Evening) -> Table:
    """account and symbol that owes CTT on options"""
    book = commodity_tax(evening)
    return Table.of(
        **labels(book, ["symbol", "market"]),
        on_sale=_unless_unknown(book["on_sale"], book["incomplete"]),
        on_exercise=book["on_exercise"],
        _premium_sold=book["premium_sold"],
        _value_exercised=book["value_exercised"],
    )
