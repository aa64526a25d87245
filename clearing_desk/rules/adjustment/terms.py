"""A corporate action's terms, and what they do to one strike, lot or price."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from clearing_desk.basics.formatting import Day, plain, price_text
from clearing_desk.basics.parsing import BadValue, parse_day, parse_scaled
from clearing_desk.basics.problem import Problem, Refusal, refusal
from clearing_desk.market.money import PRICE_SCALE, nearest

STRIKE_STEP = PRICE_SCALE // 20
FACTOR_PLACES = 6
Ratio = tuple[int, int]
Value = TypeVar("Value")
EnteredTerms = dict[str, Any]
"""Terms as text, by name, as an officer types them and a run stores them. `ActionTerms.parse` reads them."""


def _positive(text: str, places: int) -> int:
    value = parse_scaled(text, places)
    if value <= 0:
        raise BadValue("is not above zero", "Give the circular's figure.")
    return value


def _ratio(text: str) -> Ratio:
    parts = re.split(r":|\bfor\b|\bto\b", text.lower())
    if len(parts) != 2:
        raise BadValue("is not a ratio", "Write it as 1:3.")
    return _positive(parts[0], 4), _positive(parts[1], 4)


@dataclass(frozen=True)
class ActionTerms:
    """An action's parsed terms. Prices are scaled integers. In `lots` and `new_lots`, an empty expiry means all."""

    ex_date: Day
    split: Ratio | None = None
    bonus: Ratio | None = None
    rights: Ratio | None = None
    issue_price: int = 0
    close: int = 0
    dividend: int = 0
    published_factor: Fraction | None = None
    lots: dict[Day, int] = field(default_factory=dict)
    new_lots: dict[Day, int] = field(default_factory=dict)
    strikes: dict[int, int] = field(default_factory=dict)

    @staticmethod
    def parse(entered: EnteredTerms) -> "ActionTerms":
        problems: list[Problem] = []

        def read(name: str, text: Any, parse: Callable[[str], Value]) -> Value | None:
            try:
                return parse(str(text)) if str(text or "").strip() else None
            except BadValue as error:
                cause = f"The {name.replace('_', ' ')} '{text}' {error.cause}."
                problems.append(Problem("bad-terms", cause, error.mend, value=str(text)))
                return None

        price, lot = partial(_positive, places=4), partial(_positive, places=0)

        def lots(name: str) -> dict[Day, int]:
            given = entered.get(name, {}).items()
            return {read("expiry", day, parse_day) or "": read("lot", size, lot) or 0 for day, size in given}

        strikes = entered.get("strikes", {})
        terms = ActionTerms(
            read("ex-date", entered.get("ex_date"), parse_day) or "",
            read("split", entered.get("split"), _ratio),
            read("bonus", entered.get("bonus"), _ratio),
            read("rights", entered.get("rights"), _ratio),
            read("issue_price", entered.get("issue_price"), price) or 0,
            read("close", entered.get("close"), price) or 0,
            read("dividend", entered.get("dividend"), price) or 0,
            read("factor", entered.get("factor"), lambda text: Fraction(_positive(text, 9), 10**9)),
            lots("lots"),
            lots("new_lots"),
            {read("strike", old, price) or 0: read("strike", new, price) or 0 for old, new in strikes.items()},
        )
        if problems:
            raise Refusal(*problems)
        return terms

    def check(self) -> None:
        """Refuse terms that no formula covers."""

        def refuse(cause: str, fix: str) -> None:
            raise refusal("bad-terms", cause, fix)

        if not self.ex_date:
            refuse("The action has no ex-date.", "Give it.")
        if not (self.split or self.bonus or self.rights or self.dividend or self.published_factor):
            refuse("The action has no terms.", "Give a split, bonus, rights issue, dividend or published factor.")
        if self.rights and (self.split or self.bonus):
            refuse("No formula joins rights with a split or bonus.", "Give the exchange's published factor alone.")
        if self.issue_price and not self.rights:
            refuse("An issue price is given without a rights ratio.", "Give the ratio, or leave the price out.")
        if self.rights and not self.published_factor:
            if not (self.issue_price and self.close):
                refuse("Rights need the issue price and the last cum close.", "Give both, or the published factor.")
            if self.issue_price >= self.close:
                issue_price, close = price_text(self.issue_price), price_text(self.close)
                cause = f"The issue price {issue_price} is not below the close {close}."
                refuse(cause, "Such rights have no value; check both prices.")
        if self.rights and not 0 < self.factor <= 1:
            refuse("A rights factor lies between 0 and 1.", "Check the published factor.")
        if self.factor == 1 and not self.dividend:
            refuse("These terms give a factor of 1, which changes nothing.", "Check the ratio.")

    @property
    def formula_factor(self) -> Fraction:
        """Return the factor by NSCCL/CMPT/37508 for a split. For bonus and rights, chosen from NSE's factors."""
        if self.rights and self.close and self.issue_price:
            new, held = self.rights
            scale = 10**FACTOR_PLACES
            benefit = Fraction((self.close - self.issue_price) * new, new + held)
            return Fraction(nearest((self.close - benefit) / self.close * scale), scale)
        split = Fraction(*self.split) if self.split else Fraction(1)
        return split * (Fraction(sum(self.bonus), self.bonus[1]) if self.bonus else 1)

    @property
    def factor(self) -> Fraction:
        """Return the factor as the exchange states it: the published one, or else the formula's."""
        return self.published_factor or self.formula_factor

    @property
    def divisor(self) -> Fraction:
        """Return what prices are divided by and lots multiplied by. For rights it is the factor's inverse."""
        return 1 / self.factor if self.rights else self.factor

    @property
    def overrides(self) -> bool:
        has_formula = bool(self.split or self.bonus or self.issue_price)
        return bool(self.new_lots or self.strikes or (self.published_factor and has_formula))

    def exact_price(self, price: int) -> Fraction:
        """Return the unrounded new price. The dividend (NCL/CMPT/46170) comes off before any factor (chosen)."""
        return (price - self.dividend) / self.divisor

    def new_strike(self, strike: int) -> int:
        """Return the new strike, to 0.05 whatever the tick (chosen: every real adjusted strike seen fits that)."""
        return self.strikes.get(strike) or nearest(self.exact_price(strike), STRIKE_STEP)

    def old_lot(self, expiry: Day) -> int | None:
        """Return the lot that the officer gave for this expiry, or for all."""
        return self.lots.get(expiry) or self.lots.get("")

    def published_lot(self, expiry: Day) -> int | None:
        return self.new_lots.get(expiry) or self.new_lots.get("")

    def new_lot(self, lot: int, expiry: Day) -> int:
        """Return the old lot times the factor, in shares (NSCCL/CMPT/37508). Chosen: ties go up."""
        return self.published_lot(expiry) or nearest(lot * self.divisor)

    @property
    def factor_text(self) -> str:
        return plain(nearest(self.factor * 10**FACTOR_PLACES), FACTOR_PLACES)

    def __str__(self) -> str:
        parts = [f"dividend ₹{price_text(self.dividend)}"] if self.dividend else []
        if self.split:
            old, new = self.split
            parts.append(f"{'split' if old > new else 'consolidation'} from ₹{plain(old)} to ₹{plain(new)}")
        for name, ratio in (("bonus", self.bonus), ("rights", self.rights)):
            if ratio:
                at = f" at ₹{price_text(self.issue_price)}" if self.issue_price else ""
                parts.append(f"{name} {plain(ratio[0])} for {plain(ratio[1])}{at}")
        return ", ".join(parts + ([f"published factor {self.factor_text}"] if self.published_factor else []))
