"""A file of products, which may be the desk's own table of them."""

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.problem import Refusal
from clearing_desk.desk.inputs.product_entry import product_row, swapped_lot
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.product import validated


def _stated_by_officer(fields: Row, file: str, line: int) -> Row | None:
    """The desk's table repeats what ships. Taking that as the officer's word would confirm it and freeze it."""
    is_own = fields.pop("own", "").lower() != "no"
    unconfirmed = [name.strip().replace(" ", "_") for name in fields.pop("unconfirmed", "").split(",")]
    text = validated(fields, file, line).as_text()
    for shipped, _ in Catalogue([]).listed():
        unchanged = {name for name, value in shipped.as_text().items() if name in fields and value == text[name]}
        if {"symbol", "exchange", "valid_from"} <= unchanged:
            if not is_own and unchanged == set(fields):
                return None
            still_unconfirmed = unchanged.intersection(unconfirmed) - {"lot_size", "multiplier"}
            return {name: value for name, value in fields.items() if name not in still_unconfirmed}
    return fields


def product_rows(batch: Batch, reading: Reading) -> list[Row]:
    """As the table `products` stores them. Their faults and warnings go to the batch."""
    rows = []
    for fields in records(reading.rows):
        line = fields.pop("line")
        try:
            stated = _stated_by_officer(fields, reading.name, line) if "own" in fields else fields
            if stated:
                rows.append(product_row(stated, reading.name, line))
                batch.problems += swapped_lot(rows[-1], reading.name)
        except Refusal as refused:
            batch.problems += refused.problems
    return rows
