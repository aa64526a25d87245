"""A SPAN file's combined commodities: their portfolios, tiers, spreads and charges."""

from xml.etree.ElementTree import Element

from clearing_desk.basics.arrays import Row
from clearing_desk.files.layouts.span.portfolios import Reference
from clearing_desk.files.layouts.span.values import Damaged, amount, number, optional, period_of, text
from clearing_desk.market.risk import RISK_SCALE

Span = tuple[str, str]
Tiers = dict[str, Span]

END = "~"
"""A character that sorts after every digit, so a month followed by it takes in all the month's days."""
EVERY_MONTH = ("", END)
CREDIT_METHODS = ("", "W", "F")
"""The known methods of credit. Under each, the rate is read as a share of the legs' weighted price risk."""


def _span(first: str, last: str) -> Span:
    return first and period_of(first), (last and period_of(last)) + END


def _numbered_tiers(element: Element, name: str) -> dict[str, Element]:
    tiers = [tier for holder in element.findall(name) for tier in holder.findall("tier")]
    return {optional(tier, "tn") or str(place): tier for place, tier in enumerate(tiers, 1)}


def _tiers(element: Element, name: str) -> Tiers:
    tiers = _numbered_tiers(element, name)
    return {name: _span(optional(tier, "sPe"), optional(tier, "ePe")) for name, tier in tiers.items()}


def _tier_of(tiers: Tiers, *periods: str) -> str:
    """Return the tier of the first period that has one. A tier with stated bounds comes before one without."""
    inside = [name for period in periods for name, (first, last) in tiers.items() if first <= period <= last]
    return min(inside, key=lambda name: tiers[name] == EVERY_MONTH, default="")


def _leg_span(leg: Element, underlying: str, tiers: Tiers) -> Span:
    if leg.tag == "pLeg":
        return _span(text(leg, "pe"), text(leg, "pe"))
    tier = optional(leg, "tn") or "0"
    if tier in tiers:
        return tiers[tier]
    if tier == "0" or (tier == "1" and not tiers):
        return EVERY_MONTH
    raise Damaged(f"A spread names tier {tier} of {underlying}, which is not defined")


def _rate(spread: Element, owner: str) -> int:
    rate, method = amount(spread, "rate/val"), optional(spread, "chargeMeth")
    if owner and method not in ("F", ""):
        raise Damaged(f"A spread is charged by method '{method[:40]}', and only flat rates are known", method)
    if owner:
        return rate
    if method not in CREDIT_METHODS:
        cause = f"An inter-commodity spread has the method '{method[:40]}', and only a credit on price risk is known"
        raise Damaged(cause, method)
    if rate > 100 * RISK_SCALE:
        raise Damaged("An inter-commodity credit is above 100%", optional(spread, "rate/val"))
    # A credit is a share, so one above 1 can only be in per cent.
    return rate // 100 if rate > RISK_SCALE else rate


def _legs(spreads: list[Element], owner: str, tiers: dict[str, Tiers]) -> list[Row]:
    """Return a row for each leg. A spread that needs a commodity that the file lacks cannot form, and is left out."""
    rows = []
    for order, spread in enumerate(sorted(spreads, key=lambda spread: number(spread, "spread", 0))):
        rate, legs = _rate(spread, owner), [leg for leg in spread if leg.tag in ("pLeg", "tLeg")]
        sides, ratios = [text(leg, "rs") for leg in legs], [amount(leg, "i", RISK_SCALE) for leg in legs]
        if set(sides) != {"A", "B"} or not all(ratios):
            name = optional(spread, "spread") or order + 1
            raise Damaged(f"Spread {name} needs legs on sides A and B, each with a ratio above zero")
        underlyings = [owner or text(leg, "cc").upper() for leg in legs]
        if not all(name in tiers for name in underlyings):
            continue
        of_spread = {"owner": owner, "spread": order, "rate": rate}
        for leg, underlying, side, ratio in zip(legs, underlyings, sides, ratios, strict=True):
            first, last = _leg_span(leg, underlying, tiers[underlying])
            of_leg = {"underlying": underlying, "side": 1 if side == "A" else -1, "ratio": ratio}
            rows.append(of_spread | of_leg | {"first": first, "last": last})
    return rows


def _delivery_rates(element: Element, underlying: str) -> list[Row]:
    """Return each month's delivery rates. Of one per kind of account, the first is used, as for arrays and spreads."""
    rows: dict[Span, Row] = {}
    for rate in element.findall("spotRate"):
        first, last = _span(text(rate, "pe"), text(rate, "pe"))
        figures = {"spread_rate": amount(rate, "sprd"), "outright_rate": amount(rate, "outr")}
        rows.setdefault((first, last), {"underlying": underlying, "first": first, "last": last} | figures)
    return list(rows.values())


class Commodity:
    def __init__(self, element: Element) -> None:
        self.name = text(element, "cc").upper()
        try:
            self.links = [(Reference.read(link), amount(link, "sc", 0)) for link in element.findall("pfLink")]
            self.scan_tiers, self.inter_tiers = _tiers(element, "scanTiers"), _tiers(element, "interTiers")
            self.minimum_tiers = _tiers(element, "somTiers")
            numbered = _numbered_tiers(element, "somTiers")
            self.minimums = {name: amount(tier, "rate/val", -1) for name, tier in numbered.items()}
            spread_tiers = _tiers(element, "intraTiers") or self.scan_tiers
            self.legs = _legs(element.findall("dSpread"), self.name, {self.name: spread_tiers})
            self.delivery_rates = _delivery_rates(element, self.name)
        except Damaged as error:
            raise Damaged(f"{error.cause}, in {self.name}", error.value) from None
        self.by_side = int(optional(element, "somMeth") == "MAX")
        self._charged = {(row["first"], row["last"]) for row in (*self.legs, *self.delivery_rates)}

    def facts(self, period: str, future: str) -> Row:
        """Return a series' tier, month and short option minimum.

        An option's delta counts in its own expiry, or in its future's if no spread or charge names its own.
        """
        periods = (period, future or period)
        named = any(first <= period <= last for first, last in self._charged)
        return {
            "underlying": self.name,
            "tier": _tier_of(self.scan_tiers, *periods),
            "month": period if named else future or period,
            "minimum": self.minimums.get(_tier_of(self.minimum_tiers, *periods), -1),
            "minimum_by_side": self.by_side,
        }


def inter_spreads(spreads: list[Element], commodities: list[Commodity]) -> list[Row]:
    return _legs(spreads, "", {commodity.name: commodity.inter_tiers for commodity in commodities})
