"""Rulebooks and products, as validated data."""

from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from clearing_desk.market.parsing import BadValue, parse_choice, parse_code, parse_day, parse_scaled, tidy
from clearing_desk.market.problem import Problem, Refusal
from clearing_desk.market.resources import shipped_data

YES_NO = dict.fromkeys(["YES", "Y", "TRUE", "1"], "yes") | dict.fromkeys(["NO", "N", "FALSE", "0"], "no")


def _words(value: Any) -> Any:
    parts = value.replace(";", ",").replace("|", ",").split(",") if isinstance(value, str) else value
    return [word for part in parts if (word := tidy(str(part)))]


Name = Annotated[str, BeforeValidator(lambda value: parse_code(str(value)).upper())]
Keyword = BeforeValidator(lambda value: tidy(str(value)).lower().rstrip("."))
Count = Annotated[int, BeforeValidator(lambda value: parse_scaled(str(value), 0)), Field(ge=0)]
Figure = Annotated[Decimal, BeforeValidator(lambda value: Decimal(parse_scaled(str(value), 4)) / 10**4), Field(ge=0)]
Flag = Annotated[bool, BeforeValidator(lambda value: parse_choice(str(value), YES_NO) == "yes")]
Words = Annotated[tuple[str, ...], BeforeValidator(_words)]


class Rulebook(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    title: str
    circular: str
    instruments: tuple[str, ...]
    final_price: Literal["future", "polled", "close"]
    band: int = Field(ge=0)
    takes_instructions: bool
    assignment: Literal["pro rata", "random", "all"]
    settles_into: Literal["futures", "goods", "shares", "cash"]
    delivery_days: int = Field(ge=0)
    pre_expiry_margin: Literal["", "goods", "ncdex"] = ""
    needs_product: bool = True


@cache
def rulebooks() -> dict[str, Rulebook]:
    return {name: Rulebook(**fields) for name, fields in shipped_data("rulebooks").items()}


class Product(BaseModel):
    """A figure of 0 means that the product does not state one. Rates are in per cent."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    symbol: Name = Field(min_length=1, title="Symbol")
    rulebook: Annotated[str, Keyword] = Field(title="Rulebook")
    lot_size: Count = Field(title="Lot")
    multiplier: Figure = Field(gt=0, title="Multiplier")
    strike_interval: Figure = Field(Decimal(0), title="Strike interval")
    exchange: Name = Field("", title="Exchange")
    valid_from: Annotated[str, BeforeValidator(lambda value: value and parse_day(str(value)))] = Field(
        "", title="Valid from expiry"
    )
    unit: str = Field("", title="Unit")
    tick: Figure = Field(Decimal(0), title="Tick")
    expiry_day: Count = Field(0, le=28, title="Options expire on day")
    cash_settled: Flag = Field(False, title="Futures settle in cash")
    tax_exempt: Flag = Field(False, title="Exempt from tax")
    basis_centre: str = Field("", title="Basis centre")
    other_centres: Words = Field((), title="Other centres")
    client_limit: Count = Field(0, title="Client limit")
    member_limit: Count = Field(0, title="Member limit")
    client_near_limit: Count = Field(0, title="Client limit, near month")
    member_near_limit: Count = Field(0, title="Member limit, near month")
    variant_of: Name = Field("", title="Variant of")
    volatility: Figure = Field(Decimal(0), title="Volatility, % a year")
    volatility_category: Annotated[Literal["", "low", "medium", "high"], Keyword] = Field(
        "", title="Volatility category"
    )
    risk_days: Count = Field(2, ge=1, title="Margin period of risk, days")
    tender_days: Count = Field(0, title="Tender period, days")
    extreme_loss_rate: Figure = Field(Decimal(0), le=100, title="Extreme loss, %")
    futures_margin_rate: Figure = Field(Decimal(0), le=100, title="Futures margin, %")
    pre_expiry_weights: Annotated[tuple[Figure, Figure, Figure], BeforeValidator(_words)] = Field(
        (Decimal(1), Decimal(1), Decimal(1)), title="Pre-expiry weights"
    )
    concentration_rate: Figure = Field(Decimal(0), le=100, title="Concentration, %")
    concentration_above: Count = Field(0, title="Concentration above")
    additional_rate: Figure = Field(Decimal(0), le=100, title="Additional margin, %")
    circular: str = Field("", title="Circular")
    unconfirmed: Words = Field((), title="Unconfirmed")

    @field_validator("rulebook")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in rulebooks():
            raise BadValue("is not a rulebook", f"Choose one of {', '.join(rulebooks())}.")
        return name

    @property
    def rules(self) -> Rulebook:
        return rulebooks()[self.rulebook]

    def as_text(self) -> dict[str, str]:
        """Each field as an officer would type it; one that is not stated is empty."""

        def text(value: Any) -> str:
            if isinstance(value, bool):
                return "yes" if value else "no"
            return ", ".join(map(text, value)) if isinstance(value, tuple) else str(value or "")

        return {name: text(value) for name, value in self}


def validated(fields: dict[str, Any], file: str = "", line: int = 0) -> Product:
    """The product with these fields, or a refusal that names each bad one."""
    try:
        product = Product(**fields)
    except ValidationError as failure:
        problems = []
        for error in failure.errors():
            column, reason = str(error["loc"][0]), error.get("ctx", {}).get("error")
            value = str(fields.get(column, ""))
            if error["type"] == "missing" and not value:
                cause, mend = f"The product has no {column}.", "Give it: it is never assumed."
            elif isinstance(reason, BadValue):
                cause, mend = f"'{value}' {reason.cause}.", reason.mend
            else:
                cause, mend = f"'{value}' cannot be a product's {column}.", f"{error['msg']}."
            problems.append(Problem("bad-value", cause, mend, file, line, column, value))
        raise Refusal(*problems) from None
    if not product.lot_size:
        raise Refusal(Problem("bad-value", "The lot is 0.", "Give the lot in units.", file, line, "lot_size", "0"))
    return product
