"""The exchanges' position files: PS03 and PS04, UDiFF, and the two files of a corporate action."""

import re
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask
from clearing_desk.basics.formatting import day_text, grouped
from clearing_desk.basics.parsing import BadValue, parse_day
from clearing_desk.basics.problem import Problem, row_problems
from clearing_desk.files.layouts import layout, net_positions
from clearing_desk.files.layouts.account_columns import AccountColumns, leave_out_uncovered, refuse_negative
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import UDIFF_CONTRACT, tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.market.book import VALUES, Origin
from clearing_desk.market.contract import ACCOUNT

LEADING = (
    "date", "", "settlement_type", "clearing_member", "member_type", "trading_member", "account_type", "client",
    "instrument", "symbol", "expiry", "strike", "option_type", "",
)  # fmt: skip
PS03 = (
    *LEADING, "opening_long", "opening_long_value", "opening_short", "opening_short_value",
    "bought", "bought_value", "sold", "sold_value", "long", "", "short", "", "exercised", "assigned",
    "closing_long", "", "closing_short", "", "price", "premium", "mark_to_market", "final_settlement", "exercise",
)  # fmt: skip
ACTION = (
    *LEADING, "long", "long_value", "short", "short_value",
    "carried_long", "carried_long_value", "carried_short", "carried_short_value",
)  # fmt: skip
UDIFF = UDIFF_CONTRACT | tagged(
    date="BizDt", clearing_member="ClrMmbId", trading_member="BrkrOrCtdnPtcptId", account_type="ClntTp",
    client="ClntId", opening_long="OpngLngQty", opening_long_value="OpngLngVal", opening_short="OpngShrtQty",
    opening_short_value="OpngShrtVal", bought_value="OpnBuyTradgVal", sold_value="OpnSellTradgVal",
    long="PreExrcAssgndLngQty", short="PreExrcAssgndShrtQty", exercised="ExrcdQty", assigned="AssgndQty",
    closing_long="PstExrcAssgndLngQty", closing_short="PstExrcAssgndShrtQty", price="SttlmPric", premium="PrmAmt",
    mark_to_market="DalyMrkToMktSettlmVal", final_settlement="FutrsFnlSttlmVal", exercise="ExrcAssgndVal",
)  # fmt: skip
UDIFF_DAY_QUANTITIES = tagged(bought="OpnBuyTradgQty", sold="OpnSellTradgQty")
FINAL_NIL = r"^00$"
"""How this desk writes that nothing was exercised, so that a final file does not pass for a provisional one."""

_SIDE_VALUES = (("opening_long_value", "opening_short_value"), ("bought_value", "sold_value"))


def _quantity(cells: Cells, name: str) -> Ints:
    return cells.number(name, 0, blank=Blank.ZERO)


def _money(cells: Cells, name: str) -> Ints:
    return cells.number(name, 2, blank=Blank.ZERO, signed=True)


def _net(plus: Ints, minus: Ints) -> Ints:
    return plus - minus if minus.any() else plus


def _day_values(holders: AccountColumns, price: Ints) -> dict[str, Ints]:
    """Read the opening and traded values. A sign is dropped, except on a commodity future priced below zero."""
    cells = holders.cells
    values = {name: _money(cells, name) for pair in _SIDE_VALUES for name in pair}
    unsigned = dict(values)
    for name, other in (*_SIDE_VALUES, *(pair[::-1] for pair in _SIDE_VALUES)):
        if not (is_negative := values[name] < 0).any():
            continue
        could_be = holders.of_instrument("FUTCOM")
        signs_its_side = (is_negative & ~could_be).any() or ((values[other] > 0).any() and not (values[name] > 0).any())
        is_meant = is_negative & could_be & ((price < 0) | (not signs_its_side))
        unsigned[name] = np.where(is_meant, values[name], np.abs(values[name]))
        if (unsure := is_meant & (price >= 0)).any():
            cause = f"A negative value, first on line {cells.line[unsure].min()}, was read as a price below zero."
            cells.warn("ambiguous-value", cause, "If the sign only marks the side, undo and remove it.")
    return unsigned


def _has_day_quantities(cells: Cells, figures: dict[str, Ints]) -> Mask:
    if "bought" not in cells or "sold" not in cells:
        return np.zeros(len(cells), dtype=bool)
    return np.asarray((figures["opening"] | figures["bought"] | figures["sold"]) != 0)


def _from_other_columns(holders: AccountColumns, figures: dict[str, Ints]) -> dict[str, Ints]:
    """Work out the positions of a file whose before-exercise columns are 0 throughout."""
    has_day = _has_day_quantities(holders.cells, figures)
    by_day = _moved(figures["opening"], figures["bought"], figures["sold"])
    by_closing = figures["closing_long"] + figures["exercised"] - figures["closing_short"] - figures["assigned"]
    # A future that only the after-exercise columns show was devolved, and not held.
    is_devolved = holders.of_instrument("FUTCOM") & has_day.any()
    net = np.where(has_day, by_day, np.where(is_devolved, 0, by_closing))
    if net.any():
        cause = "Its quantities before exercise are 0 throughout, so the positions were taken from its other columns."
        holders.cells.warn("ambiguous-value", cause, "Check the control totals.")
    return {"long": np.maximum(net, 0), "short": np.maximum(-net, 0)}


def _moved(start: Ints, added: Ints, removed: Ints) -> Ints:
    """Return `start + added - removed`, without making two more columns where both are 0 throughout."""
    return start + added - removed if added.any() or removed.any() else start


def _warn_of_rows_that_do_not_add_up(holders: AccountColumns, figures: dict[str, Ints]) -> None:
    cells, held = holders.cells, figures["long"] - figures["short"]
    by_day = _moved(figures["opening"], figures["bought"], figures["sold"])
    day_differs = _has_day_quantities(cells, figures) & (by_day != held)
    # A contract that expired may close at 0, and a commodity future may gain what was devolved.
    after = figures["closing_long"] - figures["closing_short"]
    expected_after = _moved(held, figures["assigned"], figures["exercised"])
    after_differs = (after != 0) & (after != expected_after) & ~holders.of_instrument("FUTCOM")

    def problem(row: int) -> Problem:
        if day_differs[row]:
            sums = f"brought forward, bought and sold come to {grouped(by_day[row])}"
        else:
            sums = f"it has {grouped(after[row])} after exercise, not {grouped(expected_after[row])}"
        cause = f"{holders.describe(row)} does not add up: it has {grouped(held[row])} before exercise, but {sums}."
        fix = "The quantity before exercise was used. Fetch the file again."
        return Problem("totals-differ", cause, fix, cells.file, int(cells.line[row]), warning=True)

    cells.problems += row_problems(np.flatnonzero((day_differs | after_differs) & ~cells.bad), problem)


def _origin(cells: Cells, figures: dict[str, Ints]) -> Origin:
    origin = Origin.FINAL if cells.like("exercised", FINAL_NIL).any() else Origin.EXCHANGE
    for done, held in (("exercised", "long"), ("assigned", "short")):
        if figures[done].any():
            origin = Origin.FINAL
            cause = f"is more than the {held} quantity"
            cells.reject(figures[done] > figures[held], done, "bad-value", cause, "Fetch the file again.")
    return origin


def read_exchange(cells: Cells) -> Parts:
    leave_out_uncovered(cells)
    by_member = "PS04" in cells.file.rpartition("/")[2].upper() or (
        cells.like("client", r"^\s*$").all() and not cells.says("account_type", *layout.PROPRIETARY).all()
    )
    if by_member and len(cells):
        cells.warn("no-client-detail", "This is a PS04: it has members' totals and no clients.", "Prefer the PS03.")
        del cells.columns["client"]
    if by_member:
        account = layout.account(cells, required=("clearing_member",))
    else:
        account = layout.trading_account(cells, required=tuple(ACCOUNT[1:]))
    holders = AccountColumns(cells, account | layout.contract(cells))
    quantities = ("long", "short", "bought", "sold", "exercised", "assigned", "closing_long", "closing_short", "lot")
    figures: dict[str, Any] = {name: _quantity(cells, name) for name in quantities}
    figures |= {name: _money(cells, name) for name in ("premium", "mark_to_market", "exercise")}
    if (final := _money(cells, "final_settlement")).any():
        figures["mark_to_market"] = figures["mark_to_market"] + final
    price = cells.number("price", 4, blank=Blank.UNKNOWN, signed=True)
    if price.min(initial=0) < 0:
        refuse_negative(cells, "price", price, holders.of_instrument("FUTCOM", "OPTFUT"))
    values = _day_values(holders, price)
    figures |= {
        "opening": _net(_quantity(cells, "opening_long"), _quantity(cells, "opening_short")),
        "opening_value": _net(values["opening_long_value"], values["opening_short_value"]),
        "traded_value": _net(values["bought_value"], values["sold_value"]),
        "sold_value": values["sold_value"],
        "price": price,
    }
    if not figures["long"].any() and not figures["short"].any():
        figures |= _from_other_columns(holders, figures)
    origin = _origin(cells, figures)
    _warn_of_rows_that_do_not_add_up(holders, figures)
    if "settles" in cells:
        figures["settles"] = cells.day("settles", required=False)
    _compare_dates(cells, list(holders.date.cat.categories))
    return holders.parts(figures, origin)


def _compare_dates(cells: Cells, days: list[str]) -> None:
    for digits in re.findall(r"_(\d{8})(?=_F_|\.)", cells.file.upper())[-1:]:
        try:
            named = parse_day(digits)
        except BadValue:
            continue
        if days and days[-1] and named not in days:
            cause = f"The file's name says {day_text(named)}, but its rows say {day_text(days[-1])}."
            cells.warn("other-date", cause, "The date inside was used.")


def _action_figures(cells: Cells, prefix: str) -> dict[str, Ints]:
    quantities = {name: _quantity(cells, prefix + name) for name in ("long", "short")}
    return quantities | {name: np.abs(_money(cells, prefix + name)) for name in VALUES}


def read_action(cells: Cells) -> Parts:
    holders = AccountColumns(cells, layout.account(cells) | layout.contract(cells))
    existing = _action_figures(cells, "")
    carried = _action_figures(cells, "carried_")
    is_adjusted = bool(carried["long"].any() or carried["short"].any())
    cause, fix = "is an existing position, in a file of adjusted ones", "Keep the two files apart."
    for name in ("long", "short"):
        cells.reject((existing[name] > 0) & is_adjusted, name, "conflict", cause, fix)
    cause, fix = "has no corporate actions", "Check that the file is not cut short."
    cells.reject(~holders.of_instrument("FUTSTK", "OPTSTK"), "instrument", "bad-value", cause, fix)
    return holders.parts(carried, Origin.ADJUSTED) if is_adjusted else holders.parts(existing, Origin.EXISTING)


UDIFF_POSITIONS = "UDiFF positions"
LAYOUTS = (
    net_positions.LAYOUT,
    Layout(UDIFF_POSITIONS, "positions", UDIFF | UDIFF_DAY_QUANTITIES, tuple(UDIFF), read_exchange),
    Layout("PS03", "positions", {}, (), read_exchange, order=PS03),
    Layout("corporate-action positions", "positions", {}, (), read_action, order=ACTION),
)
