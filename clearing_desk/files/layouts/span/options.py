"""The fast path for a SPAN file's options, which make up most of the file and nearly always have one shape.

An XML parser reads the first option. Every other option with the same tags, byte for byte, has its values in the same
places, so they are cut out as columns. Options of any other shape stay in the document for the parser.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Ints
from clearing_desk.files.layouts.cells import matches
from clearing_desk.files.layouts.span.values import Damaged

LIFTED = "liftedOptions"
BATCH = 2048
OPEN, CLOSE = b"<opt>", b"</opt>"
COLUMNS = 21
"""The number of values in an option: type, strike, price, value factor, delta and the sixteen losses."""
# Printable ASCII but for < > and &: anything else is for the parser to judge.
BETWEEN_TAGS = r"[\t\n\r -%'-;=?-~]*"


@dataclass(frozen=True)
class Lifted:
    """A SPAN file with its options cut out. Each batch has its options' text in `COLUMNS` columns.

    `document` has `<liftedOptions first="" after=""/>` in place of each stretch of options.
    """

    document: bytes
    batches: list[list[pa.Array]]

    def __len__(self) -> int:
        return sum(len(columns[0]) for columns in self.batches)


@dataclass(frozen=True)
class _Shape:
    """An option's tags, and which of them each column's value follows. An absent value factor has None."""

    tags: list[bytes]
    places: list[int | None]

    @property
    def pattern(self) -> str:
        return "^" + BETWEEN_TAGS.join(re.escape(tag.decode()) for tag in self.tags)


def _shape_of(option: bytes) -> _Shape | None:
    tags = re.findall(rb"<[^>]*>", option)
    if len(tags) > 500 or not all(re.fullmatch(rb"</?\w+ ?/?>", tag) for tag in tags):
        return None
    # Each tag is followed by its own number, so that the parser tells where the direct children are.
    try:
        root = ElementTree.fromstring(b"".join(tag + b"%d" % place for place, tag in enumerate(tags[:-1])) + tags[-1])
    except ElementTree.ParseError:
        return None
    kind, strike, price, factor, delta, losses = map(root.findall, ("o", "k", "p", "cvf", "ra/d", "ra/a"))
    values = [*kind, *strike, *price, *factor, *delta, *losses]
    single = all(len(elements) == 1 for elements in (kind, strike, price, delta, root.findall("ra")))
    if not single or len(factor) > 1 or len(losses) != 16 or any(len(value) or not value.text for value in values):
        return None
    places: list[int | None] = [int(value.text or 0) for value in values]
    return _Shape(tags, places if factor else [*places[:3], None, *places[3:]])


def _pieces(data: bytes, starts: Ints, ends: Ints, kind: pa.DataType) -> pa.Array:
    """Return `data[start:end]` for each start and end. The stretches must be in order and must not overlap."""
    if not len(starts):
        return pa.array([], kind)
    edges = np.stack([starts, ends], axis=1).ravel()
    with_gaps = pa.Array.from_buffers(kind, len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(data)])
    return with_gaps.take(np.arange(0, len(edges), 2))


def _cut(data: bytes, shape: _Shape, start: int, end: int) -> tuple[Ints, Ints, list[pa.Array]]:
    """Find the options of this shape between `start` and `end`. Return where each begins and ends, and the columns."""
    raw = np.frombuffer(data, dtype=np.uint8)
    opens = np.flatnonzero(raw[start:end] == ord("<")) + start
    first_tags = np.flatnonzero(opens + len(OPEN) <= len(raw))
    for offset, letter in enumerate(OPEN[1:], 1):
        first_tags = first_tags[raw[opens[first_tags] + offset] == letter]
    bounds = np.append(opens[first_tags], end)
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(data)]
    options = pa.Array.from_buffers(pa.large_binary(), len(first_tags), buffers)
    first_tags = first_tags[matches(options, shape.pattern)]

    def column(place: int | None) -> pa.Array:
        if place is None:
            return pa.repeat(pa.scalar("0", pa.large_string()), len(first_tags))
        tag = first_tags + place
        return _pieces(data, opens[tag] + len(shape.tags[place]), opens[tag + 1], pa.large_string())

    ends = opens[first_tags + len(shape.tags) - 1] + len(CLOSE)
    return opens[first_tags], ends, [column(place) for place in shape.places]


def lift(data: bytes) -> Lifted:
    if f"<{LIFTED}".encode() in data:
        raise Damaged(f"It has a <{LIFTED}> element, which no risk file does")
    start = data.find(OPEN)
    first = data[start : data.find(CLOSE, start) + len(CLOSE)] if start >= 0 else b""
    # An <opt> inside a comment, CDATA or an instruction is no option, and only the parser can tell.
    hidden = has_mark(data, b"!", 0) or has_mark(data, b"?", max(start, 0))
    if hidden or not first.endswith(CLOSE) or not (shape := _shape_of(first)):
        return Lifted(data, [])
    bounds = [start]
    while (following := data.find(OPEN, bounds[-1] + BATCH * len(first))) >= 0:
        bounds.append(following)
    with ThreadPoolExecutor(2) as pool:
        cuts = list(pool.map(lambda stretch: _cut(data, shape, *stretch), pairwise([*bounds, len(data)])))
    begins, ends = np.concatenate([cut[0] for cut in cuts]), np.concatenate([cut[1] for cut in cuts])
    return Lifted(_without(data, begins, ends), [cut[2] for cut in cuts]) if len(begins) else Lifted(data, [])


def has_mark(data: bytes, mark: bytes, start: int) -> bool:
    """Return whether `<` and then the mark occur. The mark alone is rare, and far quicker to look for first."""
    place = data.find(mark, start)
    return place >= 0 and data.find(b"<" + mark, max(place - 1, 0)) >= 0


def _without(data: bytes, begins: Ints, ends: Ints) -> bytes:
    apart = matches(_pieces(data, ends[:-1], begins[1:], pa.large_binary()), r"[^\t\n\r ]")
    pieces, done = [], 0
    for first, after in pairwise([0, *(np.flatnonzero(apart) + 1), len(begins)]):
        pieces += [data[done : begins[first]], f'<{LIFTED} first="{first}" after="{after}"/>'.encode()]
        done = ends[after - 1]
    return b"".join([*pieces, data[done:]])
