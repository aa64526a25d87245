"""Explanations of margins and limits."""

from collections.abc import Callable

from clearing_desk.desk import margins
from clearing_desk.desk.session import Evening
from clearing_desk.market.arrays import Row
from clearing_desk.market.columns import HEADINGS
from clearing_desk.market.contract import ACCOUNT, account_text
from clearing_desk.market.risk import MOVES
from clearing_desk.market.spelling import grouped, rupees

CIRCULAR = "NCL/COM/45448, part B"
OTHERS = ("premium_margin", "extreme_loss", "pre_expiry", "delivery", "delivery_loss", "concentration", "additional")


def scenario_text(number: int) -> str:
    thirds = MOVES[number]
    size = {0: "", 1: "a third of the range", 2: "two thirds of the range", 3: "the whole range", 6: "twice the range"}[
        abs(thirds)
    ]
    move = f"price {'up' if thirds > 0 else 'down'} {size}" if thirds else "price unchanged"
    return move + ("" if abs(thirds) > 3 else f", volatility {'down' if number % 2 else 'up'}")


def _others(row: Row) -> str:
    lines = [f"{HEADINGS[name].title}: {rupees(row[name])}" for name in ("initial", *OTHERS) if row.get(name)]
    return "\n".join([*lines, f"Total: {rupees(row['total'])}"])


def _portfolio(found: margins.Margins, row: Row) -> list[str]:
    losses = found.scenarios({name: row[name] for name in ACCOUNT}, row["symbol"])
    worst = int(losses.argmax())
    scan = (
        f"Its worst scenario is {worst + 1} ({scenario_text(worst)}), a loss of {rupees(losses[worst])}."
        if losses[worst] > 0
        else "It loses in no scenario."
    )
    tiers = (
        " Scan tiers do not offset each other, so their worst losses are added."
        if row["scan_risk"] > max(losses[worst], 0) + 1
        else ""
    )
    parts = [f"scan {rupees(row['scan_risk'])}"]
    parts += [
        f"{sign} {name} {rupees(row[column])}"
        for sign, name, column in (
            ("+", "spread", "spread_charge"),
            ("+", "delivery month", "delivery_month"),
            ("−", "credit", "inter_commodity_credit"),
        )
        if row[column]
    ]
    risk = (
        f"the larger of {' '.join(parts)} and the minimum {rupees(row['short_option_minimum'])}"
        if row["short_option_minimum"]
        else " ".join(parts)
    )
    initial = f"Initial margin is {risk}, less the net option value {rupees(row['net_option_value'])}, and at least 0."
    return [f"{account_text(row)} in {row['symbol']}. {scan}{tiers}", initial, _others(row), CIRCULAR]


def holder(evening: Evening, row: Row) -> list[str]:
    reported = (
        f"{rupees(row['reported'])} is reported: NCDEX's pre-expiry margin is left out."
        if row.get("reported", row["total"]) != row["total"]
        else ""
    )
    return [
        "Clients never offset one another, so a member's margin is gross." if "client" not in row else "",
        _others(row),
        reported,
        CIRCULAR,
    ]


def change(evening: Evening, row: Row) -> list[str]:
    said = [
        f"{account_text(row)} needs {rupees(row['margin_now'])} now, and {rupees(row['margin_after'])} "
        "once its options have devolved, gone to delivery or lapsed."
    ]
    if row["shortfall"]:
        said.append(
            f"The larger of the two, less collateral of {rupees(row['collateral'])}, "
            f"leaves it {rupees(row['shortfall'])} short."
        )
    if row["margin_after"] > row["margin_now"]:
        said.append(
            "A contrary instruction on a long in the money would keep it from "
            "devolving. An assignment cannot be refused."
        )
    return said


def limit(evening: Evening, row: Row) -> list[str]:
    who, on_futures = f"{row['level'].capitalize()} {row['code']}", "used_after" in row
    used = (
        f"{grouped(row['used'])} now and {grouped(row['used_after'])} after devolvement"
        if on_futures
        else grouped(row["used"])
    )
    rule = (
        "A futures limit is half the overall limit on options."
        if on_futures
        else "Usage is the larger of long calls + short puts and short calls + long puts."
    )
    return [
        f"{who} holds {used} in {row['symbol']}, against the {row['scope']} limit of {grouped(row['limit'])}.",
        rule,
        "NCDEX/OPTIONS-016/2018 to 019/2018",
    ]


EXPLAINERS: dict[str, Callable[[Evening, Row], list[str]]] = {
    "margins": lambda evening, row: _portfolio(margins.now(evening), row),
    "margins-after": lambda evening, row: _portfolio(margins.after(evening), row),
    "client-margins": holder, "member-margins": holder, "margin-changes": change, "shortfalls": change,
    "limits": limit, "futures-limits": limit,
}  # fmt: skip
