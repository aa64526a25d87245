"""Explanations of margins and limits."""

from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.formatting import day_text, figure, grouped, rupees
from clearing_desk.basics.problem import Refusal
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.confirmations import confirmation_note
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.risk import margins, stock_rates
from clearing_desk.desk.risk.delivery_watch import watched_expiries
from clearing_desk.desk.risk.margins import CHARGED, Margins
from clearing_desk.desk.risk.span_files import files_in_use
from clearing_desk.desk.risk.step_tables import AFTER_EXPIRY, delivery_margin_steps
from clearing_desk.desk.risk.stock_rates import per_cent_text
from clearing_desk.market.contract import ACCOUNT, account_text, series_text
from clearing_desk.market.product import Product
from clearing_desk.market.risk import MOVES, ORDINARY, PAIRED, RATE_SCALE, RISK_PLACES
from clearing_desk.rules.risk import equity, other_margins

CIRCULAR = "NCL/COM/45448, part B"
MOST_LISTED = 8
MOVE_SIZES = {1: "a third of the range", 2: "two thirds of the range", 3: "the whole range", 6: "twice the range"}


def scenario_text(number: int) -> str:
    thirds = MOVES[number]
    move = f"price {'up' if thirds > 0 else 'down'} {MOVE_SIZES[abs(thirds)]}" if thirds else "price unchanged"
    return move + ("" if number >= PAIRED else f", volatility {'down' if number % 2 else 'up'}")


def _left_out(row: Row) -> str:
    parts = row.get("left_out")
    return f"Left out, since it could not be worked out: {parts}. The warnings say why." if parts else ""


def _amount(row: Row, name: str) -> str:
    return "not known" if row.get("left_out") and not row[name] else rupees(row[name])


def _parts(row: Row) -> list[str]:
    lines = [f"{HEADINGS[name].title}: {rupees(row[name])}" for name in (*CHARGED, "delivery_loss") if row.get(name)]
    return ["\n".join([*lines, f"Total: {_amount(row, 'total')}"]), _left_out(row)]


def _initial(worked_out: Margins, account: dict[str, str], row: Row) -> list[str]:
    whose = f"{account_text(row)} in {row['symbol']}."
    if (losses := worked_out.scenarios(account, row["symbol"])) is None:
        return [whose]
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
    return [f"{whose} {scan}", initial]


def _extreme_loss(worked_out: Margins, account: dict[str, str], row: Row) -> str:
    if not row["extreme_loss"]:
        return ""
    held = worked_out.positions.select(worked_out.rows_of(account, row["symbol"]))
    legs, far_legs = equity.calendar_spreads(held, worked_out.rates.spreads_lightly)
    values = other_margins.unit_values(worked_out.parameters.risk.contracts)
    outright, lines = other_margins.exposure(held) - legs, []
    for number, position in enumerate(held.describe(np.arange(len(held)))):
        contract = held.contract[number]
        rate = per_cent_text(Fraction(int(worked_out.rates.extreme_loss[contract]), RATE_SCALE))
        series, value = series_text(position), f"₹{figure(values[contract], RISK_PLACES)}"
        if outright[number]:
            lines.append(f"{series}: {rate} of {grouped(outright[number])} × {value}")
        if far_legs[number]:
            lines.append(f"{series}, a spread's far leg: {rate} of ⅓ × {grouped(far_legs[number])} × {value}")
    more = [f"And {len(lines) - MOST_LISTED} more."] if len(lines) > MOST_LISTED else []
    heading = "Extreme loss is a rate on each quantity, at the underlying's price:"
    return "\n".join([heading, *lines[:MOST_LISTED], *more])


def _delivery_mark(row: Row) -> str:
    if not (gain := row["delivery_gain"]):
        return ""
    return (
        f"At today's price its delivery shows a {'gain' if gain > 0 else 'loss'} of {rupees(abs(gain))}. That nets "
        "with the client's other deliveries, and a net loss is added to the client's margin."
    )


def steps_to_come(today: BusinessDate, row: Row) -> str:
    """Describe the remaining steps of the delivery margin, for a row that has an account and a symbol."""
    if not any(family.symbol == row["symbol"] for family in watched_expiries(today)):
        return ""
    try:
        steps = delivery_margin_steps(today).where(**{name: row[name] for name in (*ACCOUNT, "symbol")})
    except Refusal:
        return ""
    lines = [
        f"{day_text(step['day'])} ({step['step']}): {step['rate']}, on {rupees(step['value_margined'])}"
        + ("" if steps["margin"][number] is None else f", is {rupees(step['margin'])}")
        for number, step in enumerate(map(steps.row, range(len(steps))))
    ]
    return "\n".join(["Its delivery margin, if today's close holds:", *lines]) if lines else ""


def _equity_sources(today: BusinessDate, stock: Product) -> list[str]:
    usual = rates_in_force(today).row(f"extreme_loss_{'stock' if stock.rules.settles_into == 'shares' else 'index'}")
    lines = []
    if published := stock_rates.published_extreme_loss(today).get((stock.symbol, ORDINARY)):
        lines.append(f"Extreme loss rates: {published.source}.")
    elif usual:
        lines.append(f"Extreme loss rates: {'the product' if stock.extreme_loss_rate is not None else usual.citation}.")
    if cash_rate := stock_rates.cash_margin_rate(today, stock):
        lines.append(f"Cash-market margin rate: {per_cent_text(cash_rate.fraction)}, from {cash_rate.source}.")
    return ["\n".join(lines), confirmation_note(today, "margins")]


def _sources(today: BusinessDate, row: Row) -> list[str]:
    file = files_in_use(today).get(row["symbol"])
    held = margins.margins_before(today).held.families
    family = next((own for own in held if own and own.symbol == row["symbol"]), None)
    rules = _equity_sources(today, family.product) if family and family.product.is_equity else [CIRCULAR]
    return [f"Risk file in use: {file.name} ({file.edition})." if file else "", *rules]


def _portfolio(today: BusinessDate, worked_out: Margins, row: Row) -> list[str]:
    account = {name: row[name] for name in ACCOUNT}
    return [
        *_initial(worked_out, account, row),
        _extreme_loss(worked_out, account, row),
        *_parts(row),
        _delivery_mark(row),
        steps_to_come(today, row),
        *_sources(today, row),
    ]


def explain_holder(today: BusinessDate, row: Row) -> list[str]:
    is_all_reported = row.get("reported", row["total"]) == row["total"]
    return [
        "" if "client" in row else "Clients never offset one another, so a member's margin is gross.",
        *_parts(row),
        "" if is_all_reported else f"{rupees(row['reported'])} is reported: NCDEX's pre-expiry margin is left out.",
        "The table margins has each underlying's parts, with their rates and sources.",
    ]


def explain_change(today: BusinessDate, row: Row) -> list[str]:
    said = [
        f"The margin of {account_text(row)} is {_amount(row, 'margin_now')} now, and {_amount(row, 'margin_after')} "
        "once its options have devolved, gone to delivery or lapsed.",
        _left_out(row),
    ]
    if row["shortfall"]:
        said.append(
            f"The larger of the two, less collateral of {rupees(row['collateral'])}, "
            f"leaves it {'at least ' * bool(row.get('left_out'))}{rupees(row['shortfall'])} short."
        )
    if row["margin_after"] > row["margin_now"]:
        said.append(
            "Where its product takes instructions, a contrary instruction would keep a long in the money from "
            "being exercised. An assignment cannot be refused."
        )
    return said


def explain_step(today: BusinessDate, row: Row) -> list[str]:
    base = (
        "After expiry the net delivery pays the whole cash-market margin rate, on its value at the close."
        if row["step"] == AFTER_EXPIRY
        else "Long options in the money pay a share of the cash-market margin rate, on their strike value. No other "
        "position offsets it. Each step takes the place of the one before."
    )
    stock = next(family.product for family in watched_expiries(today) if family.symbol == row["symbol"])
    cash_rate = stock_rates.cash_margin_rate(today, stock)
    source = f"The cash-market margin rate is from {cash_rate.source}." if cash_rate else stock_rates.CASH_RATE_FIX
    return [base, steps_to_come(today, row), source, "NCL/CMPT/73997", confirmation_note(today, "margins")]


def explain_limit(today: BusinessDate, row: Row) -> list[str]:
    who, unit = f"{row['level'].capitalize()} {row['code']}", row["unit"]
    used = f"{grouped(row['used'])} {unit}"
    rule = "Usage is the larger of long calls + short puts and short calls + long puts."
    if "used_after" in row:
        used += f" now and {grouped(row['used_after'])} {unit} after devolvement"
        rule = "A futures limit is half the overall limit on options."
    return [
        f"{who} holds {used} in {row['symbol']}, against the {row['scope']} limit of {grouped(row['limit'])} {unit}.",
        rule,
        "NCDEX/OPTIONS-016/2018 to 019/2018",
    ]


def explain_margin_now(today: BusinessDate, row: Row) -> list[str]:
    return _portfolio(today, margins.margins_before(today), row)


def explain_margin_after(today: BusinessDate, row: Row) -> list[str]:
    return _portfolio(today, margins.margins_after_expiry(today), row)
