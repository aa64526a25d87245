"""Sharing a table's rows out among those whom they belong to."""

import numpy as np

from clearing_desk.basics.arrays import Ints, ordering
from clearing_desk.basics.table import Column

NO_ROWS = np.zeros(0, dtype=np.int64)


def rows_by_text(column: Column) -> dict[str, Ints]:
    """The rows that hold each text, in their own order."""
    coded = column.values.dictionary_encode()
    numbers = np.asarray(column.spread(coded.indices.to_numpy()), dtype=np.int64)
    counts = np.bincount(numbers, minlength=len(coded.dictionary))
    shares = np.split(ordering(numbers), np.cumsum(counts))
    return {text: rows for text, rows in zip(coded.dictionary.to_pylist(), shares, strict=False) if len(rows)}
