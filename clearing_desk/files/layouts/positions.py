"""Position files: the plain table, PS03 and PS04, UDiFF, and the two files of a corporate action."""

import re
from typing import Any

import numpy as np

from clearing_desk.files import layout
from clearing_desk.files.cells import Cells
from clearing_desk.files.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import UDIFF_CONTRACT, spelled, tagged
from clearing_desk.market.arrays import Ints, decoded, flags, frame_of, group, take
from clearing_desk.market.book import TYPES, VALUES, Origin
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text, series_text
from clearing_desk.market.parsing import BadValue, parse_day
from clearing_desk.market.spelling import day_text

LEADING = (
    "date", "", "settlement_type", "clearing_member", "member_type", "trading_member", "account_type", "client",
    "instrument", "symbol", "expiry", "strike", "option_type", "",
)  # fmt: skip
PS03 = (
    *LEADING, "opening_long", "opening_long_value", "opening_short", "opening_short_value",
    "", "bought_value", "", "sold_value", "long", "", "short", "", "exercised", "assigned",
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


def _value(cells: Cells, name: str) -> Ints:
    """The column says which side a value is on, so a sign on it adds nothing."""
    values = cells.number(name, 2, signed=True)
    return np.abs(values) if values.min(initial=0) < 0 else values


def _holders(cells: Cells, *, dated: bool = True, client_required: bool = True) -> dict[str, Any]:
    required = tuple(ACCOUNT if client_required else ACCOUNT[:2])
    return {
        "date": cells.day("date", required=dated and "date" in cells),
        **layout.account(cells, required=required),
        **layout.contract(cells),
        **{name: cells.name(name, required=False, default=default) for name, default in TYPES.items()},
    }


def _finish(cells: Cells, columns: dict[str, Any], origin: Origin) -> Parts:
    """The rows, by number, and the accounts and contracts that they refer to."""
    frame = frame_of(**columns)
    (account, accounts), (contract, contracts) = group(frame, ACCOUNT), group(frame, SERIES)
    for name in ("instrument", "exchange"):
        codes = columns[name].cat.codes.to_numpy()
        cause = f"differs from the {name} of an earlier row for the same contract"
        mend = "Correct it, or keep each exchange in a desk of its own."
        cells.reject(codes != codes[contracts][contract], name, "conflict", cause, mend)
    day = columns["date"].cat.codes.to_numpy().astype(np.int64)

    def describe(row: int) -> str:
        named = {name: frame[name].iloc[row] for name in [*ACCOUNT, *SERIES]}
        return f"{account_text(named)} in {series_text(named)}"

    cells.reject_repeats((day * len(accounts) + account) * len(contracts) + contract, "client", describe)
    listed = [*SERIES, "instrument", "exchange"]
    rest = {name: values for name, values in columns.items() if name not in (*ACCOUNT, *listed)}
    # Most of an exchange file's figures are 0 throughout, and need not be carried or stored.
    rest = {
        name: values
        for name, values in rest.items()
        if name in ("long", "short") or not isinstance(values, np.ndarray) or values.any()
    }
    numbers = {"account": account, "contract": contract, "origin": np.full(len(cells), origin, dtype=np.int8)}
    return {
        "rows": cells.frame(numbers | rest, coded=True),
        "accounts": decoded(take(frame[ACCOUNT], accounts)),
        "contracts": decoded(take(frame[listed], contracts)),
    }


def read_plain(cells: Cells) -> Parts:
    columns = _holders(cells)
    if "net" in cells and "long" not in cells and "short" not in cells:
        net = cells.number("net", 0, signed=True)
        columns |= {"long": np.maximum(net, 0), "short": np.maximum(-net, 0)}
    else:
        columns |= {name: cells.number(name, 0) for name in ("long", "short")}
    return _finish(cells, columns | {name: _value(cells, name) for name in VALUES}, Origin.PLAIN)


def read_exchange(cells: Cells) -> Parts:
    by_member = "PS04" in cells.file.upper().replace("_", "") or bool(cells.like("client", r"^\s*$").all())
    if by_member and len(cells):
        cells.warn("no-client-detail", "This is a PS04: it has members' totals and no clients.", "Prefer the PS03.")
        del cells.columns["client"]
    columns = _holders(cells, client_required=not by_member)
    columns |= {name: cells.number(name, 0) for name in ("long", "short", "exercised", "assigned", "lot")}
    columns |= {name: cells.number(name, 0) for name in ("closing_long", "closing_short")}
    columns |= {name: cells.number(name, 2, signed=True) for name in ("premium", "mark_to_market", "exercise")}
    columns["mark_to_market"] = columns["mark_to_market"] + cells.number("final_settlement", 2, signed=True)
    sold = _value(cells, "sold_value")
    columns |= {
        "opening": cells.number("opening_long", 0) - cells.number("opening_short", 0),
        "opening_value": _value(cells, "opening_long_value") - _value(cells, "opening_short_value"),
        "traded_value": _value(cells, "bought_value") - sold,
        "sold_value": sold,
        "price": cells.price("price"),
    }
    if "settles" in cells:
        columns["settles"] = cells.day("settles", required=False)
    for done, held in (("exercised", "long"), ("assigned", "short")):
        cause = f"is more than the {held} quantity"
        cells.reject(columns[done] > columns[held], done, "bad-value", cause, "Fetch the file again.")
    _compare_dates(cells, list(columns["date"].cat.categories))
    return _finish(
        cells, columns, Origin.FINAL if columns["exercised"].any() or columns["assigned"].any() else Origin.EXCHANGE
    )


def _compare_dates(cells: Cells, days: list[str]) -> None:
    for digits in re.findall(r"_(\d{8})(?=_F_|\.)", cells.file.upper())[-1:]:
        try:
            named = parse_day(digits)
        except BadValue:
            continue
        if days and days[-1] and named not in days:
            cause = f"The file's name says {day_text(named)}, but its rows say {day_text(days[-1])}."
            cells.warn("other-date", cause, "The date inside was used.")


def read_action(cells: Cells) -> Parts:
    columns = _holders(cells)
    existing, carried = (
        {name: cells.number(prefix + name, 0) for name in ("long", "short")}
        | {name: _value(cells, prefix + name) for name in VALUES}
        for prefix in ("", "carried_")
    )
    adjusted = bool(carried["long"].any() or carried["short"].any())
    cause, mend = "is an existing position, in a file of adjusted ones", "Keep the two files apart."
    for name in ("long", "short"):
        cells.reject((existing[name] > 0) & adjusted, name, "conflict", cause, mend)
    not_stock = ~flags(columns["instrument"].isin(["FUTSTK", "OPTSTK"]))
    cells.reject(
        not_stock, "instrument", "bad-value", "has no corporate actions", "Check that the file is not cut short."
    )
    return _finish(
        cells, columns | (carried if adjusted else existing), Origin.ADJUSTED if adjusted else Origin.EXISTING
    )


_NEEDED = (*ACCOUNT, "instrument", "symbol", "expiry", "long", "short")
_PLAIN = spelled(*_NEEDED, "strike", "option_type", "contract", "date", "exchange", *TYPES, *VALUES) | {"net": ()}
LAYOUTS = (
    Layout("positions", "positions", _PLAIN, _NEEDED, read_plain, plain=True),
    Layout("UDiFF positions", "positions", UDIFF, tuple(UDIFF), read_exchange),
    Layout("PS03", "positions", {}, (), read_exchange, order=PS03),
    Layout("corporate-action positions", "positions", {}, (), read_action, order=ACTION),
)
