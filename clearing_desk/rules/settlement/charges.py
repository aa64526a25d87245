"""The levies, what each is charged on, and which contracts bear it."""

from dataclasses import dataclass
from enum import Enum, StrEnum

from clearing_desk.basics.arrays import Mask
from clearing_desk.market.catalogue import Terms


class Levy(StrEnum):
    STT = "STT"
    CTT = "CTT"
    STAMP_DUTY = "stamp duty"


class ChargedOn(StrEnum):
    FUTURES = "futures"
    PREMIUM = "premium"
    EXERCISE = "exercise"
    DELIVERY = "delivery"


class Charge(Enum):
    """A levy on one thing, with the name of its rate. resources/levies.toml gives each rate's source."""

    STT_FUTURES = Levy.STT, ChargedOn.FUTURES, "stt_futures"
    STT_PREMIUM = Levy.STT, ChargedOn.PREMIUM, "stt_premium"
    STT_EXERCISE = Levy.STT, ChargedOn.EXERCISE, "stt_exercise"
    STT_DELIVERY = Levy.STT, ChargedOn.DELIVERY, "stt_delivery"
    CTT_FUTURES = Levy.CTT, ChargedOn.FUTURES, "ctt_futures"
    CTT_PREMIUM = Levy.CTT, ChargedOn.PREMIUM, "tax_on_sale"
    CTT_EXERCISE = Levy.CTT, ChargedOn.EXERCISE, "tax_on_exercise"
    STAMP_FUTURES = Levy.STAMP_DUTY, ChargedOn.FUTURES, "stamp_futures"
    STAMP_PREMIUM = Levy.STAMP_DUTY, ChargedOn.PREMIUM, "stamp_premium"
    STAMP_DELIVERY = Levy.STAMP_DUTY, ChargedOn.DELIVERY, "stamp_delivery"

    def __init__(self, levy: Levy, charged_on: ChargedOn, rate_name: str) -> None:
        self.levy = levy
        self.charged_on = charged_on
        self.rate_name = rate_name

    @staticmethod
    def named(levy: str, charged_on: str) -> "Charge":
        return next(charge for charge in Charge if (charge.levy, charge.charged_on) == (levy, charged_on))


NETTED_RATE = "stamp_netted"
"""The rate of stamp duty on shares that a client would receive, but which net away against shares that it delivers."""


@dataclass(frozen=True, eq=False)
class Liability:
    """For each contract, whether it bears STT and whether it bears CTT. Every contract bears stamp duty."""

    stt: Mask
    ctt: Mask

    @staticmethod
    def of(terms: Terms) -> "Liability":
        """Equities bear STT, and commodities CTT unless they are exempt (CTT Rules 2013, rule 3)."""
        is_equity = terms.each(lambda product: product.is_equity, False)
        return Liability(stt=is_equity, ctt=~is_equity & terms.each(lambda product: not product.tax_exempt, False))
