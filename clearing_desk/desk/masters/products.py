"""The products: those shipped, under the officer's own."""

import json

from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.masters.confirmations import is_confirmed
from clearing_desk.market.catalogue import Catalogue


@derived
def product_catalogue(evening: Evening) -> Catalogue:
    own = [json.loads(row["fields"]) for row in evening.rows("products")]
    return Catalogue(own, confirmed=is_confirmed(evening, "products"))
