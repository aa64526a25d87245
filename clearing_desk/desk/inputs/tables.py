"""Tables of the date's prices."""

from dataclasses import replace

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.endings import recent_polls
from clearing_desk.rules.expiry.final_price import polls_used


def _was_run(evening: Evening) -> bool:
    return bool(evening.today("expiries"))


@table("prices")
def day_prices(evening: Evening) -> Table:
    """future or underlying priced on the date"""
    facts = prices.price_facts(evening)
    every = facts.futures | {(symbol, ""): close for symbol, close in facts.closes.items()}
    rows = [
        {"symbol": symbol, "expiry": expiry, "price": price, "source": source}
        for (symbol, expiry), (price, source) in sorted(every.items())
    ]
    return Table.from_rows(rows, ["symbol", "expiry", "price", "source"])


@table("polls")
def polls(evening: Evening) -> Table:
    """day that could count towards a polled price"""
    rows: list[Row] = []
    for each in prices.endings(evening):
        if each.product and each.has_options and each.product.rules.final_price == "polled":
            days = [poll.day for poll in recent_polls(evening, each.product)]
            found = [poll.price for poll in recent_polls(evening, each.product)]
            for back, (day, price) in enumerate(zip(days, found, strict=True)):
                status = "averaged" if back in polls_used(found) else "not used" if price else "missing"
                rows.append(
                    {
                        "symbol": each.symbol,
                        "name": f"E-{back}" if back else "E0",
                        "date": day,
                        "price": price,
                        "status": status,
                    }
                )
    return Table.from_rows(rows, ["symbol", "name", "date", "price", "status"])


@table("settlement-prices", result=_was_run)
def settlement_prices(evening: Evening) -> Table:
    """symbol expiring"""
    evening.required_date()
    found = prices.endings(evening)
    rows = [
        row
        | {
            "source": each.final.source or "missing",
            "held": "yes" if each.held else "no",
            "unconfirmed": ", ".join(prices.unconfirmed_fields(evening, each)),
        }
        for each, row in zip(found, records(prices.endings_with_bands(evening)), strict=True)
    ]
    warnings = [replace(problem, warning=True) for each in found if each.held for problem in each.final.problems]
    names = ["symbol", "expiry", "price", "future_expiry", "source", "rulebook", "low", "high", "held", "unconfirmed"]
    return Table.from_rows(sorted(rows, key=lambda row: (row["held"] == "no", row["price"] > 0)), names, warnings)
