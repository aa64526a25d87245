"""What a notice says to a client, sentence by sentence. Every figure comes from a named table."""

from dataclasses import dataclass, replace
from enum import StrEnum

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Mask, match
from clearing_desk.basics.table import Column, Table
from clearing_desk.desk.core.registry import tells_markets_apart
from clearing_desk.files.writing.wording import first_of, holds, is_blank, sentences
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.rules.expiry.call_list import CONCERNS
from clearing_desk.rules.settlement.deliveries import Status


class Part(StrEnum):
    """A part of a notice, which is also a column of the notices table."""

    HAPPENED = "happened"
    OWED = "owed"
    COMING = "coming"


@dataclass(frozen=True, eq=False)
class Said:
    """A sentence for each row of `table`. A client gets a notice if one of its rows is in `call_for_notice`."""

    part: Part
    table: Table
    texts: pa.Array
    call_for_notice: Mask | bool = False


def _symbol(table: Table) -> str:
    return "{market} {symbol}" if tells_markets_apart(table) else "{symbol}"


def contract_names(table: Table, strike: str = "strike") -> pa.Array:
    symbol = _symbol(table)
    option = f"{symbol} {{expiry}} {{{strike}:short}}"
    return first_of(
        table,
        (holds(table, "option_type", "CE"), f"{option} call"),
        (holds(table, "option_type", "PE"), f"{option} put"),
        (~holds(table, "symbol", ""), f"{symbol} {{expiry}} future"),
    )


def _due(table: Table) -> pa.Array:
    return first_of(
        table,
        (holds(table, "due", ""), "a date that is not yet known"),
        (holds(table, "due_status", ""), "{due}"),
        (True, "{due} (date unconfirmed)"),
    )


def _estimate(table: Table) -> pa.Array:
    return first_of(table, ("estimate" in table.names and holds(table, "estimate", "yes"), " This is an estimate."))


def _looked_up(table: Table, other: Table, keys: list[str], names: list[str]) -> Table:
    """Add the named columns, taken from the row of `other` that has the same keys."""
    place = match(table.stored(keys), other.stored(keys), keys)
    added = (Column(name, other[name].spread(other[name].values), place) for name in names)
    return replace(table, columns=(*table.columns, *added))


def _expired(table: Table, final_prices: Table, held: str, done: str, verb: str, outcome: str) -> Said:
    table = _looked_up(table, final_prices, EXPIRY_KEY, ["price"])
    whole, moved = table[held].numbers(), table[done].numbers()
    result = first_of(
        table,
        (moved == 0, "it lapsed"),
        (moved == whole, f"{outcome} in full"),
        (True, f"{outcome} for {{{done}}} {{unit}}, and the rest lapsed"),
    )
    template = (
        f"You {verb} the {{contract}} for {{{held}}} {{unit}}. At the final price of Rs {{price}}, {{result}}.{{note}}"
    )
    texts = sentences(template, table, contract=contract_names(table), result=result, note=_estimate(table))
    return Said(Part.HAPPENED, table, texts, moved > 0)


def of_exercises(table: Table, final_prices: Table) -> Said:
    return _expired(table, final_prices, "long", "exercised", "held", "it was exercised")


def of_assignments(table: Table, final_prices: Table) -> Said:
    return _expired(table, final_prices, "short", "assigned", "had sold", "you were assigned")


def of_devolvements(table: Table) -> Said:
    bought, sold = table["bought"].numbers() > 0, table["sold"].numbers() > 0
    dealt = first_of(
        table,
        (bought & sold, "bought {bought} and sold {sold} {unit}"),
        (bought, "bought {bought} {unit}"),
        (True, "sold {sold} {unit}"),
    )
    template = "The {contract} turned into futures: you {dealt} of the {future_expiry} future at Rs {strike}."
    return Said(Part.HAPPENED, table, sentences(template, table, contract=contract_names(table), dealt=dealt))


def _holding(table: Table, long: str, short: str) -> pa.Array:
    is_long, is_short = table[long].numbers() > 0, table[short].numbers() > 0
    return first_of(
        table,
        (is_long & is_short, f"long {{{long}}} and short {{{short}}} {{unit}}"),
        (is_long, f"long {{{long}}} {{unit}}"),
        (True, f"short {{{short}}} {{unit}}"),
    )


def of_expired_futures(table: Table) -> Said:
    table = table.select((table["long"].numbers() | table["short"].numbers()) > 0)
    held = _holding(table, "long", "short")
    at = first_of(table, (~is_blank(table, "price"), " at the final price of Rs {price}"))
    template = "You were {held} in the {contract}. It expired{at}."
    return Said(Part.HAPPENED, table, sentences(template, table, held=held, contract=contract_names(table), at=at))


def of_adjustments(table: Table, actions: Table) -> Said:
    table = _looked_up(table, actions, ["symbol"], ["detail", "ex_date"])
    is_future = holds(table, "option_type", "")
    texts = sentences(
        "{symbol} has a corporate action: {detail}. You were {before} in the {old}. "
        "From {ex_date} you are {after} in the {new}{carried}.",
        table,
        before=_holding(table, "long", "short"),
        after=_holding(table, "new_long", "new_short"),
        old=contract_names(table, "old_strike"),
        new=contract_names(table, "new_strike"),
        carried=first_of(table, (is_future, ", carried at Rs {new_price} in place of Rs {old_price}")),
    )
    return Said(Part.HAPPENED, table, texts, True)


def _money(table: Table, name: str, pays: str, is_paid: str) -> pa.Array:
    amount = table[name].numbers()
    return first_of(table, (amount < 0, pays), (amount > 0, is_paid))


def of_deliveries(table: Table, *, are_new: bool) -> Said:
    """Describe each delivery. An index's cash is left out, since it is among the day's funds."""
    table = table.select(~holds(table, "status", Status.CASH))
    receives, delivers = table["receive"].numbers() > 0, table["deliver"].numbers() > 0
    is_provisional = holds(table, "status", Status.PROVISIONAL)
    moves = first_of(
        table,
        (receives & delivers, "you receive {receive} {unit} and must deliver {deliver} {unit}"),
        (receives, "you receive {receive} {unit}"),
        (delivers, "you must deliver {deliver} {unit}"),
        (True, "what you receive and deliver cancel out, though their prices differ"),
    )
    texts = sentences(
        "{goods}, options and futures together: {moves}{money}. This is due on {by}.{standing}{note}",
        table,
        goods=sentences(_symbol(table), table),
        moves=moves,
        money=_money(table, "funds", ", and you must pay Rs {funds:size}", ", and you will be paid Rs {funds}"),
        by=_due(table),
        standing=first_of(table, (is_provisional, " It is provisional until the future expires.")),
        note=_estimate(table),
    )
    return Said(Part.OWED, table, texts, are_new)


def of_centres(table: Table) -> Said:
    moves = first_of(
        table,
        (table["receive"].numbers() > 0, "you receive {receive} {unit}"),
        (table["deliver"].numbers() > 0, "you deliver {deliver} {unit}"),
        (True, "nothing moves"),
    )
    pays = ", and you pay a premium of Rs {centre_premium:size}"
    premium = _money(table, "centre_premium", pays, ", and you are paid a premium of Rs {centre_premium}")
    return Said(Part.OWED, table, sentences("{symbol} at {centre}: {moves}{money}.", table, moves=moves, money=premium))


def of_funds(table: Table, member_funds: Table) -> Said:
    table = table.select(table["total"].numbers() != 0)
    table = _looked_up(table, member_funds, ["clearing_house"], ["due", "due_status"])
    texts = sentences(
        "For the day's premium, mark to market and cash settlement ({clearing_house}), {money} {by}.{note}",
        table,
        money=_money(table, "total", "you must pay Rs {total:size} by", "you will be paid Rs {total} on"),
        by=_due(table),
        note=_estimate(table),
    )
    return Said(Part.OWED, table, texts)


def with_funds_unknown(owed: pa.Array) -> pa.Array:
    """Say that the funds are not known. This comes first, or the rest would read as the whole debt."""
    text = (
        "The day's funds (premium, mark to market and cash settlement) are not known yet, and are not included here. "
        "You may have more to pay or to receive."
    )
    return pc.utf8_rtrim_whitespace(pc.binary_join_element_wise(text, owed, "\n"))


def of_levies(table: Table) -> Said:
    is_incomplete = ~holds(table, "status", "")
    texts = first_of(
        table,
        (is_blank(table, "amount"), "You also owe {levy}, which could not be worked out yet."),
        (is_incomplete, "You also owe {levy} of at least Rs {amount}; the rest could not be worked out yet."),
        (table["amount"].numbers() != 0, "You also owe {levy} of Rs {amount}."),
    )
    return Said(Part.OWED, table, texts)


def _lacking(table: Table) -> pa.Array:
    """Describe what each client lacks. Holdings or collateral that are not known are not said to be lacking."""
    is_unknown, lacks_funds = is_blank(table, "shares_short"), table["funds_short"].numbers() > 0
    shares = first_of(
        table,
        (is_unknown, " We have no record of your {symbol} shares: please see that you have them."),
        (table["shares_short"].numbers() > 0, " Our records show that you lack {shares_short} shares of {symbol}."),
    )
    funds = first_of(table, (lacks_funds, " Your collateral falls short by Rs {funds_short} for {symbol}."))
    return sentences("{shares}{money}", table, shares=shares, money=funds)


def of_shortfalls(watch: Table) -> Said:
    return Said(Part.OWED, watch, pc.utf8_ltrim_whitespace(_lacking(watch)))


def of_watch(table: Table) -> Said:
    receive, deliver = table["receive"].numbers(), table["deliver"].numbers()
    more_in, more_out = table["could_receive"].numbers() > receive, table["could_deliver"].numbers() > deliver
    moves = first_of(
        table,
        (receive > 0, "you would receive {receive} {unit}"),
        (deliver > 0, "you would have to deliver {deliver} {unit}"),
        (True, "no shares would move"),
    )
    near = first_of(
        table,
        (
            more_in & more_out,
            " After a small move, you could receive up to {could_receive} "
            "or have to deliver up to {could_deliver} {unit}.",
        ),
        (more_in, " After a small move, you could receive up to {could_receive} {unit}, and pay for them."),
        (more_out, " After a small move, you could have to deliver up to {could_deliver} {unit}."),
    )
    has_due = (receive | deliver | table["funds"].numbers()) != 0
    texts = sentences(
        "Your {symbol} contracts expire on {expiry}, and settle in shares. If you keep them and the price stays at "
        "Rs {price}, {moves}{money}{when}.{lack}{close}",
        table,
        moves=moves,
        money=_money(table, "funds", ", and you would pay Rs {funds:size}", ", and you would be paid Rs {funds}"),
        when=first_of(table, (has_due, ", on {by}"), by=_due(table)),
        lack=_lacking(table),
        close=near,
    )
    return Said(Part.COMING, table, texts, True)


def of_calls(table: Table, cut_off: str) -> Said:
    """Describe each row of the call list. `cut_off` is the deadline in words."""
    lapses, gives_up, loses = CONCERNS
    texts = first_of(
        table,
        (
            holds(table, "concern", lapses),
            "Your {contract} is worth Rs {at_stake} on {quantity} {unit}, "
            "but it will lapse unless you tell us to exercise it",
        ),
        (
            holds(table, "concern", gives_up),
            "You told us not to exercise {quantity} {unit} of your {contract}, which gives up Rs {at_stake}. "
            "To change that, tell us",
        ),
        (
            holds(table, "concern", loses),
            "You told us to exercise {quantity} {unit} of your {contract}, which loses Rs {at_stake}. "
            "To change that, tell us",
        ),
        contract=contract_names(table),
    )
    return Said(Part.COMING, table, pc.binary_join_element_wise(texts, f" before {cut_off}.", ""), True)
