"""Every column's title and kind. A name means the same in every table."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property


class Kind(Enum):
    TEXT = "text"
    DATE = "date"
    TIME = "time"
    NUMBER = "number"  # a line or an entry: not grouped, and not added up
    QUANTITY = "quantity"
    PRICE = "price"
    RATE = "rate"  # scaled as a price is, but 0 is a value
    MONEY = "money"

    @cached_property
    def is_number(self) -> bool:
        return self not in (Kind.TEXT, Kind.DATE, Kind.TIME)

    @cached_property
    def places(self) -> int:
        return {Kind.PRICE: 4, Kind.RATE: 4, Kind.MONEY: 2}.get(self, 0)


@dataclass(frozen=True)
class Heading:
    title: str
    kind: Kind
    adds_up: bool


COLUMNS_BY_KIND = {
    Kind.TEXT: """
        accepted action additional_rate after basis_centre before call_class cash_margin_rate cash_settled cause centre
        change charged_on check circular class clearing_house clearing_member client client_limit client_near_limit code
        column columns coming concentration_above concentration_rate concern confirmed_by constants contract counts_in
        deliverer deliverer_member deliverer_trading_member detail direction doubts draw due_status edition estimate
        evidence exchange expiry_day extreme_loss_rate field file folder funds_known future_month futures_margin_rate
        happened has_day_columns headers held holiday in_use instruction instrument key kind launched layout left_out
        level levy levy_rate listed made_from margin_floor market member_limit member_near_limit mend moneyness month
        name near note occasion officer old_symbol option_type other_centres owed own panel path pre_expiry_weights
        problem purpose put_class rate rate_status read_as reason receiver receiver_member receiver_trading_member
        result risk_days risk_file rule rulebook run_status scope seed severity sha256 shares_known side source status
        step symbol table tax_exempt tender_days terms tick to_check topic totals trading_member unconfirmed understood
        unit used_for user value variant_of volatility volatility_category weekday whole_position whole_year year
    """,
    Kind.DATE: "arose checked date day due ex_date expiry future_expiry old_expiry previous_date valid_from",
    Kind.TIME: "time",
    Kind.NUMBER: "entry holidays line number row run scenario sessions source_id",
    Kind.QUANTITY: """
        assigned bought brought_forward bytes call_long call_short could_deliver could_receive count deliver difference
        effect excess exercised first first_round held_quantity holding least limit long lot lot_size most near_price
        new_long new_lot new_short old_lot put_long put_short quantity receive rows second second_round shares_short
        short sold tied traded used used_after
    """,
    Kind.PRICE: """
        distance face_value high in_the_money low multiplier new_price new_strike old_price old_strike price ratio
        strike strike_interval
    """,
    Kind.RATE: "from_price future_tick intention_premium ours theirs",
    Kind.MONEY: """
        additional after_levies amount at_stake base cash centre_premium collateral concentration delivery delivery_gain
        delivery_loss delivery_month delivery_value effect_value exercise extreme_loss funds funds_available funds_short
        initial inter_commodity_credit long_value loss margin margin_after margin_now mark_to_market net_option_value
        netted_base new_long_value new_short_value on_exercise on_sale penalty pre_expiry premium premium_margin
        premium_sold reported rounding_effect scan_risk short_option_minimum short_value shortfall spread_charge
        supplementary total unrounded value_exercised value_margined worth
    """,
}
"""The names of the columns of each kind, separated by spaces."""

_TITLES = {
    "after_levies": "After levies, ₹",
    "arose": "Expired on",
    "at_stake": "At stake, ₹",
    "base": "Base, ₹",
    "cash": "Cash, ₹",
    "cause": "Likely cause",
    "checked": "Last checked",
    "coming": "What is coming",
    "constants": "For every row",
    "count": "Rows",
    "counts_in": "Quantities in",
    "delivery_gain": "Delivery MTM",
    "delivery_loss": "Delivery MTM loss",
    "delivery_value": "Value, ₹",
    "distance": "Price less strike",
    "due_status": "Due date is",
    "effect": "Will exercise",
    "effect_value": "Effect, ₹",
    "ex_date": "Ex-date",
    "first": "First run",
    "from_price": "From price, ₹",
    "funds": "Funds, ₹",
    "funds_short": "Funds short, ₹",
    "future_expiry": "Future",
    "future_tick": "Tick, ₹",
    "happened": "What happened",
    "held_quantity": "Held",
    "high": "CTM to",
    "in_the_money": "In the money by",
    "intention_premium": "Premium",
    "inter_commodity_credit": "Inter-commodity credit",
    "layout": "Recognised as",
    "left_out": "The total leaves out",
    "levy_rate": "Rate, %",
    "lot_size": "Lot",
    "low": "CTM from",
    "margin_after": "Margin after expiry",
    "mend": "How to mend it",
    "moneyness": "At this price",
    "near_price": "Near the price",
    "on_exercise": "Tax on exercise",
    "on_sale": "Tax on sale",
    "option_type": "Type",
    "owed": "What you owe or get",
    "own": "Yours",
    "pre_expiry": "Pre-expiry",
    "previous_date": "Brought from",
    "rate_status": "Rate is",
    "ratio": "Ratio, %",
    "reported": "To report",
    "rounding_effect": "Rounding, ₹",
    "run_status": "Status",
    "second": "Second run",
    "sha256": "SHA-256",
    "tied": "In the draw",
    "totals": "Control totals",
    "used_after": "After expiry",
    "worth": "Worth, ₹",
}
"""Any other column takes its title from its name: `trading_member` is shown as "Trading member"."""

_NOT_ADDED = "base limit lot lot_size margin netted_base new_lot old_lot unrounded value_margined"
"""Quantities and amounts whose total would mean nothing."""


def _heading(name: str, kind: Kind) -> Heading:
    title = _TITLES.get(name, name.replace("_", " ").capitalize())
    return Heading(title, kind, adds_up=kind in (Kind.QUANTITY, Kind.MONEY) and name not in _NOT_ADDED.split())


HEADINGS = {name: _heading(name, kind) for kind, names in COLUMNS_BY_KIND.items() for name in names.split()}
