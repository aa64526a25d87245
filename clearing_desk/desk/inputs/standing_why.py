"""Explanations of products, calendars and rates."""

import json

from clearing_desk.basics.arrays import Row
from clearing_desk.desk.core.session import Evening
from clearing_desk.market.product import PRODUCT_TITLES, rulebooks


def product(evening: Evening, row: Row) -> list[str]:
    given, rules = json.loads(row["detail"]), rulebooks()[row["rulebook"]]
    fields = "\n".join(
        f"{title}: {given[name]}" for name, title in PRODUCT_TITLES.items() if given[name] not in ("", "no")
    )
    unconfirmed = (
        f"Its {row['unconfirmed']} is unconfirmed: check it, then save the product." if row["unconfirmed"] else ""
    )
    return [
        f"{rules.title}. {'Your own row' if row['own'] == 'yes' else 'Shipped with Clearing Desk'}.",
        unconfirmed,
        fields,
    ]


EXPLAINERS = {"products": product}
