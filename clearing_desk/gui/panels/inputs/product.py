"""The product form."""

from PySide6.QtWidgets import QTabWidget, QWidget

from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.loading.products import save_product
from clearing_desk.gui.dialogs.form import Field, Form, Values
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import boxed
from clearing_desk.market.product import MARGIN_FLOORS, PRODUCT_TITLES, rulebooks

PAGES = {"Contract": "symbol", "Settlement": "tick", "Limits": "client_limit", "Margins": "variant_of"}
"""The form's pages, each with the field that it starts with."""
HINTS = {
    "lot_size": "In the position file's unit, such as 10 tonnes",
    "multiplier": "10 for tonnes quoted per quintal",
    "strike_interval": "Needed for a CTM band without a bhavcopy",
    "exchange": "Such as NCDEX, MCX or NSE",
    "valid_from": "Empty for every expiry",
    "extreme_loss_rate": "Empty if it is not known",
    "cash_margin_rate": "A stock's, for delivery margin",
    "other_centres": "Separated by commas",
}
CHOICES = {
    "cash_settled": ("no", "yes"),
    "tax_exempt": ("no", "yes"),
    "margin_floor": ("", *MARGIN_FLOORS),
    "volatility_category": ("", "low", "medium", "high"),
}
NEEDED = ("symbol", "rulebook", "lot_size", "multiplier", "strike_interval", "exchange", "valid_from")


def edit_product(parent: QWidget, link: DeskLink, values: Values, *, is_own: bool = False, intro: str = "") -> None:
    symbol = values.get("symbol", "")
    intro = intro or "Your own row wins over the shipped one, and confirms it."
    form = Form(parent, f"Product {symbol}" if symbol else "New product", intro, 560)
    values = values | {"valid_from": day_text(values.get("valid_from", ""))}
    choices = CHOICES | {"rulebook": ("", *rulebooks())}
    names = list(PRODUCT_TITLES)
    pages = QTabWidget()
    starts = [*(names.index(name) for name in PAGES.values()), len(names)]
    for number, title in enumerate(PAGES):
        fields = [
            Field(name, PRODUCT_TITLES[name], values.get(name, ""), HINTS.get(name, ""), choices.get(name, ()))
            for name in names[starts[number] : starts[number + 1]]
        ]
        layout = form.fields(fields)
        layout.setContentsMargins(0, 10, 0, 0)
        layout.setVerticalSpacing(5)
        pages.addTab(boxed(layout), title)
    form.add(pages)
    # A field left alone is not saved, so it goes on following the shipped product rather than the form's default.
    stated = {*NEEDED, *values} if is_own else set(NEEDED)
    untouched = {name: value for name, value in form.values().items() if name not in stated}

    def save(desk: OpenDesk, entered: Values) -> Outcome:
        return save_product(desk, **{name: value for name, value in entered.items() if value != untouched.get(name)})

    form.ask(link, "Save", save)
