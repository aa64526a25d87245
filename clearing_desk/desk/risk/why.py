"""Explanations of margins and limits."""

from collections.abc import Callable

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.spelling import grouped, rupees
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.risk import margins
from clearing_desk.market.contract import ACCOUNT, account_text
from clearing_desk.market.risk import MOVES, PAIRED

CIRCULAR = "NCL/COM/45448, part B"
MOVE_SIZES = {
    0: "",
    1: "a third of the range",
    2: "two thirds of the range",
    3: "the whole range",
    6: "twice the range",
}
OTHERS = ("premium_margin", "extreme_loss", "pre_expiry", "delivery", "delivery_loss", "concentration", "additional")


def scenario_text(number: int) -> str:
    thirds = MOVES[number]
    size = MOVE_SIZES[abs(thirds)]
    move = f"price {'up' if thirds > 0 else 'down'} {size}" if thirds else "price unchanged"
    return move + ("" if number >= PAIRED else f", volatility {'down' if number % 2 else 'up'}")


def _others(row: Row) -> str:
    lines = [f"{HEADINGS[name].title}: {rupees(row[name])}" for name in ("initial", *OTHERS) if row.get(name)]
    return "\n".join([*lines, f"Total: {rupees(row['total'])}"])


def _portfolio(found: margins.Margins, row: Row) -> list[str]:
    losses = found.scenarios({name: row[name] for name in ACCOUNT}, row["symbol"])
    worst = int(losses.argmax())
    scan = "It loses in no scenario."
    if losses[worst] > 0:
        scan = f"Its worst scenario is {worst + 1} ({scenario_text(worst)}), a loss of {rupees(losses[worst])}."
    if row["scan_risk"] > max(losses[worst], 0):
        scan += " Scan tiers do not offset each other, so their worst losses are added."
    terms = {"spread_charge": "+ spread", "delivery_month": "+ delivery month", "inter_commodity_credit": "− credit"}
    risk = f"scan {rupees(row['scan_risk'])}"
    risk += "".join(f" {words} {rupees(row[name])}" for name, words in terms.items() if row[name])
    if row["short_option_minimum"]:
        risk = f"the larger of {risk} and the minimum {rupees(row['short_option_minimum'])}"
    initial = f"Initial margin is {risk}, less the net option value {rupees(row['net_option_value'])}, and at least 0."
    marked = ""
    if gain := row["delivery_gain"]:
        marked = (
            f"At today's price its delivery shows a {'gain' if gain > 0 else 'loss'} of {rupees(abs(gain))}. That nets "
            "with the client's other deliveries, and a net loss is added to the client's margin."
        )
    return [f"{account_text(row)} in {row['symbol']}. {scan}", initial, _others(row), marked, CIRCULAR]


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
            "Where its product takes instructions, a contrary instruction would keep a long in the money from "
            "being exercised. An assignment cannot be refused."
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
    "margins": lambda evening, row: _portfolio(margins.margins_before(evening), row),
    "margins-after": lambda evening, row: _portfolio(margins.margins_after_expiry(evening), row),
    "client-margins": holder, "member-margins": holder, "margin-changes": change, "shortfalls": change,
    "limits": limit, "futures-limits": limit,
}  # fmt: skip
