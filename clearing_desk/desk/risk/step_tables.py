"""The steps of the delivery margin on shares that each client has still to pay, if today's close holds."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Row, flags, frame_from, frame_of, ints, match, pick, take
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.masters.calendars import shifted
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.risk import stock_rates
from clearing_desk.desk.risk.delivery_watch import days_to_expiry, delivery_watch, watched_expiries
from clearing_desk.desk.risk.families import RiskGroup
from clearing_desk.desk.risk.stock_rates import per_cent_text
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.money import multiply_exact
from clearing_desk.rules.risk import equity

AFTER_EXPIRY = "after expiry"
STEP_COLUMNS = ["symbol", "expiry", "step", "day", "rate"]
STEP: dict[str, type] = dict.fromkeys(STEP_COLUMNS, str) | {"is_known": bool, "numerator": int, "denominator": int}


def _step(today: BusinessDate, family: RiskGroup, days_left: int) -> Row:
    """Return one step of a stock's delivery margin. With no days left, it is the delivery's own margin."""
    cash_rate = stock_rates.cash_margin_rate(today, family.product)
    share = equity.delivery_step(days_left, rates_in_force(today)) if days_left else Fraction(1)
    rate = share * cash_rate.fraction if cash_rate else Fraction(0)
    return {
        "symbol": family.symbol,
        "expiry": family.last_day,
        "step": f"E-{days_left}" if days_left else AFTER_EXPIRY,
        "day": shifted(today, family.product.trading_calendar, -days_left, family.last_day),
        "rate": f"{per_cent_text(share)} of {per_cent_text(cash_rate.fraction) if cash_rate else 'a rate not known'}",
        "is_known": cash_rate is not None,
        "numerator": rate.numerator,
        "denominator": rate.denominator,
    }


def _steps(today: BusinessDate) -> list[pd.DataFrame]:
    """Return, for each step from E-4 to the expiry, the stocks that reach it today or later."""
    stocks = {family.symbol: family for family in watched_expiries(today)}.values()
    return [
        frame_from((_step(today, family, left) for family in stocks if left <= days_to_expiry(today, family)), STEP)
        for left in range(equity.STEP_DAYS, -1, -1)
    ]


@table("delivery-margin-steps")
def delivery_margin_steps(today: BusinessDate) -> Table:
    """account, stock and step of its delivery margin, from today's to the one after expiry"""
    stakes, by_day = delivery_watch(today).stakes, _steps(today)
    parts: list[pd.DataFrame] = []
    offset = 0
    for steps in by_day:
        value = stakes["delivery_value" if steps is by_day[-1] else "strike_value"]
        place = match(stakes.contracts, steps, ["symbol"])[stakes.contract]
        paying = np.flatnonzero((place >= 0) & (value > 0))
        parts.append(frame_of(stake=paying, step=place[paying] + offset, value=value[paying]))
        offset += len(steps)
    steps, rows = pd.concat(by_day, ignore_index=True), pd.concat(parts, ignore_index=True)
    rows = take(rows, np.argsort(ints(rows, "stake"), kind="stable"))
    step, value = ints(rows, "step"), ints(rows, "value")
    is_unknown = ~flags(steps["is_known"])[step]
    without_rate = set(pick(steps["symbol"], np.unique(step[is_unknown]), ""))
    today.warn(stock_rates.no_cash_rate(symbol) for symbol in sorted(without_rate))
    margin = multiply_exact(value, ints(steps, "numerator")[step], divisor=ints(steps, "denominator")[step])
    return Table.of(
        **columns_of(stakes.accounts, ACCOUNT, stakes.account[ints(rows, "stake")]),
        **columns_of(steps, STEP_COLUMNS, step),
        value_margined=value,
        margin=pa.array(margin, mask=is_unknown),
    )
