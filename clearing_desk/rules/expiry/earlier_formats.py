"""Giving markets to a run that was recorded in format 1 or 2, from nothing but what it recorded.

Such a run took a symbol's contracts as one exchange's, except for futures that named two.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, group, match, pick, take
from clearing_desk.market import markets
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, SERIES
from clearing_desk.market.markets import EQUITY, EQUITY_EXCHANGES, UNNAMED_COMMODITY
from clearing_desk.market.product import rulebooks


def _rule_market(rulebook: str, exchange: str) -> str:
    is_equity = rulebook in rulebooks() and not rulebooks()[rulebook].needs_product and exchange in EQUITY_EXCHANGES
    return EQUITY if is_equity else markets.commodity_market(exchange)


def contracts_with_markets(contracts: pd.DataFrame, rules: pd.DataFrame) -> pd.DataFrame:
    """Put each contract that names no exchange in the market of its expiry's rule, or else of its symbol's options."""
    options = take(contracts, flags(contracts["option_type"] != ""))
    options_last = take(rules, np.argsort(match(rules, options, EXPIRY) >= 0, kind="stable"))
    option_rule = match(options_last, options, EXPIRY_KEY) >= 0
    options_last = take(options_last, np.argsort(option_rule, kind="stable"))
    place = match(contracts, options_last, EXPIRY)
    place = np.where(place >= 0, place, match(contracts, options_last, ["symbol"]))
    is_placed = flags(contracts["exchange"] != "") | (place < 0)
    return contracts.assign(market=contracts["market"].where(is_placed, pick(options_last["market"], place, "")))


def inputs_with_markets(book: Book, frames: dict[str, pd.DataFrame]) -> tuple[Book, dict[str, pd.DataFrame]]:
    """Return the book and the other inputs as a run records them now."""
    rules = frames["rules"].assign(market=markets.for_each(frames["rules"], ["rulebook", "exchange"], _rule_market))
    # A product that named no exchange served whichever one the positions named.
    named = take(book.contracts, flags(~book.contracts["market"].isin([EQUITY, UNNAMED_COMMODITY])))
    place = np.where((own := match(rules, named, EXPIRY)) >= 0, own, match(rules, named, ["symbol"]))
    is_kept = flags(rules["market"] != UNNAMED_COMMODITY) | (place < 0)
    rules["market"] = rules["market"].where(is_kept, pick(named["market"], place, ""))
    rules["exchange"] = markets.exchanges_of(rules)
    contracts = contracts_with_markets(book.contracts, rules)
    options = take(contracts, flags(contracts["option_type"] != ""))
    held = pd.concat([rules[EXPIRY_KEY], options[EXPIRY_KEY]]).drop_duplicates(EXPIRY, keep="last")
    order = group(rules, EXPIRY_KEY)[1]
    return replace(book, contracts=contracts), frames | {
        "instructions": frames["instructions"].sort_values("row", ignore_index=True),
        "rules": take(rules, order),
        "prices": take(frames["prices"].assign(market=rules["market"]), order),
        "strikes": markets.in_held_market(frames["strikes"].assign(market=""), held, EXPIRY),
        "ratios": markets.in_held_market(frames["ratios"].assign(market=""), contracts, SERIES),
    }
