"""Standing instructions, which generate ordinary ones. No circular covers them, so every rule here is chosen."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from clearing_desk.basics.arrays import SAFE, Ints, locate
from clearing_desk.rules.expiry.classification import CTM, ITM

NO_RULE = -1
NEVER = SAFE
"""A threshold that no option reaches."""


class StandingRule(StrEnum):
    EXERCISE_FROM = "exercise-from"
    NEVER_EXERCISE = "never-exercise"


@dataclass(frozen=True)
class Scopes:
    """The account number and the symbol number that each rule is for. -1 means all."""

    account: Ints
    symbol: Ints


def ruling(scopes: Scopes, account: Ints, symbol: Ints) -> Ints:
    """Return the rule that applies to each position, or `NO_RULE`.

    The client's rule for the symbol comes first, then the client's, the symbol's and the desk's. Of two rules with one
    scope, the later wins.
    """
    span = int(max(scopes.symbol.max(initial=0), symbol.max(initial=0))) + 2
    keys = (scopes.account + 1) * span + scopes.symbol + 1
    ordered, from_end = np.unique(keys[::-1], return_index=True)
    rule_of_key = np.append(len(keys) - 1 - from_end, NO_RULE)
    own_account, own_symbol = (account + 1) * span, symbol + 1
    rule = np.full(len(account), NO_RULE)
    for wanted in (own_account + own_symbol, own_account, own_symbol, np.zeros_like(account)):
        rule = np.where(rule == NO_RULE, rule_of_key[locate(ordered, wanted)], rule)
    return rule


def standing_quantities(long: Ints, classes: Ints, worth: Ints, threshold: Ints) -> tuple[Ints, Ints]:
    """Return the contrary and explicit quantities that exercise a long if and only if it is worth its threshold.

    `worth` is how far it is in the money, in the price's own units, as `threshold` is. Both quantities are 0 where the
    class already gives that result.
    """
    is_wanted = worth >= threshold
    return long * ((classes == ITM) & ~is_wanted), long * ((classes == CTM) & is_wanted)
