"""The sections of a clearing member's, a trading member's and a client's statement."""

from collections.abc import Sequence
from dataclasses import dataclass

MONEY = ["premium", "mark_to_market", "exercise", "supplementary", "total"]
DUE_COLUMNS = ["status", "due", "due_status"]
DELIVERY = ["symbol", "exchange", "receive", "deliver", "unit", "funds", *DUE_COLUMNS]
AT_CENTRE = ["symbol", "exchange", "centre", "receive", "deliver", "unit", "centre_premium", *DUE_COLUMNS]
CHANGED = ["contract", "new_strike", "long", "new_long", "short", "new_short", "unit"]
CHARGED = ["symbol", "levy", "charged_on", "base", "rate", "rate_status", "amount", "status"]
LEVY_TOTAL = ["levy", "amount", "status"]
ENTRY = ["clearing_house", "amount", "reason"]
LEVIES = "Levies, apart from the pay-in"
SUPPLEMENTARY = "Supplementary settlements"


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    table: str
    columns: Sequence[str]


@dataclass(frozen=True)
class Form:
    """One kind of statement. `funds`, `deliveries` and `levies` name the tables that its headlines add up."""

    holder: str
    funds: str
    deliveries: str
    levies: str
    sections: Sequence[Section]


def _deliveries(table: str) -> list[Section]:
    return [
        Section("Deliveries, settled on their own dates", table, DELIVERY),
        Section("Goods by delivery centre", "centre-deliveries", AT_CENTRE),
        Section("Deliveries of earlier dates, not yet due", "open-deliveries", DELIVERY),
    ]


FORMS = {
    "clearing_member": Form(
        "Clearing member",
        "funds",
        "member-deliveries",
        "member-levies",
        [
            Section("Funds", "funds", ["clearing_house", *MONEY]),
            Section("Cover", "funds", ["clearing_house", "funds_available", "shortfall", "penalty"]),
            Section(LEVIES, "member-levies", LEVY_TOTAL),
            Section("By trading member", "trading-member-funds", ["trading_member", "clearing_house", *MONEY]),
            Section(SUPPLEMENTARY, "cash-entries", ["client", *ENTRY]),
            *_deliveries("member-deliveries"),
        ],
    ),
    "trading_member": Form(
        "Trading member",
        "trading-member-funds",
        "trading-member-deliveries",
        "trading-member-levies",
        [
            Section("Funds", "trading-member-funds", ["clearing_member", "clearing_house", *MONEY]),
            Section(LEVIES, "trading-member-levies", LEVY_TOTAL),
            Section(SUPPLEMENTARY, "cash-entries", ["client", *ENTRY]),
            *_deliveries("trading-member-deliveries"),
        ],
    ),
    "client": Form(
        "Client",
        "client-funds",
        "deliveries",
        "client-levies",
        [
            *_deliveries("deliveries"),
            Section("Options held that expired", "exercises", ["contract", "long", "exercised", "unit"]),
            Section("Options sold that expired", "assignments", ["contract", "short", "assigned", "unit"]),
            Section("Futures from options", "devolvements", ["contract", "future_expiry", "bought", "sold", "unit"]),
            Section("Adjusted for a corporate action", "adjusted-positions", CHANGED),
            Section("The day's funds", "contract-funds", ["contract", "clearing_house", "price", *MONEY[:3], "total"]),
            Section(SUPPLEMENTARY, "cash-entries", ENTRY),
            Section(LEVIES, "levies", CHARGED),
            Section("Levies to pay, to the rupee", "client-levies", LEVY_TOTAL),
            Section("Closing positions", "closing-positions", ["contract", "long", "short", "unit"]),
        ],
    ),
}
"""The form of each statement, by the column that names its holder."""
