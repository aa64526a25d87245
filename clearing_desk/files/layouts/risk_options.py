"""The fast path for a risk file's options, which are nearly all of it and nearly always of one shape.

An XML parser reads the first option. Every other whose tags are the same, byte for byte, has its values in the same
places, so they are cut out as columns. Options of any other shape stay in the document for the parser.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

FIELDS = ("o", "k", "p", "cvf", "ra/d", "ra/a")
LIFTED = "liftedOptions"
BATCH = 4096


@dataclass(frozen=True)
class Lifted:
    """`document` has `<liftedOptions>FIRST COUNT</liftedOptions>` in place of each run of options."""

    document: bytes
    texts: dict[str, list[pa.ChunkedArray]]


def _places(option: bytes) -> dict[str, list[int]] | None:
    """Which tag each wanted value follows. Only direct children count, since tag names recur further down."""
    numbered = iter(range(len(option)))
    try:
        root = ElementTree.fromstring(re.sub(rb">[^<]*(?=<)", lambda _: b">%d" % next(numbered), option))
    except ElementTree.ParseError:
        return None
    places = {name: [int(each.text or 0) for each in root.findall(name) if not len(each)] for name in FIELDS}
    counts = [len(places[name]) for name in FIELDS]
    return places if counts in ([1, 1, 1, 0, 1, 16], [1, 1, 1, 1, 1, 16]) and b"/>" not in option else None


def lift(data: bytes) -> Lifted:
    start, end = data.find(b"<opt>"), data.find(b"</opt>") + len(b"</opt>")
    first = data[start:end]
    places = _places(first) if 0 <= start < end and b"<!" not in data and data.find(b"<?", start) < 0 else None
    if places is None or LIFTED.encode() in data:
        return Lifted(data, {})
    tags = re.findall(rb"<[^>]*>", first)
    shape = "^" + "[^<>&]*".join(re.escape(tag.decode()) for tag in tags) + r"\s*"
    starts = np.array([found.start() for found in re.finditer(rb"<opt>", data)] + [len(data)])
    buffer, raw = pa.py_buffer(data), np.frombuffer(data, dtype=np.uint8)

    def cut(at: int) -> tuple[np.ndarray, np.ndarray, dict[int, pa.Array]]:
        """One batch: which options have the shape, where they end, and the text after each wanted tag."""
        bounds = starts[at : at + BATCH + 1]
        options = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, [None, pa.py_buffer(bounds), buffer])
        fits = pc.match_substring_regex(options, shape).to_numpy(zero_copy_only=False)
        region = raw[bounds[0] : bounds[-1]]
        opens = np.flatnonzero(region == ord("<")) + bounds[0]
        tag = np.searchsorted(opens, bounds[:-1][fits])
        texts = {}
        for place in (place for name in FIELDS for place in places[name]):
            edges = np.stack([opens[tag + place] + len(tags[place]), opens[tag + place + 1]], axis=1).ravel()
            pieces = pa.Array.from_buffers(
                pa.large_string(), max(len(edges) - 1, 0), [None, pa.py_buffer(edges), buffer]
            )
            texts[place] = pieces.take(np.arange(0, len(edges), 2)) if len(edges) else pa.array([], pa.large_string())
        return fits, opens[tag + len(tags) - 1] + len(tags[-1]), texts

    with ThreadPoolExecutor(2) as pool:
        batches = list(pool.map(cut, range(0, len(starts) - 1, BATCH)))
    begins = starts[:-1][np.concatenate([batch[0] for batch in batches])]
    ends = np.concatenate([batch[1] for batch in batches])
    texts = {
        name: [pa.chunked_array([batch[2][place] for batch in batches]) for place in places[name]] for name in FIELDS
    }
    return Lifted(_without(data, raw, begins, ends), texts) if len(begins) else Lifted(data, {})


def _without(data: bytes, raw: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> bytes:
    gaps = np.stack([ends[:-1], begins[1:]], axis=1).ravel()
    between = pa.Array.from_buffers(
        pa.large_binary(), max(len(gaps) - 1, 0), [None, pa.py_buffer(gaps), pa.py_buffer(raw)]
    )
    broken = (
        pc.match_substring_regex(between.take(np.arange(0, len(gaps), 2)), r"\S").to_numpy(zero_copy_only=False)
        if len(gaps)
        else gaps
    )
    firsts = [0, *(np.flatnonzero(broken) + 1), len(begins)]
    pieces, done = [], 0
    for first, after in zip(firsts, firsts[1:], strict=False):
        pieces += [data[done : begins[first]], f"<{LIFTED}>{first} {after - first}</{LIFTED}>".encode()]
        done = ends[after - 1]
    return b"".join([*pieces, data[done:]])
