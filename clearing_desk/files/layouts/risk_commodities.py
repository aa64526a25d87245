"""A risk file's combined commodities: their portfolios, tiers, spreads and charges."""

from xml.etree.ElementTree import Element

from clearing_desk.market.arrays import Row
from clearing_desk.market.parsing import BadValue, parse_day, parse_scaled
from clearing_desk.market.risk import RISK_PLACES, RISK_SCALE

EVERY_MONTH = ("", "~")


class Damaged(Exception):
    def __init__(self, cause: str, value: str = "") -> None:
        self.cause, self.value = cause, value


def text(element: Element, name: str) -> str:
    if not (found := (element.findtext(name) or "").strip()):
        raise Damaged(f"A <{element.tag}> has no <{name}>")
    return found


def number_in(value: str, places: int = RISK_PLACES) -> int:
    try:
        return parse_scaled(value.replace(",", "?"), places)
    except BadValue as error:
        raise Damaged(f"The value '{value[:40]}' {error.cause}", value) from None


def number(element: Element, name: str, default: int | None = None) -> int:
    return default if default is not None and element.find(name) is None else number_in(text(element, name))


def day_of(period: str) -> str:
    try:
        return parse_day(period)
    except BadValue:
        raise Damaged(f"The date '{period[:40]}' is not a date", period) from None


def _span(first: str, last: str) -> tuple[str, str]:
    """A period is a day or a whole month, so the end of a span is padded to take in all of it."""
    for period in (first, last):
        if not (period[:6].isdigit() and len(period) >= 6):
            raise Damaged(f"The period '{period[:40]}' is not a month or a day", period)
    return first, last + "~"


def _tiers(element: Element, name: str) -> dict[str, tuple[str, str]]:
    return {
        text(tier, "tn"): _span(text(tier, "sPe"), text(tier, "ePe")) if tier.find("sPe") is not None else EVERY_MONTH
        for tier in element.iterfind(f"{name}/tier")
    }


def _holding(spans: dict[str, tuple[str, str]], period: str) -> str | None:
    """The tier that holds a period; one with stated bounds comes before one without."""
    inside = [name for name, (first, last) in spans.items() if first[: len(period)] <= period <= last]
    return min(inside, key=lambda name: spans[name] == EVERY_MONTH, default=None)


def _legs(spreads: list[Element], owner: str, tiers: dict[str, dict[str, tuple[str, str]]]) -> list[Row]:
    rows = []
    for order, spread in enumerate(sorted(spreads, key=lambda each: number(each, "spread"))):
        method, rate = spread.findtext("chargeMeth", "").strip(), number(spread, "rate/val")
        if owner and method not in ("F", ""):
            raise Damaged(f"A spread of {owner} is charged by method '{method}', and only flat rates are known", method)
        legs = [leg for leg in spread if leg.tag in ("pLeg", "tLeg")]
        if {text(leg, "rs") for leg in legs} != {"A", "B"} or rate < 0 or any(number(leg, "i") <= 0 for leg in legs):
            raise Damaged(
                f"Spread {text(spread, 'spread')} of {owner or 'the commodities'} "
                "needs a rate and legs on sides A and B"
            )
        for leg in legs:
            underlying = leg.findtext("cc", owner).strip()
            if leg.tag == "pLeg":
                first, last = _span(text(leg, "pe"), text(leg, "pe"))
            elif (tier := text(leg, "tn")) in tiers.get(underlying, {}) or tier == "0" or not tiers.get(underlying):
                first, last = tiers.get(underlying, {}).get(tier, EVERY_MONTH)
            else:
                raise Damaged(f"A spread names tier {tier} of {underlying}, which is not defined")
            rows.append({
                "owner": owner, "spread": order, "underlying": underlying, "first": first, "last": last,
                # A credit is a share, so one above 1 can only be in per cent.
                "rate": rate // 100 if not owner and rate > RISK_SCALE else rate,
                "side": 1 if text(leg, "rs") == "A" else -1, "ratio": number(leg, "i"),
            })  # fmt: skip
    return rows


class Commodity:
    def __init__(self, element: Element) -> None:
        self.name = text(element, "cc")
        self.links = {
            (link.findtext("exch", "").strip(), text(link, "pfId")): number(link, "sc", RISK_SCALE)
            for link in element.iterfind("pfLink")
        }
        self.scan_tiers, self.inter_tiers = _tiers(element, "scanTiers"), _tiers(element, "interTiers")
        self.minimum_tiers = _tiers(element, "somTiers")
        self.minimums = {text(tier, "tn"): number(tier, "rate/val", -1) for tier in element.iterfind("somTiers/tier")}
        self.by_side = int(element.findtext("somMeth", "").strip() == "MAX")
        self.legs = _legs(element.findall("dSpread"), self.name, {self.name: _tiers(element, "intraTiers")})
        self.delivery_rates = [
            dict(zip(("first", "last"), _span(text(rate, "pe"), text(rate, "pe")), strict=True))
            | {"underlying": self.name, "spread_rate": number(rate, "sprd"), "outright_rate": number(rate, "outr")}
            for rate in element.iterfind("spotRate")
        ]

    def facts(self, portfolio: tuple[str, str], period: str, future: str) -> Row:
        """An option's delta counts in its own expiry, or in its future's if no spread or charge names its own."""
        named = any(each["first"] <= period <= each["last"] for each in (*self.legs, *self.delivery_rates))
        return {
            "underlying": self.name,
            "tier": _holding(self.scan_tiers, period) or _holding(self.scan_tiers, future or period) or "",
            "month": period if named else future or period,
            "scale": self.links.get(portfolio) or self.links.get(("", portfolio[1]), RISK_SCALE),
            "minimum": self.minimums.get(_holding(self.minimum_tiers, period) or "", -1),
            "minimum_by_side": self.by_side,
        }


def inter_spreads(spreads: list[Element], commodities: list[Commodity]) -> list[Row]:
    return _legs(spreads, "", {each.name: each.inter_tiers for each in commodities})
