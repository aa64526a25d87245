"""Every column's title and kind. A name means the same in every table."""

from collections.abc import Mapping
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


_NAMES = {
    Kind.TEXT: """clearing_member trading_member client instrument symbol option_type exchange class contract file
        layout kind totals source held rulebook unit own unconfirmed holiday name rate instruction reason concern draw
        estimate check before after result terms status listed purpose understood centre side receiver deliverer
        direction level code scope field cause note accepted officer user action detail table key seed sha256 folder
        occasion severity column value mend problem run_status month launched future_month used_for call_class
        put_class change path receiver_member deliverer_member clearing_house""",
    Kind.DATE: "date expiry future_expiry valid_from day ex_date due",
    Kind.TIME: "time",
    Kind.NUMBER: "line entry run number source_id row scenario",
    Kind.QUANTITY: """long short rows lot_size lot quantity exercised assigned first_round second_round least most
        bought sold old_lot new_lot new_long new_short receive deliver used used_after limit excess effect count tied
        bytes call_long call_short put_long put_short first second difference""",
    Kind.PRICE: "strike price low high multiplier strike_interval old_strike new_strike old_price new_price ratio",
    Kind.RATE: "ours theirs intention_premium",
    Kind.MONEY: """cash at_stake effect_value long_value short_value new_long_value new_short_value rounding_effect
        funds premium mark_to_market exercise supplementary total funds_available shortfall penalty amount on_sale
        on_exercise premium_sold value_exercised centre_premium scan_risk spread_charge delivery_month
        inter_commodity_credit short_option_minimum net_option_value initial premium_margin extreme_loss pre_expiry
        delivery delivery_gain delivery_loss concentration additional reported margin_now margin_after collateral
        loss""",
}
_TITLES = {
    "option_type": "Type", "sha256": "SHA-256", "lot_size": "Lot", "future_expiry": "Future", "low": "CTM from",
    "high": "CTM to", "ex_date": "Ex-date", "effect": "Will exercise", "effect_value": "Effect, ₹",
    "at_stake": "At stake, ₹", "cash": "Cash, ₹", "intention_premium": "Premium", "run_status": "Status",
    "pre_expiry": "Pre-expiry", "inter_commodity_credit": "Inter-commodity credit", "on_sale": "Tax on sale",
    "on_exercise": "Tax on exercise", "rounding_effect": "Rounding, ₹", "own": "Yours", "ratio": "Ratio, %",
    "reported": "To report", "used_after": "After expiry", "call_class": "Call class", "put_class": "Put class",
    "totals": "Control totals", "layout": "Recognised as", "delivery_gain": "Delivery MTM", "first": "First run",
    "second": "Second run", "delivery_loss": "Delivery MTM loss", "tied": "In the draw", "count": "Rows",
    "funds": "Funds, ₹", "mend": "How to mend it", "cause": "Likely cause", "margin_after": "Margin after expiry",
}  # fmt: skip
_NOT_ADDED = {"lot_size", "lot", "old_lot", "new_lot", "limit"}

HEADINGS: dict[str, Heading] = {}


def declare_columns(kind: Kind, names: str, titles: Mapping[str, str] | None = None, *, adds_up: bool = True) -> None:
    """A job declares the columns that only it has beside its tables. `names` are separated by spaces."""
    for name in names.split():
        title = (titles or {}).get(name, name.replace("_", " ").capitalize())
        adds = adds_up and kind in (Kind.QUANTITY, Kind.MONEY) and name not in _NOT_ADDED
        if HEADINGS.setdefault(name, Heading(title, kind, adds)).kind is not kind:
            raise TypeError(f"the column {name} already has another kind")


for _kind, _names in _NAMES.items():
    declare_columns(_kind, _names, _TITLES)
