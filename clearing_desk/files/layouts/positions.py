"""Position files: the plain table, PS03 and PS04, UDiFF, and the two files of a corporate action."""

import re
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Ints, decoded, distinct, flags, frame_of, group, match, ordering, take
from clearing_desk.basics.parsing import BadValue, parse_day
from clearing_desk.basics.spelling import day_text
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import UDIFF_CONTRACT, spelled, tagged
from clearing_desk.market.book import TYPES, VALUES, Origin
from clearing_desk.market.contract import ACCOUNT, CONTRACT, EXPIRY, SERIES, account_text, series_text
from clearing_desk.market.trading_symbol import named_future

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


class _Holders:
    """Whose each row is and in what. Reading these first puts the cells in the book's order while they are small."""

    def __init__(self, cells: Cells, *, client_required: bool = True) -> None:
        required = tuple(ACCOUNT) if client_required else ("clearing_member",)
        frame = frame_of(**layout.account(cells, required=required), **layout.contract(cells))
        (account, accounts), (contract, contracts) = group(frame, ACCOUNT), group(frame, SERIES)
        for name in (each for each in ("instrument", "exchange") if len(frame[each].cat.categories) > 1):
            codes = frame[name].cat.codes.to_numpy()
            cause = f"differs from the {name} of an earlier row for the same contract"
            mend = "Correct it, or keep each exchange in a desk of its own."
            cells.reject(codes != codes[contracts][contract], name, "conflict", cause, mend)
        self.accounts = decoded(take(frame[ACCOUNT], accounts))
        self.contracts = decoded(take(frame[CONTRACT], contracts))
        order = ordering(account * len(contracts) + contract)
        cells.reorder(order)
        self.cells, self.account, self.contract = cells, account[order], contract[order]
        self.date = cells.day("date", required="date" in cells)

    def _describe(self, row: int) -> str:
        account, contract = self.accounts.iloc[self.account[row]], self.contracts.iloc[self.contract[row]]
        return f"{account_text(dict(account))} in {series_text(dict(contract))}"

    def parts(self, figures: dict[str, Any], origin: Origin) -> Parts:
        cells, keys = self.cells, self.account * len(self.contracts) + self.contract
        if (days := len(self.date.cat.categories)) > 1:
            keys = keys * days + self.date.cat.codes.to_numpy().astype(np.int64)
        cells.reject_repeats(keys, "client", self._describe)
        futures = self._named_futures()
        columns = {"date": self.date, "account": self.account, "contract": self.contract}
        columns |= {name: cells.name(name, required=False, default=default) for name, default in TYPES.items()}
        # Most of an exchange file's figures are 0 throughout, and need not be carried or stored.
        columns |= {
            name: values for name, values in figures.items() if name in ("long", "short", "settles") or values.any()
        }
        rows = cells.frame(columns | {"origin": np.full(len(cells), origin, dtype=np.int8)}, coded=True)
        return {"rows": rows, "accounts": self.accounts, "contracts": self.contracts} | futures

    def _named_futures(self) -> Parts:
        """The future that an option's name gives. All the options of one expiry have the same."""
        cells = self.cells
        if not cells.like("contract", r"(?i)\dF[A-Z]{3}\d").any():
            return {}
        month = cells.text("contract", named_future)
        rows = np.flatnonzero(flags(month != "") & ~cells.bad)
        named = take(self.contracts[EXPIRY], self.contract[rows])
        named = named.assign(future_month=month.array.take(rows).astype("str"), line=cells.line[rows])
        futures = distinct(named, [*EXPIRY, "future_month"])
        disputed = match(self.contracts, futures[futures.duplicated(EXPIRY)], EXPIRY) >= 0
        cause = "names another future than other options of its expiry do"
        cells.reject(disputed[self.contract] & flags(month != ""), "contract", "conflict", cause, "Correct the name.")
        return {"futures": futures.drop_duplicates(EXPIRY, keep=False, ignore_index=True)}


def _net(plus: Ints, minus: Ints) -> Ints:
    return plus - minus if minus.any() else plus


def read_plain(cells: Cells) -> Parts:
    holders = _Holders(cells)
    if "net" in cells and "long" not in cells and "short" not in cells:
        net = cells.number("net", 0, signed=True)
        figures = {"long": np.maximum(net, 0), "short": np.maximum(-net, 0)}
    else:
        figures = {name: cells.number(name, 0) for name in ("long", "short")}
    return holders.parts(figures | {name: _value(cells, name) for name in VALUES}, Origin.PLAIN)


def read_exchange(cells: Cells) -> Parts:
    by_member = "PS04" in cells.file.rpartition("/")[2].upper() or bool(cells.like("client", r"^\s*$").all())
    if by_member and len(cells):
        cells.warn("no-client-detail", "This is a PS04: it has members' totals and no clients.", "Prefer the PS03.")
        del cells.columns["client"]
    holders = _Holders(cells, client_required=not by_member)
    quantities = ("long", "short", "exercised", "assigned", "closing_long", "closing_short", "lot")
    figures: dict[str, Any] = {name: cells.number(name, 0) for name in quantities}
    figures |= {name: cells.number(name, 2, signed=True) for name in ("premium", "mark_to_market", "exercise")}
    if (final := cells.number("final_settlement", 2, signed=True)).any():
        figures["mark_to_market"] = figures["mark_to_market"] + final
    sold = _value(cells, "sold_value")
    figures |= {
        "opening": _net(cells.number("opening_long", 0), cells.number("opening_short", 0)),
        "opening_value": _net(_value(cells, "opening_long_value"), _value(cells, "opening_short_value")),
        "traded_value": _net(_value(cells, "bought_value"), sold),
        "sold_value": sold,
        "price": cells.price("price"),
    }
    if "settles" in cells:
        figures["settles"] = cells.day("settles", required=False)
    origin = Origin.EXCHANGE
    for done, held in (("exercised", "long"), ("assigned", "short")):
        if figures[done].any():
            origin, cause = Origin.FINAL, f"is more than the {held} quantity"
            cells.reject(figures[done] > figures[held], done, "bad-value", cause, "Fetch the file again.")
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


def read_action(cells: Cells) -> Parts:
    holders = _Holders(cells)
    existing, carried = (
        {name: cells.number(prefix + name, 0) for name in ("long", "short")}
        | {name: _value(cells, prefix + name) for name in VALUES}
        for prefix in ("", "carried_")
    )
    adjusted = bool(carried["long"].any() or carried["short"].any())
    cause, mend = "is an existing position, in a file of adjusted ones", "Keep the two files apart."
    for name in ("long", "short"):
        cells.reject((existing[name] > 0) & adjusted, name, "conflict", cause, mend)
    not_stock = ~flags(holders.contracts["instrument"].isin(["FUTSTK", "OPTSTK"]))[holders.contract]
    cells.reject(
        not_stock, "instrument", "bad-value", "has no corporate actions", "Check that the file is not cut short."
    )
    return holders.parts(carried, Origin.ADJUSTED) if adjusted else holders.parts(existing, Origin.EXISTING)


_NEEDED = (*ACCOUNT, "instrument", "symbol", "expiry", "long", "short")
_PLAIN = spelled(*_NEEDED, "strike", "option_type", "contract", "date", "exchange", *TYPES, *VALUES) | {"net": ()}
LAYOUTS = (
    Layout("positions", "positions", _PLAIN, _NEEDED, read_plain, plain=True),
    Layout("UDiFF positions", "positions", UDIFF, tuple(UDIFF), read_exchange),
    Layout("PS03", "positions", {}, (), read_exchange, order=PS03),
    Layout("corporate-action positions", "positions", {}, (), read_action, order=ACTION),
)
